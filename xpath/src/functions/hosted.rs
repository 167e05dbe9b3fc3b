//! The functions that XSLT 2.0 and XPath 3 add, as far as rule sets use them.

use xsdjit_base::wording::quoted;
use xsdjit_datatypes::{trim, words};

use super::signature::signatures;
use super::{Arguments, Environment, formats, strings};
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::item::{EMPTY_TEXT_NODE, Item, Sequence, of_atoms, of_boolean, of_nodes};
use crate::node::{Node, NodeKind, in_document_order};
use crate::types::Type;
use crate::value::{Atom, Rounding, Value};

#[derive(Clone, Copy, Debug)]
pub(super) enum Function {
    /// The documents at some locations. The first argument says whose locations they are.
    Loaded,
    IsLoaded,
    GenerateId,
    HasChildren,
    Join,
    /// The text of `xsl:value-of`, and that of any other instruction's content (XSLT 2.0, 5.7).
    SimpleContent,
    Content,
    /// Marks a text as that of a node.
    TextNode,
    ContainsToken,
    Round,
    FormatNumber,
    FormatInteger,
    FormatMoment,
}

// No source can spell a name with a space.
signatures! {
    " loaded" (STRING, ATOMS) => Loaded,
    " is-loaded" (STRING, OPTIONAL_STRING) => IsLoaded,
    " simple-content" (ITEMS, STRING) => SimpleContent,
    " content" (ITEMS) => Content,
    " text-node" (STRING) => TextNode,
    "generate-id" () ContextItem(OPTIONAL_NODE) => GenerateId,
    "has-children" () ContextItem(OPTIONAL_NODE) => HasChildren,
    "string-join" (ATOMS) Optional(STRING) => Join,
    "contains-token" (any(Type::STRING), STRING) => ContainsToken,
    "round" (OPTIONAL_NUMBER, INTEGER) => Round,
    "format-number" (OPTIONAL_NUMBER, STRING) => FormatNumber,
    "format-integer" (optional(Type::INTEGER), STRING) => FormatInteger,
    "format-date" (optional(Type::DATE), STRING) => FormatMoment,
    "format-time" (optional(Type::TIME), STRING) => FormatMoment,
    "format-dateTime" (optional(Type::DATE_TIME), STRING) => FormatMoment,
    "format-date" (optional(Type::DATE), STRING, OPTIONAL_STRING, OPTIONAL_STRING, OPTIONAL_STRING) => FormatMoment,
    "format-time" (optional(Type::TIME), STRING, OPTIONAL_STRING, OPTIONAL_STRING, OPTIONAL_STRING) => FormatMoment,
    "format-dateTime" (optional(Type::DATE_TIME), STRING, OPTIONAL_STRING, OPTIONAL_STRING, OPTIONAL_STRING) => FormatMoment,
}

/// The strings of some items, with `separator` between two unless `is_joined` holds for them.
fn joined<'a, N: Node<'a>>(
    items: &[Item<'a, N>],
    separator: &str,
    is_joined: impl Fn(&Item<'a, N>, &Item<'a, N>) -> bool,
    budget: &mut Budget,
) -> Result<String> {
    let mut text = String::new();
    for (index, item) in items.iter().enumerate() {
        if index > 0 && !is_joined(&items[index - 1], item) {
            budget.append(&mut text, separator)?;
        }
        let string = item.string(budget)?;
        budget.append(&mut text, &string)?;
    }
    Ok(text)
}

impl Function {
    /// Fails if it formats values, and cannot do so with this picture.
    pub fn check_picture(self, name: &str, picture: &str) -> Result<()> {
        let (of, sample) = match (self, name) {
            (Self::FormatNumber, _) => return formats::number(&Atom::count(1), picture).map(drop),
            (Self::FormatInteger, _) => return formats::integer(1, picture).map(drop),
            (Self::FormatMoment, "format-date") => (Type::DATE, "2000-01-01Z"),
            (Self::FormatMoment, "format-time") => (Type::TIME, "00:00:00Z"),
            (Self::FormatMoment, _) => (Type::DATE_TIME, "2000-01-01T00:00:00Z"),
            _ => return Ok(()),
        };
        let Value::Moment(moment) = Atom::parse(sample, of)?.value else { return Ok(()) };
        formats::moment(&moment, of.primitive(), picture).map(drop)
    }

    pub fn call<'a, N: Node<'a>>(
        self,
        arguments: &Arguments<'a, N>,
        environment: &mut Environment<'a, '_, N>,
    ) -> Result<Sequence<'a, N>> {
        let (first, second) = (arguments.atom(0), arguments.text(1));
        let loaded = |location: &str| {
            environment.dynamic.documents?.document(&format!("{}{location}", arguments.text(0)))
        };
        let text = match self {
            Self::Loaded => {
                let documents = arguments.atoms(1).map(Atom::to_text).map(|location| {
                    loaded(&location).ok_or_else(|| {
                        Error::new("FODC0002", format!("the document {} is not available", quoted(&location)))
                    })
                });
                return Ok(of_nodes(in_document_order(documents.collect::<Result<_>>()?)));
            }
            Self::IsLoaded => return Ok(of_boolean(arguments.optional_text(1).and_then(loaded).is_some())),
            Self::GenerateId => arguments.node(0).map(|node| format!("n{}", node.serial())),
            Self::HasChildren => return Ok(of_boolean(arguments.node(0).and_then(N::first_child).is_some())),
            Self::Join => {
                Some(strings::join(arguments.atoms(0).map(Atom::to_text), second, &mut environment.budget)?)
            }
            Self::SimpleContent => {
                let is_text =
                    |item: &Item<'a, N>| item.node().is_some_and(|node| node.kind() == NodeKind::Text);
                Some(joined(
                    arguments.items(0),
                    second,
                    |a, b| is_text(a) && is_text(b),
                    &mut environment.budget,
                )?)
            }
            Self::Content => {
                let is_node = |item: &Item<'a, N>| {
                    item.atom().is_none_or(|atom| [Type::UntypedAtomic, EMPTY_TEXT_NODE].contains(&atom.of))
                };
                Some(joined(
                    arguments.items(0),
                    " ",
                    |a, b| is_node(a) || is_node(b),
                    &mut environment.budget,
                )?)
            }
            Self::TextNode => {
                let of = if arguments.text(0).is_empty() { EMPTY_TEXT_NODE } else { Type::UntypedAtomic };
                return Ok(of_atoms([Atom::text(of, arguments.text(0).to_owned())]));
            }
            Self::ContainsToken => {
                let mut lists = arguments.atoms(0).filter_map(Atom::as_str);
                return Ok(of_boolean(lists.any(|list| words(list).any(|word| word == trim(second)))));
            }
            Self::Round => {
                return first
                    .map(|it| it.rounded(arguments.integer(1), Rounding::HalfUp))
                    .transpose()
                    .map(of_atoms);
            }
            Self::FormatNumber => {
                Some(formats::number(first.unwrap_or(&Atom::float(Type::DOUBLE, f64::NAN)), second)?)
            }
            Self::FormatInteger => {
                first.map(|_| formats::integer(arguments.integer(0), second)).transpose()?
            }
            Self::FormatMoment => match first {
                Some(Atom { of, value: Value::Moment(moment) }) => {
                    Some(formats::moment(moment, of.primitive(), second)?)
                }
                _ => return Ok(Sequence::new()),
            },
        };
        Ok(of_atoms([Atom::string(text.unwrap_or_default())]))
    }
}
