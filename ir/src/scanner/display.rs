//! A scanner in one short line, for `explain`.

use std::fmt::{self, Display, Formatter};

use super::{Bounds, Count, Integer, Name, Patterns, Scanner};

/// The most words or patterns that are spelled out, and the most characters of each.
const MAX_TEXTS: usize = 4;
const MAX_CHARACTERS: usize = 40;

impl Display for Scanner {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::General => f.write_str("general"),
            Self::Text => f.write_str("text"),
            Self::QName => f.write_str("QName"),
            Self::Length(length) => {
                write!(f, "{}{}", if length.collapses { "token" } else { "text" }, length.characters)
            }
            Self::Name(Name::NcName) => f.write_str("NCName"),
            Self::Name(Name::Name) => f.write_str("Name"),
            Self::Name(Name::Nmtoken) => f.write_str("NMTOKEN"),
            Self::Language => f.write_str("language"),
            Self::Uri => f.write_str("anyURI"),
            Self::Boolean => f.write_str("boolean"),
            Self::Integer(Integer { min, max }) => match (*min == i128::MIN, *max == i128::MAX) {
                (true, true) => f.write_str("integer"),
                (true, false) => write!(f, "integer ..={max}"),
                (false, true) => write!(f, "integer {min}.."),
                (false, false) => write!(f, "integer {min}..={max}"),
            },
            Self::Decimal(decimal) => {
                bounded(f, "decimal", &decimal.bounds)?;
                [("digits", decimal.total_digits), ("fraction", decimal.fraction_digits)]
                    .into_iter()
                    .filter(|&(_, count)| count != u8::MAX)
                    .try_for_each(|(name, count)| write!(f, " {name} {count}"))
            }
            Self::Float(float) => bounded(f, "float", &float.bounds),
            Self::Moment(moment) => {
                bounded(f, moment.primitive.name(), &moment.bounds)?;
                moment.timezone.iter().try_for_each(|timezone| write!(f, " zone {}", timezone.name()))
            }
            Self::Duration(duration) => {
                let name = match (duration.has_months, duration.has_seconds) {
                    (true, true) => "duration",
                    (true, false) => "yearMonthDuration",
                    (false, _) => "dayTimeDuration",
                };
                bounded(f, name, &duration.bounds)
            }
            Self::Hex(hex) => write!(f, "hex{}", hex.0),
            Self::Base64(base64) => write!(f, "base64{}", base64.0),
            Self::Words(words) => texts(f, "words", &words.to_vec()),
            Self::FixedPattern(fixed) => patterns(f, "shape", fixed.patterns()),
            Self::Patterns(step) => patterns(f, "pattern", step),
            Self::List(list) => write!(f, "list{} of {}", list.items, list.item),
            Self::Union(union) => joined(f, &union.0, " or "),
            Self::All(all) => joined(f, &all.0, " and "),
        }
    }
}

/// Nothing for any count, and otherwise a space and the range.
impl Display for Count {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            Self::ANY => Ok(()),
            Self { min, max: u64::MAX } => write!(f, " {min}.."),
            Self { min, max } => write!(f, " {min}..={max}"),
        }
    }
}

fn bounded(f: &mut Formatter<'_>, name: &str, bounds: &Option<Bounds>) -> fmt::Result {
    f.write_str(name)?;
    bounds.iter().try_for_each(|bounds| bounds.fmt(f))
}

fn patterns(f: &mut Formatter<'_>, name: &str, patterns: &Patterns) -> fmt::Result {
    texts(f, name, &patterns.sources().collect::<Vec<_>>())
}

fn texts(f: &mut Formatter<'_>, name: &str, texts: &[&str]) -> fmt::Result {
    f.write_str(name)?;
    for text in texts.iter().take(MAX_TEXTS) {
        let shown = text.char_indices().nth(MAX_CHARACTERS).map_or(*text, |(end, _)| &text[..end]);
        write!(f, " {shown:?}{}", if shown.len() < text.len() { "..." } else { "" })?;
    }
    if texts.len() > MAX_TEXTS { write!(f, " and {} more", texts.len() - MAX_TEXTS) } else { Ok(()) }
}

fn joined(f: &mut Formatter<'_>, scanners: &[Scanner], separator: &str) -> fmt::Result {
    for (index, scanner) in scanners.iter().enumerate() {
        write!(f, "{}{scanner}", if index == 0 { "(" } else { separator })?;
    }
    f.write_str(")")
}
