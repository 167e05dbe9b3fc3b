//! The functions on strings (F&O 7.2 to 7.5).

use hashbrown::HashMap;
use unicode_normalization::UnicodeNormalization;
use xsdjit_base::chars::is_char;
use xsdjit_base::wording::quoted;
use xsdjit_datatypes::{WhiteSpace, trim};

use super::Arguments;
use super::signature::signatures;
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::item::{Sequence, of_atoms, of_boolean};
use crate::node::Node;
use crate::types::Type;
use crate::value::{Atom, Text, Value};

#[derive(Clone, Copy, Debug)]
pub(super) enum Function {
    FromCodepoints,
    ToCodepoints,
    Compare,
    CodepointEqual,
    Concat,
    Join,
    Substring,
    Length,
    NormalizeSpace,
    NormalizeUnicode,
    UpperCase,
    LowerCase,
    Translate,
    Contains,
    StartsWith,
    EndsWith,
    Before,
    After,
}

signatures! {
    "codepoints-to-string" (any(Type::INTEGER)) => FromCodepoints,
    "string-to-codepoints" (OPTIONAL_STRING) => ToCodepoints,
    "compare" (OPTIONAL_STRING, OPTIONAL_STRING) Collation => Compare,
    "codepoint-equal" (OPTIONAL_STRING, OPTIONAL_STRING) => CodepointEqual,
    "concat" (OPTIONAL_ATOM, OPTIONAL_ATOM) Repeated(OPTIONAL_ATOM) => Concat,
    "string-join" (any(Type::STRING), STRING) => Join,
    "substring" (OPTIONAL_STRING, DOUBLE) Optional(DOUBLE) => Substring,
    "string-length" () ContextString => Length,
    "normalize-space" () ContextString => NormalizeSpace,
    "normalize-unicode" (OPTIONAL_STRING) Optional(STRING) => NormalizeUnicode,
    "upper-case" (OPTIONAL_STRING) => UpperCase,
    "lower-case" (OPTIONAL_STRING) => LowerCase,
    "translate" (OPTIONAL_STRING, STRING, STRING) => Translate,
    "contains" (OPTIONAL_STRING, OPTIONAL_STRING) Collation => Contains,
    "starts-with" (OPTIONAL_STRING, OPTIONAL_STRING) Collation => StartsWith,
    "ends-with" (OPTIONAL_STRING, OPTIONAL_STRING) Collation => EndsWith,
    "substring-before" (OPTIONAL_STRING, OPTIONAL_STRING) Collation => Before,
    "substring-after" (OPTIONAL_STRING, OPTIONAL_STRING) Collation => After,
}

impl Function {
    pub fn call<'a, N: Node<'a>>(
        self,
        arguments: &Arguments<'a, N>,
        budget: &mut Budget,
    ) -> Result<Sequence<'a, N>> {
        let (text, other) = (arguments.text(0), arguments.text(1));
        let both = arguments.optional_text(0).zip(arguments.optional_text(1));
        let string: String = match self {
            Self::FromCodepoints => arguments.atoms(0).map(character).collect::<Result<_>>()?,
            Self::ToCodepoints => {
                budget.allow_items(text.chars().count())?;
                return Ok(of_atoms(text.chars().map(|c| Atom::integer(u32::from(c)))));
            }
            Self::Compare => return Ok(of_atoms(both.map(|(a, b)| Atom::integer(a.cmp(b) as i8)))),
            Self::CodepointEqual => return Ok(of_atoms(both.map(|(a, b)| Atom::boolean(a == b)))),
            Self::Concat => join(
                (0..arguments.count()).filter_map(|index| arguments.atom(index)).map(Atom::to_text),
                "",
                budget,
            )?,
            Self::Join => join(arguments.atoms(0).map(Atom::to_text), other, budget)?,
            Self::Substring => {
                let window = arguments.window();
                text.chars().take(window.end).skip(window.start).collect()
            }
            Self::Length => return Ok(of_atoms([Atom::count(text.chars().count())])),
            Self::NormalizeSpace => WhiteSpace::Collapse.apply(text, &mut String::new()).into(),
            Self::NormalizeUnicode => normalize(text, arguments.optional_text(1).unwrap_or("NFC"))?,
            Self::UpperCase => text.to_uppercase(),
            Self::LowerCase => text.to_lowercase(),
            Self::Translate => translate(text, other, arguments.text(2)),
            Self::Contains => return Ok(of_boolean(text.contains(other))),
            Self::StartsWith => return Ok(of_boolean(text.starts_with(other))),
            Self::EndsWith => return Ok(of_boolean(text.ends_with(other))),
            Self::Before => text.split_once(other).unwrap_or_default().0.into(),
            Self::After => text.split_once(other).unwrap_or_default().1.into(),
        };
        budget.allow_string(string.len())?;
        Ok(of_atoms([Atom::string(string)]))
    }
}

fn character(codepoint: &Atom<'_>) -> Result<char> {
    let number = if let Value::Decimal(number) = &codepoint.value { number.to_i64() } else { None };
    let found = number.and_then(|number| char::from_u32(number.try_into().ok()?)).filter(|&c| is_char(c));
    found.ok_or_else(|| {
        Error::new("FOCH0001", format!("{} is not the code point of an XML character", codepoint.describe()))
    })
}

pub(super) fn join<'a>(
    pieces: impl Iterator<Item = Text<'a>>,
    separator: &str,
    budget: &mut Budget,
) -> Result<String> {
    let mut joined = String::new();
    for (index, piece) in pieces.enumerate() {
        budget.append(&mut joined, if index == 0 { "" } else { separator })?;
        budget.append(&mut joined, &piece)?;
    }
    Ok(joined)
}

fn normalize(text: &str, form: &str) -> Result<String> {
    Ok(match trim(form).to_uppercase().as_str() {
        "" => text.into(),
        "NFC" => text.nfc().collect(),
        "NFD" => text.nfd().collect(),
        "NFKC" => text.nfkc().collect(),
        "NFKD" => text.nfkd().collect(),
        _ => {
            return Err(Error::new(
                "FOCH0003",
                format!("the form {} is not one of NFC, NFD, NFKC and NFKD", quoted(form)),
            ));
        }
    })
}

fn translate(text: &str, from: &str, to: &str) -> String {
    let (mut map, mut replacements) = (HashMap::new(), to.chars());
    for c in from.chars() {
        map.entry(c).or_insert(replacements.next());
    }
    text.chars().filter_map(|c| map.get(&c).copied().unwrap_or(Some(c))).collect()
}
