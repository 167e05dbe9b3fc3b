//! Expressions that share variables, functions and keys, as those of a stylesheet or a rule set do.
//!
//! The host declares names, and puts the bodies together from [`Fragment`]s. So nothing here knows XSLT's own syntax.

use std::sync::Arc;

use xsdjit_base::ids::IdVec;

use crate::axis::{Axis, NodeTest};
use crate::context::StaticContext;
use crate::error::Result;
use crate::host::{Dialect, FunctionId, KeyId, VariableId};
use crate::parser::{parse_hosted, parse_type};
use crate::pattern::{Pattern, Variables};
use crate::syntax::{Expr, Hosted, Kind, SingleType};
use crate::types::{Occurrence, Type};

/// An expression of a module, or a part of one.
#[derive(Debug)]
pub struct Fragment(pub(crate) Expr);

impl Fragment {
    pub fn parse(source: &str, dialect: Dialect<'_>) -> Result<Self> {
        parse_hosted(source, dialect).map(Self)
    }

    /// An untyped value, which stands for a text node.
    pub fn text(text: &str) -> Self {
        let untyped = SingleType { target: Type::UntypedAtomic, occurrence: Occurrence::One };
        Self(Expr::made(Kind::Cast(Expr::text(text), untyped)))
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

    /// The text node of `xsl:value-of`.
    pub fn joined(self, separator: &str) -> Self {
        Self(Expr::call(" text-node", [Expr::call(" simple-content", [self.0, Expr::text(separator)])]))
    }

    /// The text node that some content makes. Untyped values in that stand for text nodes.
    pub fn into_text(self) -> Self {
        Self(Expr::call(" text-node", [Expr::call(" content", [self.0])]))
    }

    /// The string of each item.
    pub fn strings(self) -> Self {
        Self(self.0.each("string"))
    }

    /// The root element of the [document](crate::Documents) with this location, or with `is_opened` its children.
    pub fn root_of(location: &str, is_opened: bool) -> Self {
        let document = Expr::call(" loaded", [Expr::text(location), Expr::text("")]);
        let steps =
            (0..=u8::from(is_opened)).map(|_| Expr::step(Axis::Child, NodeTest::default(), Vec::new()));
        Self(Expr::made(Kind::Path(document, steps.collect())))
    }

    /// Raises an error with this text.
    pub fn into_error(self) -> Self {
        let code =
            Expr::call("QName", [Expr::text("http://www.w3.org/2005/xqt-errors"), Expr::text("XTMM9000")]);
        Self(Expr::call("error", [code, self.0]))
    }

    /// Converts it to the sequence type in `source`.
    pub fn converted(self, source: &str, dialect: Dialect<'_>) -> Result<Self> {
        Ok(Self::hosted(Hosted::Convert(self.0, parse_type(source, dialect)?)))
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
    pub(crate) variables: Variables,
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
        let (alternatives, value) = (Pattern::alternatives(pattern.0, &self.variables)?, Arc::new(value.0));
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
