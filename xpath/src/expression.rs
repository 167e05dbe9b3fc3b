//! A parsed expression, which threads can share.

use std::sync::Arc;

use crate::context::{DynamicContext, StaticContext};
use crate::error::Result;
use crate::evaluator::evaluate;
use crate::item::{Sequence, effective_boolean};
use crate::node::Node;
use crate::parser::parse;
use crate::syntax::Expr;

#[derive(Debug)]
pub struct Expression {
    root: Expr,
    context: Arc<StaticContext>,
}

impl Expression {
    /// Fails with the first static error.
    pub fn parse(source: &str, context: Arc<StaticContext>) -> Result<Self> {
        Ok(Self { root: parse(source, &context, &mut |_, _| None)?, context })
    }

    pub fn evaluate<'a, N: Node<'a>>(
        &'a self,
        context: DynamicContext<'a, '_, N>,
    ) -> Result<Sequence<'a, N>> {
        evaluate(&self.root, &self.context, context).0
    }

    /// The effective boolean value of the result.
    pub fn test<'a, N: Node<'a>>(&'a self, context: DynamicContext<'a, '_, N>) -> Result<bool> {
        effective_boolean(&self.evaluate(context)?).map_err(|error| error.at(self.root.offset))
    }
}
