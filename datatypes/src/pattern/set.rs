//! A character class that answers for ASCII without a search.

use regex_syntax::hir::ClassUnicode;

pub(super) struct CharSet {
    class: ClassUnicode,
    /// The ASCII members, a bit each.
    ascii: u128,
}

impl CharSet {
    pub(super) fn new(class: &ClassUnicode) -> Self {
        let ascii = class.iter().flat_map(|range| range.start()..=range.end().min('\x7F'));
        Self { class: class.clone(), ascii: ascii.fold(0, |bits, c| bits | 1 << u32::from(c)) }
    }

    #[inline]
    pub(super) fn contains(&self, c: char) -> bool {
        if c.is_ascii() {
            return self.ascii >> u32::from(c) & 1 == 1;
        }
        let ranges = self.class.ranges();
        ranges.get(ranges.partition_point(|range| range.end() < c)).is_some_and(|range| range.start() <= c)
    }
}
