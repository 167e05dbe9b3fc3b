//! Expressions that share variables, functions and keys, as those of a stylesheet or a rule set do.
//!
//! The host declares names, and puts the bodies together from [`Fragment`]s. So nothing here knows XSLT's own syntax.

use std::sync::Arc;

use xsdjit_base::ids::IdVec;

use crate::context::StaticContext;
use crate::error::Result;
use crate::node::Symbols;
use crate::parser::{parse_hosted, parse_type};
use crate::pattern::Pattern;
use crate::syntax::{Expr, Hosted, Kind, SingleType};
use crate::types::{Occurrence, Type};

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
    /// The namespaces and local names of the parameters and [bindings](Fragment::binding) around it, the outermost first.
    pub bound: &'s [(String, String)],
}

/// An expression of a module, or a part of one.
#[derive(Debug)]
pub struct Fragment(pub(crate) Expr);

impl Fragment {
    pub fn parse(source: &str, dialect: Dialect<'_>) -> Result<Self> {
        parse_hosted(source, dialect).map(Self)
    }

    /// An untyped value, which stands for a text node.
    pub fn text(text: &str) -> Self {
        Self(Expr::text(text)).untyped()
    }

    pub fn sequence(mut parts: Vec<Self>) -> Self {
        if parts.len() == 1 {
            parts.remove(0)
        } else {
            Self(Expr::made(Kind::Sequence(parts.into_iter().map(|it| it.0).collect())))
        }
    }

    /// The result of the first condition that holds.
    pub fn choice(arms: Vec<(Self, Self)>, otherwise: Self) -> Self {
        let arms = arms.into_iter().map(|(condition, result)| (condition.0, result.0)).collect();
        Self(Expr::made(Kind::If { arms, otherwise: otherwise.0 }))
    }

    /// The parameter or binding with this index.
    pub fn bound(index: usize) -> Self {
        Self(Expr::made(Kind::Bound(index)))
    }

    /// Evaluates `body` with this as the value of one more variable.
    pub fn binding(self, body: Self) -> Self {
        Self::hosted(Hosted::Let { value: self.0, body: body.0 })
    }

    pub fn for_each(self, body: Self) -> Self {
        Self::hosted(Hosted::Map { items: self.0, body: body.0, sets_current: true })
    }

    pub fn first(self) -> Self {
        Self(self.0.first())
    }

    /// The strings of its items with `separator` between them, as one untyped value.
    pub fn joined(self, separator: &str) -> Self {
        Self(Expr::call("string-join", [self.0, Expr::text(separator)])).untyped()
    }

    /// Converts it to the sequence type in `source`.
    pub fn converted(self, source: &str, dialect: Dialect<'_>) -> Result<Self> {
        Ok(Self::hosted(Hosted::Convert(self.0, parse_type(source, dialect)?)))
    }

    fn untyped(self) -> Self {
        Self(Expr::made(Kind::Cast(
            self.0,
            SingleType { target: Type::UntypedAtomic, occurrence: Occurrence::One },
        )))
    }

    fn hosted(hosted: Hosted) -> Self {
        Self(Expr::made(Kind::Hosted(hosted)))
    }
}

/// Whatever is declared is the empty sequence until it is defined.
#[derive(Debug, Default)]
pub struct Module {
    /// For the casts of literals to QNames.
    pub context: StaticContext,
    /// Each with whether it is local.
    variables: IdVec<VariableId, (Expr, bool)>,
    /// Each with the number of its parameters.
    pub(crate) functions: IdVec<FunctionId, (Expr, usize)>,
    keys: IdVec<KeyId, Vec<(Pattern, Arc<Expr>)>>,
}

impl Module {
    /// A local variable is evaluated on the node that an expression is run on, and any other on the document.
    pub fn declare_variable(&mut self, is_local: bool) -> VariableId {
        self.variables.push((Fragment::sequence(Vec::new()).0, is_local))
    }

    pub fn define_variable(&mut self, id: VariableId, value: Fragment) {
        self.variables[id].0 = value.0;
    }

    pub fn declare_function(&mut self, arity: usize) -> FunctionId {
        self.functions.push((Fragment::sequence(Vec::new()).0, arity))
    }

    pub fn define_function(&mut self, id: FunctionId, body: Fragment) {
        self.functions[id].0 = body.0;
    }

    pub fn declare_key(&mut self) -> KeyId {
        self.keys.push(Vec::new())
    }

    /// A key may have several definitions.
    pub fn define_key(&mut self, id: KeyId, pattern: Fragment, value: Fragment) -> Result<()> {
        let (alternatives, value) = (Pattern::alternatives(pattern.0, self)?, Arc::new(value.0));
        self.keys[id].extend(alternatives.into_iter().map(|it| (it, value.clone())));
        Ok(())
    }

    pub(crate) fn variable(&self, id: VariableId) -> (&Expr, bool) {
        (&self.variables[id].0, self.variables[id].1)
    }

    pub(crate) fn function(&self, id: FunctionId) -> &Expr {
        &self.functions[id].0
    }

    pub(crate) fn key(&self, id: KeyId) -> &[(Pattern, Arc<Expr>)] {
        &self.keys[id]
    }
}
