//! What is to be generated.

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Whether to write business objects too.
    pub types: bool,
    /// Whether those derive serde's traits.
    pub serde: bool,
    /// Whether an integer that its facets do not keep within 64 bits is a decimal.
    pub big_integers: bool,
}
