//! Scanners made of others. Each part deals with white space in its own way.

use xsdjit_ir::scanner::{All, Scanner, Union};

use super::span::Span;
use super::{Effort, Kind, accepts, name, uri, words};
use xsdjit_xml::simd::{Vector, WIDTH};

/// Whether `part` accepts `span`. With quick effort the commoner kinds are tried in line, and no others.
#[inline(always)]
pub(super) fn part_accepts<V: Vector>(part: &Scanner, span: Span<'_, V>, effort: Effort) -> bool {
    // Or the work of every kind would be hoisted out of the loop over parts, which costs half as much again.
    let span = std::hint::black_box(span);
    match part {
        _ if effort == Effort::Full => accepts(part, span),
        _ if span.len() >= WIDTH => false,
        Scanner::Length(length) => length.accepts(span, effort),
        Scanner::Name(name) => name.accepts(span, effort),
        Scanner::Language => name::Language.accepts(span, effort),
        Scanner::Uri => uri::Uri.accepts(span, effort),
        Scanner::Boolean => words::Boolean.accepts(span, effort),
        Scanner::Integer(integer) => integer.accepts(span, effort),
        Scanner::Decimal(decimal) => decimal.accepts(span, effort),
        Scanner::Float(float) => float.accepts(span, effort),
        Scanner::Words(words) => words.accepts(span, effort),
        Scanner::FixedPattern(fixed) => fixed.accepts(span, effort),
        Scanner::Patterns(patterns) => patterns.accepts(span, effort),
        _ => false,
    }
}

impl Kind for Union {
    const READS_REFERENCES: bool = true;

    #[inline(always)]
    fn accepts<V: Vector>(&self, span: Span<'_, V>, effort: Effort) -> bool {
        for member in &*self.0 {
            if part_accepts(member, span, effort) {
                return true;
            }
        }
        false
    }

    #[inline(always)]
    fn trims(&self) -> bool {
        false
    }
}

impl Kind for All {
    const READS_REFERENCES: bool = true;

    #[inline(always)]
    fn accepts<V: Vector>(&self, span: Span<'_, V>, effort: Effort) -> bool {
        for part in &*self.0 {
            if !part_accepts(part, span, effort) {
                return false;
            }
        }
        !self.0.is_empty()
    }

    #[inline(always)]
    fn trims(&self) -> bool {
        false
    }
}
