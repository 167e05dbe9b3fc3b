//! The parser, by recursive descent. It resolves names as it goes, so it finds every static error.
//!
//! This file has the operators, from the loosest to the tightest.

mod cursor;
mod hosted;
mod primaries;
mod steps;
mod types;

use xsdjit_base::wording::quoted;

use crate::budget::MAX_DEPTH;
use crate::context::StaticContext;
use crate::error::{Error, Result};
use crate::host::{Dialect, Host};
use crate::node::Symbols;
use crate::syntax::{Binder, Comparator, Expr, Kind, SequenceType, SetOperator};
use crate::value::{Comparison, Operator};
use cursor::Cursor;

/// A longer symbol comes before the shorter ones that it starts with.
const COMPARATORS: [(&str, Comparator); 15] = [
    ("is", Comparator::Node(Comparison::Equal)),
    ("<<", Comparator::Node(Comparison::Less)),
    (">>", Comparator::Node(Comparison::Greater)),
    ("=", Comparator::General(Comparison::Equal)),
    ("!=", Comparator::General(Comparison::NotEqual)),
    ("<=", Comparator::General(Comparison::LessOrEqual)),
    ("<", Comparator::General(Comparison::Less)),
    (">=", Comparator::General(Comparison::GreaterOrEqual)),
    (">", Comparator::General(Comparison::Greater)),
    ("eq", Comparator::Value(Comparison::Equal)),
    ("ne", Comparator::Value(Comparison::NotEqual)),
    ("le", Comparator::Value(Comparison::LessOrEqual)),
    ("lt", Comparator::Value(Comparison::Less)),
    ("ge", Comparator::Value(Comparison::GreaterOrEqual)),
    ("gt", Comparator::Value(Comparison::Greater)),
];

pub(crate) fn parse(source: &str, context: &StaticContext, symbols: Symbols<'_>) -> Result<Expr> {
    Parser {
        cursor: Cursor::new(source),
        context,
        symbols,
        host: None,
        is_1_0: false,
        is_on_subject: false,
        bound: Vec::new(),
        depth: 0,
    }
    .whole(Parser::expr)
}

/// Parses a part of a module.
pub(crate) fn parse_hosted(source: &str, dialect: Dialect<'_>) -> Result<Expr> {
    in_dialect(source, dialect, |parser| parser.whole(Parser::expr))
}

pub(crate) fn parse_type(source: &str, dialect: Dialect<'_>) -> Result<SequenceType> {
    in_dialect(source, dialect, |parser| parser.whole(Parser::sequence_type))
}

fn in_dialect<T>(source: &str, dialect: Dialect<'_>, parse: impl FnOnce(Parser<'_>) -> T) -> T {
    let Dialect { context, symbols, host, is_1_0, is_on_subject, bound } = dialect;
    let bound = bound.iter().map(|(uri, local)| Expanded { uri, local }).collect();
    parse(Parser {
        cursor: Cursor::new(source),
        context,
        symbols,
        host: Some(host),
        is_1_0,
        is_on_subject,
        bound,
        depth: 0,
    })
}

/// A name with its prefix resolved.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Expanded<'s> {
    uri: &'s str,
    local: &'s str,
}

struct Parser<'s> {
    cursor: Cursor<'s>,
    context: &'s StaticContext,
    symbols: Symbols<'s>,
    /// With one, the source may use XSLT's functions and some of XPath 3.
    host: Option<&'s mut dyn Host>,
    is_1_0: bool,
    is_on_subject: bool,
    /// The variables that `for`, `some` and `every` have in scope, the outermost first.
    bound: Vec<Expanded<'s>>,
    depth: usize,
}

type Production<'s> = fn(&mut Parser<'s>) -> Result<Expr>;

impl<'s> Parser<'s> {
    fn whole<T>(mut self, parse: fn(&mut Self) -> Result<T>) -> Result<T> {
        let parsed = parse(&mut self)?;
        if self.cursor.rest().is_empty() {
            Ok(parsed)
        } else {
            Err(self.cursor.unexpected("an operator or the end"))
        }
    }

    /// Parses a part that has a focus of its own.
    fn refocused(&mut self, parse: Production<'s>) -> Result<Expr> {
        let outer = std::mem::take(&mut self.is_on_subject);
        parse(self).inspect(|_| self.is_on_subject = outer)
    }

    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Result<Expr>) -> Result<Expr> {
        if self.depth > MAX_DEPTH {
            let message = format!("the expression nests more than {MAX_DEPTH} levels deep");
            return Err(Error::over_limit("limit-xpath-depth", message).at(self.cursor.offset));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    fn namespace(&self, prefix: &str, offset: usize) -> Result<&'s str> {
        let undeclared =
            || Error::new("XPST0081", format!("the prefix {} is not declared", quoted(prefix))).at(offset);
        self.context.namespace(prefix).ok_or_else(undeclared)
    }

    /// Takes a QName. Without a prefix, it is in the namespace `default`.
    fn name(&mut self, default: &'s str) -> Result<Expanded<'s>> {
        let offset = self.cursor.offset;
        let name = self.cursor.name()?;
        Ok(match name.split_once(':') {
            Some((prefix, local)) => Expanded { uri: self.namespace(prefix, offset)?, local },
            None => Expanded { uri: default, local: name },
        })
    }

    fn default_namespace(&self) -> &'s str {
        self.context.namespace("").unwrap_or_default()
    }

    /// Operands with one `separator` between them. A single operand stands for itself.
    fn list(
        &mut self,
        operand: Production<'s>,
        separator: &str,
        join: fn(Vec<Expr>) -> Kind,
    ) -> Result<Expr> {
        self.chain(operand, &[(separator, ())], |first, rest| {
            join([first].into_iter().chain(rest.into_iter().map(|((), next)| next)).collect())
        })
    }

    /// Operands with any of `operators` between them. A single operand stands for itself.
    fn chain<T: Copy>(
        &mut self,
        operand: Production<'s>,
        operators: &[(&str, T)],
        join: impl FnOnce(Expr, Vec<(T, Expr)>) -> Kind,
    ) -> Result<Expr> {
        let (offset, first, mut rest) = (self.cursor.offset, operand(self)?, Vec::new());
        while !self.cursor.is_at("||")
            && let Some(operator) = self.cursor.eat_one_of(operators)
        {
            rest.push((operator, operand(self)?));
        }
        Ok(if rest.is_empty() { first } else { Expr::new(offset, join(first, rest), self.cursor.offset) })
    }

    fn expr(&mut self) -> Result<Expr> {
        self.list(Self::single, ",", Kind::Sequence)
    }

    /// Production `ExprSingle`. All recursion passes through here, or through a further binding.
    fn single(&mut self) -> Result<Expr> {
        self.nested(|parser| {
            let offset = parser.cursor.offset;
            for (keyword, binder) in [("for", Binder::For), ("some", Binder::Some), ("every", Binder::Every)]
            {
                if parser.cursor.eat_before(keyword, "$") {
                    return parser.binding(binder, offset);
                }
            }
            if parser.host.is_some() && parser.cursor.eat_before("let", "$") {
                return parser.assignment();
            }
            if parser.cursor.is_at("if") && parser.cursor.after(2).is_at("(") {
                return parser.conditional();
            }
            parser.list(|parser| parser.list(Self::comparison, "and", Kind::And), "or", Kind::Or)
        })
    }

    fn binding(&mut self, binder: Binder, offset: usize) -> Result<Expr> {
        self.cursor.expect("$")?;
        let name = self.name("")?;
        self.cursor.expect("in")?;
        let domain = self.single()?;
        self.bound.push(name);
        let body = if self.cursor.eat(",") {
            self.nested(|parser| parser.binding(binder, parser.cursor.offset))?
        } else {
            self.cursor.expect(if binder == Binder::For { "return" } else { "satisfies" })?;
            self.single()?
        };
        self.bound.pop();
        Ok(Expr::new(offset, Kind::Bind { binder, domain, body }, self.cursor.offset))
    }

    fn conditional(&mut self) -> Result<Expr> {
        let (offset, mut arms) = (self.cursor.offset, Vec::new());
        while self.cursor.eat_before("if", "(") {
            self.cursor.expect("(")?;
            let condition = self.expr()?;
            self.cursor.expect(")")?;
            self.cursor.expect("then")?;
            arms.push((condition, self.single()?));
            self.cursor.expect("else")?;
        }
        Ok(Expr::new(offset, Kind::If { arms, otherwise: self.single()? }, self.cursor.offset))
    }

    fn comparison(&mut self) -> Result<Expr> {
        let (offset, left) = (self.cursor.offset, self.concatenation()?);
        let comparator = match self.cursor.eat_one_of(&COMPARATORS) {
            Some(Comparator::General(comparison)) if self.is_1_0 => Comparator::Compatible(comparison),
            Some(comparator) => comparator,
            None => return Ok(left),
        };
        Ok(Expr::new(offset, Kind::Compare(comparator, left, self.concatenation()?), self.cursor.offset))
    }

    fn range(&mut self) -> Result<Expr> {
        let (offset, first) = (self.cursor.offset, self.sum()?);
        Ok(if self.cursor.eat("to") {
            Expr::new(offset, Kind::Range(first, self.sum()?), self.cursor.offset)
        } else {
            first
        })
    }

    fn sum(&mut self) -> Result<Expr> {
        let operators = [Operator::Add, Operator::Subtract].map(|operator| (operator.symbol(), operator));
        self.chain(Self::product, &operators, self.arithmetic())
    }

    fn product(&mut self) -> Result<Expr> {
        let operators = [Operator::Multiply, Operator::Divide, Operator::IntegerDivide, Operator::Modulo];
        self.chain(Self::union, &operators.map(|operator| (operator.symbol(), operator)), self.arithmetic())
    }

    fn union(&mut self) -> Result<Expr> {
        self.chain(
            Self::intersection,
            &[("|", SetOperator::Union), ("union", SetOperator::Union)],
            Kind::Combine,
        )
    }

    fn intersection(&mut self) -> Result<Expr> {
        self.chain(
            Self::typed,
            &[("intersect", SetOperator::Intersect), ("except", SetOperator::Except)],
            Kind::Combine,
        )
    }

    /// The four operators that take a type, each at most once and in this order.
    fn typed(&mut self) -> Result<Expr> {
        let (offset, mut expr) = (self.cursor.offset, self.arrows()?);
        if self.eat_words("cast", "as")? {
            expr = Expr::new(offset, Kind::Cast(expr, self.single_type()?), self.cursor.offset);
        }
        if self.eat_words("castable", "as")? {
            expr = Expr::new(offset, Kind::Castable(expr, self.single_type()?), self.cursor.offset);
        }
        if self.eat_words("treat", "as")? {
            expr = Expr::new(offset, Kind::Treat(expr, self.sequence_type()?), self.cursor.offset);
        }
        if self.eat_words("instance", "of")? {
            expr = Expr::new(offset, Kind::InstanceOf(expr, self.sequence_type()?), self.cursor.offset);
        }
        Ok(expr)
    }

    fn eat_words(&mut self, first: &str, second: &str) -> Result<bool> {
        if self.cursor.eat(first) { self.cursor.expect(second).map(|()| true) } else { Ok(false) }
    }

    fn signed(&mut self) -> Result<Expr> {
        let offset = self.cursor.offset;
        let signs = std::iter::from_fn(|| self.cursor.eat_one_of(&[("-", true), ("+", false)]));
        let (negates, operand) = (signs.reduce(|a, b| a != b), self.maps()?);
        Ok(match negates {
            Some(negates) => Expr::new(
                offset,
                Kind::Sign {
                    operand: if self.is_1_0 { hosted::as_number(operand) } else { operand },
                    negates,
                },
                self.cursor.offset,
            ),
            None => operand,
        })
    }
}
