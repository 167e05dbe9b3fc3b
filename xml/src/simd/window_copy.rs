//! The one pass that every byte of a document takes: copy it, check that it is UTF-8 and a legal XML
//! character, and count lines and characters.
//!
//! The check only says whether all of the input is good. Finding the place of a fault is left to plain code.

use super::Isa;
use super::window_scan::Tally;
#[cfg(target_arch = "x86_64")]
use super::{Level, window_copy_x86 as x86};

/// How many bytes after the copy may be overwritten.
pub(super) const SLACK: usize = 64;

/// A version of the pass that this CPU can run.
#[derive(Clone, Copy, Debug)]
pub(super) struct Copier(Routine);

/// # Safety
/// The CPU has the routine's instructions, and `to` is at least [`SLACK`] bytes longer than `from`.
type Routine = unsafe fn(from: &[u8], to: &mut [u8], after_cr: bool) -> Option<Tally>;

impl Copier {
    /// The fastest version. AVX-512 serves only here, so it counts as a part of AVX2 and has no level of its own.
    pub fn best(isa: Isa) -> Self {
        #[cfg(target_arch = "x86_64")]
        if isa.level() == Level::Avx2 && x86::has_avx512() {
            return Self(x86::copy_avx512);
        }
        Self::exactly(isa)
    }

    fn exactly(isa: Isa) -> Self {
        match isa.level() {
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => Self(x86::copy_avx2),
            _ => Self(copy_portable),
        }
    }

    /// Copies `from` to the start of `to`, and counts it; `None` unless it is whole XML `Char`s in UTF-8.
    /// `after_cr` says that a CR precedes it.
    #[inline]
    pub fn copy(self, from: &[u8], to: &mut [u8], after_cr: bool) -> Option<Tally> {
        assert!(to.len() >= from.len() + SLACK);
        // SAFETY: the constructors checked the CPU, and the assertion the room.
        unsafe { self.0(from, to, after_cr) }
    }
}

/// The pass in loops that the compiler turns into whatever vectors every CPU of the target has.
fn copy_portable(from: &[u8], to: &mut [u8], after_cr: bool) -> Option<Tally> {
    // Few enough bytes for their counts to fit in a byte.
    const RUN: usize = 192;
    to[..from.len()].copy_from_slice(from);
    let Some((&first, rest)) = from.split_first() else { return Some(Tally::default()) };
    let is_control = |byte: u8| (byte < 0x20) & (byte != b'\t') & (byte != b'\n') & (byte != b'\r');
    let ends_line = |byte: u8, after_cr: bool| (byte == b'\r') | (byte == b'\n') & !after_cr;
    let (mut controls, mut all) = (u8::from(is_control(first)), first);
    let mut lines = usize::from(ends_line(first, after_cr));
    for (run, preceding) in rest.chunks(RUN).zip(from.chunks(RUN)) {
        let mut ends = 0u8;
        for (&byte, &before) in run.iter().zip(preceding) {
            controls |= u8::from(is_control(byte));
            all |= byte;
            ends = ends.wrapping_add(ends_line(byte, before == b'\r').into());
        }
        lines += usize::from(ends);
    }
    let chars = if all.is_ascii() {
        from.len()
    } else {
        let text = simdutf8::basic::from_utf8(from).ok()?;
        // U+FFFE and U+FFFF are EF BF BE and EF BF BF.
        if memchr::memmem::find_iter(from, b"\xEF\xBF").any(|at| from[at + 2] >= 0xBE) {
            return None;
        }
        text.chars().count()
    };
    (controls == 0).then_some(Tally { lines, chars })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use xsdjit_base::chars::is_char;

    fn check(from: &[u8], after_cr: bool) {
        let expected = str::from_utf8(from).ok().filter(|text| text.chars().all(is_char)).map(|text| {
            let own = if after_cr { text.strip_prefix('\n').unwrap_or(text) } else { text };
            Tally {
                lines: own.replace("\r\n", "\n").matches(['\r', '\n']).count(),
                chars: text.chars().count(),
            }
        });
        for (index, copier) in
            Isa::available().map(Copier::exactly).chain([Copier::best(Isa::best())]).enumerate()
        {
            let mut to = vec![0xAA; from.len() + SLACK + 1];
            let found = copier.copy(from, &mut to[..from.len() + SLACK], after_cr);
            assert_eq!(found, expected, "version {index} on {from:x?}");
            assert_eq!((&to[..from.len()], to[from.len() + SLACK]), (from, 0xAA), "version {index}");
        }
    }

    /// One byte from each end of each range that UTF-8 or XML tells apart.
    const EDGES: [u8; 28] = [
        0x1F, 0x20, 0x7F, 0x80, 0x8F, 0x90, 0x9F, 0xA0, 0xBD, 0xBE, 0xBF, 0xC0, 0xC1, 0xC2, 0xDF, 0xE0, 0xE1,
        0xEC, 0xED, 0xEE, 0xEF, 0xF0, 0xF1, 0xF3, 0xF4, 0xF5, 0xF8, 0xFF,
    ];

    #[test]
    fn every_pair_of_bytes() {
        for pair in 0..=u16::MAX {
            check(&pair.to_be_bytes(), pair % 3 == 0);
        }
    }

    #[test]
    fn every_kind_of_longer_sequence() {
        for first in EDGES.into_iter().filter(|&first| first >= 0xC0) {
            for (second, third) in EDGES.into_iter().flat_map(|second| EDGES.map(|third| (second, third))) {
                check(&[first, second, third], false);
                for fourth in [b'a', 0x80, 0xBF, 0xC2] {
                    check(&[first, second, third, fourth], false);
                }
            }
        }
    }

    #[test]
    fn every_place_and_distance_from_the_end() {
        let good = ["\r\n", "\r\r", "é", "中", "\u{FFFD}", "😀"].map(str::as_bytes);
        let bad: [&[u8]; 8] = [
            b"\0",
            b"\x80",
            b"\xC3",
            b"\xE4\xB8",
            b"\xF0\x9F\x98",
            b"\xED\xA0\x80",
            b"\xEF\xBF\xBE",
            b"\xEF\xBF\xBF",
        ];
        for sequence in good.into_iter().chain(bad) {
            for before in 0..530 {
                for after in [0, 1, 64, 600] {
                    check(&[&vec![b'a'; before], sequence, &vec![b'z'; after]].concat(), false);
                }
            }
        }
    }

    proptest! {
        #[test]
        fn generated_text(
            runs in prop::collection::vec("[a\r\n\t]{0,300}|[а-я中\u{FFF0}-\u{FFFD}😀\r\n]{0,90}|\\PC{0,9}", 0..8),
            damage in prop::option::of(any::<(prop::sample::Index, u8)>()),
            after_cr: bool,
        ) {
            let mut bytes = runs.concat().into_bytes();
            if let Some((index, byte)) = damage.filter(|_| !bytes.is_empty()) {
                *index.get_mut(&mut bytes) = byte;
            }
            check(&bytes, after_cr);
        }
    }
}
