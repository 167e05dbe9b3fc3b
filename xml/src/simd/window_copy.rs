//! The one pass that every byte of a document takes: copy it, check that it is UTF-8 and a legal XML
//! character, and count lines and characters.
//!
//! The check only says whether all of the input is good. Scalar code then finds the position of an error.
//!
//! The input belongs to the caller, and a host may change it during the copy: Python, for example, lets other threads
//! write to a `bytearray`. So every version checks and counts the bytes that it stored, and never rereads the input.

use super::Isa;
use super::window_scan::{STRIDE, Tally};
#[cfg(target_arch = "x86_64")]
use super::{Level, window_copy_x86 as x86};

/// How many bytes after the copy may be overwritten.
pub(super) const SLACK: usize = 64;

/// A version of the pass that this CPU can run.
#[derive(Clone, Copy, Debug)]
pub(super) struct Copier(CopyFn);

/// # Safety
/// The CPU has the function's instructions, and `to` is at least [`SLACK`] bytes longer than `from`. `counts` has
/// an entry for each [`STRIDE`] of `from`, and one more.
type CopyFn = unsafe fn(from: &[u8], to: &mut [u8], counts: &mut [u32], after_cr: bool) -> Option<Tally>;

impl Copier {
    /// The fastest version. AVX-512 is used only here, so it has no [`Isa`] of its own and is chosen with AVX2.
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

    /// Copies `from` to the start of `to`, and counts the copy's lines and characters. Returns `None` unless the
    /// copy is complete XML `Char`s in UTF-8. `after_cr` says that a CR precedes the input. `counts` gets the low bits of
    /// the count of lines before each multiple of [`STRIDE`].
    #[inline]
    pub fn copy(self, from: &[u8], to: &mut [u8], counts: &mut [u32], after_cr: bool) -> Option<Tally> {
        assert!(to.len() >= from.len() + SLACK && counts.len() > from.len() / STRIDE);
        // SAFETY: the constructors checked the CPU, and the assertion the room.
        unsafe { self.0(from, to, counts, after_cr) }
    }
}

/// The pass in loops that the compiler turns into whatever vectors every CPU of the target has.
fn copy_portable(from: &[u8], to: &mut [u8], counts: &mut [u32], mut after_cr: bool) -> Option<Tally> {
    to[..from.len()].copy_from_slice(from);
    // The barrier keeps the compiler from reading `from` in place of its copy.
    let stored = std::hint::black_box(&to[..from.len()]);
    let (mut controls, mut all, mut lines) = (0u8, 0u8, 0);
    let mut survey = |run: &[u8], count: &mut u32| {
        let (mut ends, mut pairs) = (0u8, u8::from(after_cr && run.first() == Some(&b'\n')));
        for &byte in run {
            let is_end = (byte == b'\n') | (byte == b'\r');
            controls |= u8::from((byte < 0x20) & (byte != b'\t') & !is_end);
            (all, ends) = (all | byte, ends.wrapping_add(is_end.into()));
        }
        for (&before, &byte) in run.iter().zip(run.get(1..).unwrap_or_default()) {
            pairs = pairs.wrapping_add(u8::from((before == b'\r') & (byte == b'\n')));
        }
        (*count, lines, after_cr) =
            (lines as u32, lines + usize::from(ends - pairs), run.last() == Some(&b'\r'));
    };
    let (runs, rest) = stored.as_chunks::<STRIDE>();
    runs.iter().zip(&mut *counts).for_each(|(run, count)| survey(run, count));
    survey(rest, &mut counts[runs.len()]);
    let chars = if all.is_ascii() {
        stored.len()
    } else {
        let text = simdutf8::basic::from_utf8(stored).ok()?;
        // U+FFFE and U+FFFF are EF BF BE and EF BF BF.
        if memchr::memmem::find_iter(stored, b"\xEF\xBF").any(|at| stored[at + 2] >= 0xBE) {
            return None;
        }
        text.chars().count()
    };
    (controls == 0).then_some(Tally { lines, chars })
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicBool, AtomicU8, Ordering::Relaxed};
    use std::time::{Duration, Instant};

    use proptest::prelude::*;

    use super::super::window_scan::tally;
    use super::*;
    use xsdjit_base::chars::is_char;

    /// What a copy of `bytes` must return, worked out by the standard library.
    fn reference(bytes: &[u8], after_cr: bool) -> Option<Tally> {
        str::from_utf8(bytes).ok().filter(|text| text.chars().all(is_char)).map(|text| {
            let own = if after_cr { text.strip_prefix('\n').unwrap_or(text) } else { text };
            Tally {
                lines: own.replace("\r\n", "\n").matches(['\r', '\n']).count(),
                chars: text.chars().count(),
            }
        })
    }

    fn versions() -> impl Iterator<Item = Copier> {
        Isa::available().map(Copier::exactly).chain([Copier::best(Isa::best())])
    }

    fn check(from: &[u8], after_cr: bool) {
        let expected = reference(from, after_cr);
        for (index, copier) in versions().enumerate() {
            let mut to = vec![0xAA; from.len() + SLACK + 1];
            let mut counts = vec![u32::MAX; from.len() / STRIDE + 1];
            let found = copier.copy(from, &mut to[..from.len() + SLACK], &mut counts, after_cr);
            for (word, &count) in counts.iter().enumerate().filter(|_| found.is_some()) {
                let lines = tally(Isa::PORTABLE, &from[..word * STRIDE], after_cr).lines;
                assert_eq!(count as usize, lines, "version {index}");
            }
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

    #[test]
    #[cfg_attr(miri, ignore = "it races on purpose, as a host's threads can")]
    fn the_verdict_is_about_the_copy_when_the_input_changes() {
        let input: Vec<AtomicU8> = "é".repeat(400).bytes().map(AtomicU8::new).collect();
        // The second bytes of characters in a full group, in a later block and in the tail.
        let places = [1, 255, 769, 799];
        let is_done = AtomicBool::new(false);
        let mismatch = std::thread::scope(|scope| {
            scope.spawn(|| {
                while !is_done.load(Relaxed) {
                    for place in places {
                        input[place].store(0xFF, Relaxed);
                        input[place].store(0xA9, Relaxed);
                    }
                }
            });
            let mismatch = versions().position(|copier| {
                let (start, mut to) = (Instant::now(), vec![0; input.len() + SLACK]);
                let mut counts = vec![0; input.len() / STRIDE + 1];
                while start.elapsed() < Duration::from_millis(150) {
                    // SAFETY: the bytes are allocated and initialized. They change under the reference, which
                    // is the breach by a host that the copy has to withstand.
                    let from = unsafe { std::slice::from_raw_parts(input.as_ptr().cast(), input.len()) };
                    if copier.copy(from, &mut to, &mut counts, false) != reference(&to[..input.len()], false)
                    {
                        return true;
                    }
                }
                false
            });
            is_done.store(true, Relaxed);
            mismatch
        });
        assert_eq!(mismatch, None, "this version judged other bytes than it stored");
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
