//! The functions of F&O. Each family lists its signatures beside its code, which gets arguments of the right types.

mod aggregates;
mod arguments;
mod common;
mod deep_equal;
mod formats;
mod general;
mod hosted;
mod moments;
mod names;
mod nodes;
mod patterns;
mod sequences;
mod signature;
mod strings;
mod uris;

use xsdjit_base::wording::{nearest, quoted};

use crate::budget::Budget;
use crate::context::{DynamicContext, Focus, StaticContext};
use crate::error::{Error, Result};
use crate::item::{Item, Sequence, of_atoms};
use crate::node::Node;
use crate::value::Atom;
use arguments::Arguments;
pub(crate) use arguments::window;
pub(crate) use common::{Common, Textual};
use signature::{Last, Signature};

pub(crate) const FUNCTIONS_NAMESPACE: &str = "http://www.w3.org/2005/xpath-functions";
const CODEPOINT_COLLATION: &str = "http://www.w3.org/2005/xpath-functions/collation/codepoint";

/// What a function can use besides its arguments and the focus.
pub(crate) struct Environment<'a, 'c, N> {
    pub statics: &'a StaticContext,
    pub dynamic: DynamicContext<'a, 'c, N>,
    pub budget: Budget,
    /// The last regular expression that was not a literal.
    last_regex: Option<Box<patterns::Source>>,
    ids: nodes::Indexes<N>,
}

impl<'a, 'c, N> Environment<'a, 'c, N> {
    pub fn new(statics: &'a StaticContext, dynamic: DynamicContext<'a, 'c, N>) -> Self {
        Self {
            statics,
            budget: Budget::new(dynamic.limits),
            dynamic,
            last_regex: None,
            ids: nodes::Indexes::new(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Function {
    Aggregates(aggregates::Function),
    General(general::Function),
    Hosted(hosted::Function),
    Moments(moments::Function),
    Names(names::Function),
    Nodes(nodes::Function),
    Patterns(patterns::Function),
    Sequences(sequences::Function),
    Strings(strings::Function),
    Uris(uris::Function),
}

fn all(is_hosted: bool) -> impl Iterator<Item = (Function, &'static Signature)> {
    fn family<F: Copy>(
        rows: &'static [(F, Signature)],
        wrap: fn(F) -> Function,
    ) -> impl Iterator<Item = (Function, &'static Signature)> {
        rows.iter().map(move |(function, signature)| (wrap(*function), signature))
    }
    family(if is_hosted { hosted::SIGNATURES } else { &[] }, Function::Hosted)
        .chain(family(aggregates::SIGNATURES, Function::Aggregates))
        .chain(family(general::SIGNATURES, Function::General))
        .chain(family(moments::SIGNATURES, Function::Moments))
        .chain(family(names::SIGNATURES, Function::Names))
        .chain(family(nodes::SIGNATURES, Function::Nodes))
        .chain(family(patterns::SIGNATURES, Function::Patterns))
        .chain(family(sequences::SIGNATURES, Function::Sequences))
        .chain(family(strings::SIGNATURES, Function::Strings))
        .chain(family(uris::SIGNATURES, Function::Uris))
}

/// A function that has been resolved for one place in an expression.
#[derive(Debug)]
pub(crate) struct Call {
    function: Function,
    signature: &'static Signature,
    /// For a function on patterns, its regular expression if that is a literal.
    regex: Option<Box<patterns::Source>>,
    is_hosted: bool,
    pub common: Option<Common>,
}

/// What a function does with the nodes in an argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NodeUse {
    /// It needs no more than their number, their names without prefixes, and whether they are nil.
    Identity,
    Value,
    /// It may return them.
    Result,
    Name,
    Bindings,
    /// It may read anything in their tree.
    Tree,
}

/// What XPath 1.0 does to an argument.
#[derive(Clone, Copy)]
pub(crate) enum Coercion {
    Nothing,
    First,
    String,
    Number,
    /// Each item becomes a number.
    Numbers,
}

impl Call {
    /// Whether the context item stands in for a last argument, after so many.
    pub fn takes_focus(&self, arguments: usize) -> bool {
        matches!(self.signature.last, Last::ContextItem(_) | Last::ContextString)
            && arguments == self.signature.parameters.len()
    }

    /// The automaton of its literal regular expression.
    pub fn automaton(&self) -> Option<&crate::regex::Automaton> {
        self.regex.as_ref()?.automaton()
    }

    pub fn name(&self) -> &'static str {
        self.signature.name
    }

    /// Whether that context item is first turned into a string.
    pub fn takes_string(&self) -> bool {
        matches!(self.signature.last, Last::ContextString)
    }

    pub fn coercion(&self, argument: usize) -> Coercion {
        if self.name() == "sum" && argument == 0 {
            Coercion::Numbers
        } else {
            self.signature.coercion(argument)
        }
    }

    pub fn node_use(&self, argument: usize) -> NodeUse {
        match self.signature.name {
            _ if self.signature.atomizes(argument) => NodeUse::Value,
            "string" => NodeUse::Value,
            "count" | "exists" | "empty" | "boolean" | "not" | "nilled" | "local-name" | "namespace-uri" => {
                NodeUse::Identity
            }
            "zero-or-one" | "one-or-more" | "exactly-one" | "insert-before" | "remove" | "reverse"
            | "subsequence" | "unordered" | "trace" => NodeUse::Result,
            "name" | "node-name" => NodeUse::Name,
            "resolve-QName" | "namespace-uri-for-prefix" | "in-scope-prefixes" => NodeUse::Bindings,
            _ => NodeUse::Tree,
        }
    }

    /// `literals` has an entry for each argument: its text, if it is a string literal.
    pub fn resolve(name: &str, literals: &[Option<&str>], is_hosted: bool) -> Result<Self> {
        let named = || all(is_hosted).filter(|(_, signature)| signature.name == name);
        if let Some((function, signature)) =
            named().find(|(_, signature)| signature.arity().contains(&literals.len()))
        {
            let regex = match function {
                Function::Patterns(_) => {
                    patterns::Source::of_literals(literals, signature.parameters.len(), is_hosted)
                }
                _ => None,
            };
            return Ok(Self {
                function,
                signature,
                regex,
                is_hosted,
                common: Common::of(name, literals.len()),
            });
        }
        let arities = named().map(|(_, signature)| signature.arity().into_inner());
        let message = match arities.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))) {
            Some((least, most)) => {
                let expected = match most {
                    1 if least == 1 => "1 argument".into(),
                    usize::MAX => format!("at least {least} arguments"),
                    _ if least == most => format!("{least} arguments"),
                    _ => format!("{least} to {most} arguments"),
                };
                format!("{name}() takes {expected}, not {}", literals.len())
            }
            None => {
                let near = nearest(name, all(is_hosted).map(|(_, signature)| signature.name));
                let hint = near.map(|near| format!("; did you mean '{near}'?")).unwrap_or_default();
                if is_hosted {
                    format!("the function {} is unknown or not supported{hint}", quoted(name))
                } else {
                    format!("XPath 2.0 has no function {}{hint}", quoted(name))
                }
            }
        };
        Err(Error::new("XPST0017", message))
    }

    /// Fails if a literal regular expression or picture is faulty.
    pub fn check_literals(&self, literals: &[Option<&str>]) -> Result<()> {
        match (self.function, &self.regex, literals) {
            (_, Some(source), _) => source.regex().map(drop),
            (Function::Hosted(function), _, [_, Some(picture), ..]) => {
                function.check_picture(self.name(), picture)
            }
            _ => Ok(()),
        }
    }

    pub fn apply<'a, N: Node<'a>>(
        &self,
        mut values: Vec<Sequence<'a, N>>,
        focus: &Focus<'_, 'a, N>,
        environment: &mut Environment<'a, '_, N>,
    ) -> Result<Sequence<'a, N>> {
        let (required, budget) = (self.signature.parameters.len(), &mut environment.budget);
        match self.signature.last {
            Last::ContextItem(_) if values.len() == required => values.push([focus.item()?.clone()].into()),
            Last::ContextString if values.len() == required => {
                values.push(of_atoms([Atom::string(focus.item()?.string(budget)?)]))
            }
            _ => {}
        }
        let arguments = Arguments::new(self.signature.convert(values, budget)?);
        if matches!(self.signature.last, Last::Collation) && arguments.has(required) {
            check_collation(arguments.text(required), environment.statics)?;
        }
        let result = match self.function {
            Function::Aggregates(function) => function.call(&arguments, environment).map(of_atoms),
            Function::General(function) => function.call(arguments, focus, environment),
            Function::Hosted(function) => function.call(&arguments, environment),
            Function::Moments(function) => function.call(&arguments, &mut environment.dynamic).map(of_atoms),
            Function::Names(function) => function.call(&arguments),
            Function::Nodes(function) => function.call(&arguments, &mut environment.ids, budget),
            Function::Patterns(function) => {
                let (pattern, flags) = (arguments.text(1), arguments.text(required));
                let regex = match &self.regex {
                    Some(literal) => literal.regex()?,
                    None => patterns::Source::cached(
                        &mut environment.last_regex,
                        (pattern, flags, self.is_hosted),
                        budget,
                    )?,
                };
                function.call(regex, &arguments, budget)
            }
            Function::Sequences(function) => function.call(arguments, environment),
            Function::Strings(function) => function.call(&arguments, budget),
            Function::Uris(function) => function.call(&arguments, environment),
        }?;
        environment.budget.spend(result.iter().filter_map(Item::atom).map(Atom::steps).sum())?;
        Ok(result)
    }
}

fn check_collation(uri: &str, statics: &StaticContext) -> Result<()> {
    if uris::resolve(uri, statics.base_uri.as_deref()).is_ok_and(|absolute| absolute == CODEPOINT_COLLATION) {
        return Ok(());
    }
    Err(Error::new(
        "FOCH0002",
        format!("the collation {} is not supported; only that of code points is", quoted(uri)),
    ))
}
