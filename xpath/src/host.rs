//! What the parser needs of a host, such as a rule set.

use crate::context::StaticContext;
use crate::node::Symbols;

xsdjit_base::id!(
    /// A variable of a module.
    VariableId, "variable"
);
xsdjit_base::id!(
    /// A function of a module.
    FunctionId, "function"
);
xsdjit_base::id!(
    /// A key of a module.
    KeyId, "key"
);

/// The names that the host has declared.
pub trait Host {
    fn variable(&self, uri: &str, local: &str) -> Option<VariableId>;
    fn function(&self, uri: &str, local: &str, arity: usize) -> Option<FunctionId>;
    fn key(&self, uri: &str, local: &str) -> Option<KeyId>;
    /// Notes that an expression asks for the documents whose locations `source` gives, or only tests for them. Returns the
    /// label that is put before each location when it is [looked up](crate::Documents).
    fn locations(&mut self, source: &str, is_test: bool) -> String;
}

/// What a fragment is parsed in.
pub struct Dialect<'s> {
    pub context: &'s StaticContext,
    pub symbols: Symbols<'s>,
    pub host: &'s mut dyn Host,
    /// Whether operands are converted as in XPath 1.0.
    pub is_1_0: bool,
    /// Whether the focus is on the node that a rule has matched, whose position is that among the elements of its parent.
    pub is_on_subject: bool,
    /// The namespaces and local names of the parameters and [bindings](crate::Fragment::binding) around it, the outermost first.
    pub bound: &'s [(String, String)],
}
