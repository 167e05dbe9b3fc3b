//! Patterns in which a byte's position alone decides its class, such as `[A-Z]{2}\d{3,8}`.

use std::sync::Arc;

use regex_syntax::hir::{Hir, HirKind};

use super::pattern::ascii_ranges;
use super::{LANES, Patterns, is_literal};

/// The most ranges in the class of one position. Each costs four vector operations.
const MAX_RANGES: usize = 8;

/// A pattern as a class of bytes for each position, and the lengths at which a value may stop.
///
/// The classes hold only ASCII that needs no decoding or normalization, and never a quote. Engines rely on that to
/// skip XML's own checks, so the fields are private.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FixedPattern {
    lengths: u32,
    ranges: Arc<[Ranges]>,
    patterns: Patterns,
}

/// For each position, the bytes from `low` to `low + span`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[repr(align(32))]
pub struct Ranges {
    pub low: [u8; LANES],
    pub span: [u8; LANES],
}

impl FixedPattern {
    pub(super) fn new(patterns: &Patterns) -> Option<Self> {
        let [pattern] = &*patterns.step else { return None };
        let mut outline = Outline { classes: Vec::new(), lengths: 0, keeps_spaces: !patterns.may_collapse };
        outline.add(pattern.hir(), true)?;
        outline.may_stop();
        let count = outline.classes.iter().map(Vec::len).max()?;
        if count > MAX_RANGES || outline.lengths == 0 {
            return None;
        }
        let ranges = (0..count).map(|index| {
            let mut ranges = Ranges { low: [0; LANES], span: [0; LANES] };
            for (position, class) in outline.classes.iter().enumerate() {
                let (low, high) = class[index.min(class.len() - 1)];
                (ranges.low[position], ranges.span[position]) = (low, high - low);
            }
            ranges
        });
        Some(Self { lengths: outline.lengths, ranges: ranges.collect(), patterns: patterns.clone() })
    }

    /// Bit `n` is set if a value may have `n` bytes.
    #[inline(always)]
    pub fn lengths(&self) -> u32 {
        self.lengths
    }

    /// Each byte must be within at least one of these at its position.
    #[inline(always)]
    pub fn ranges(&self) -> &[Ranges] {
        &self.ranges
    }

    /// The fallback for values that do not fit the classes, such as longer or non-ASCII ones.
    #[inline(always)]
    pub fn patterns(&self) -> &Patterns {
        &self.patterns
    }

    /// The length of the values, if there is only one.
    #[inline(always)]
    pub fn width(&self) -> Option<usize> {
        self.lengths.is_power_of_two().then_some(self.lengths.trailing_zeros() as usize)
    }
}

/// A fixed pattern while it is being built. What lies past [`LANES`] positions is dropped.
struct Outline {
    classes: Vec<Vec<(u8, u8)>>,
    lengths: u32,
    keeps_spaces: bool,
}

impl Outline {
    fn is_full(&self) -> bool {
        self.classes.len() == LANES
    }

    fn may_stop(&mut self) {
        self.lengths |= 1_u32.unbounded_shl(self.classes.len() as u32);
    }

    /// Appends the longest form of `hir`. It may have shorter ones only if it `is_last`.
    fn add(&mut self, hir: &Hir, is_last: bool) -> Option<()> {
        if self.is_full() {
            return Some(());
        }
        match hir.kind() {
            HirKind::Literal(literal) => {
                literal.0.iter().try_for_each(|&byte| self.add_class(&[(byte, byte)]))
            }
            HirKind::Class(class) => self.add_class(&ascii_ranges(class)),
            HirKind::Concat(parts) => {
                let (last, others) = parts.split_last()?;
                others.iter().try_for_each(|part| self.add(part, false))?;
                self.add(last, is_last)
            }
            HirKind::Repetition(repeat) if is_last || repeat.max == Some(repeat.min) => {
                // Each round adds a position, so the outline fills up whatever the count.
                for round in 0..repeat.max.unwrap_or(u32::MAX).min(LANES as u32) {
                    if round >= repeat.min {
                        self.may_stop();
                    }
                    self.add(&repeat.sub, is_last && repeat.max == Some(1))?;
                }
                Some(())
            }
            _ => None,
        }
    }

    fn add_class(&mut self, ranges: &[(u8, u8)]) -> Option<()> {
        // Past the last place, it only matters that there is a byte.
        let most = if self.is_full() { 1 } else { usize::MAX };
        let is_kept = |&byte: &u8| {
            byte.is_ascii()
                && is_literal(byte)
                && !matches!(byte, b'"' | b'\'')
                && (byte != b' ' || self.keeps_spaces)
        };
        let mut class: Vec<(u8, u8)> = Vec::new();
        for byte in ranges.iter().flat_map(|&(low, high)| low..=high.min(0x7F)).filter(is_kept).take(most) {
            match class.last_mut() {
                Some((_, high)) if *high + 1 == byte => *high = byte,
                _ => class.push((byte, byte)),
            }
        }
        if class.is_empty() {
            return None;
        }
        if !self.is_full() {
            self.classes.push(class);
        }
        Some(())
    }
}
