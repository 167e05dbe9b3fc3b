//! The declarations in scope where a value stands.

/// What the meaning of a QName, NOTATION or ENTITY depends on.
pub trait Context {
    /// The URI bound to `prefix`. `""` asks for the default namespace, whose absence is `None` or `Some("")`.
    fn namespace(&self, prefix: &str) -> Option<&str>;
    fn has_notation(&self, uri: &str, local: &str) -> bool;
    fn has_unparsed_entity(&self, name: &str) -> bool;
}

/// A context that declares nothing, for types that need none.
#[derive(Clone, Copy, Debug)]
pub struct NoContext;

impl Context for NoContext {
    fn namespace(&self, _: &str) -> Option<&str> {
        None
    }

    fn has_notation(&self, _: &str, _: &str) -> bool {
        false
    }

    fn has_unparsed_entity(&self, _: &str) -> bool {
        false
    }
}
