//! Converts every encoding but UTF-8 to UTF-8, from input that is cut anywhere.
//!
//! Invariant: every character before the first malformed sequence is written, however the input is cut.

use encoding_rs::DecoderResult::{InputEmpty, Malformed, OutputFull};
use encoding_rs::{Decoder, DecoderResult, ISO_2022_JP};

use super::Encoding;
use super::amendments::Amended;
use super::code_page::CodePage;

/// Text in a legacy encoding is mostly markup, so it is first tested for being ASCII, this many bytes at a time.
const RUN: usize = 64;

/// The most bytes that a character has in UTF-8.
const LONGEST: usize = 4;

/// Why a conversion stopped, and how many bytes it took and wrote.
pub(crate) struct Step {
    pub result: DecoderResult,
    pub taken: usize,
    pub written: usize,
}

pub(crate) struct Transcoder {
    encoding: Encoding,
    /// Present for [`Encoding::Library`] and [`Encoding::Amended`].
    library: Option<Decoder>,
    /// An unfinished code unit of UTF-32, or the lead byte of what may be an amended pair.
    held: [u8; 4],
    held_len: usize,
}

impl Transcoder {
    pub fn new(encoding: Encoding) -> Self {
        let library = match encoding {
            Encoding::Library(base) | Encoding::Amended(&Amended { base, .. }) => {
                Some(base.new_decoder_without_bom_handling())
            }
            _ => None,
        };
        Self { encoding, library, held: [0; _], held_len: 0 }
    }

    /// Converts as much of `input` as fits in `out`. What it writes is read through [`Transcoder::amend`].
    pub fn convert(&mut self, input: &[u8], out: &mut [u8], last: bool) -> Step {
        match self.encoding {
            // UTF-8 never gets here: the window takes it as it is.
            Encoding::Utf8 | Encoding::Ascii => {
                let piece = &input[..input.len().min(out.len())];
                let len = encoding_rs::Encoding::ascii_valid_up_to(piece);
                out[..len].copy_from_slice(&piece[..len]);
                let result = if len < piece.len() { Malformed(1, 0) } else { stop(len, input) };
                Step { result, taken: len, written: len }
            }
            Encoding::Latin1 => latin1(input, out),
            Encoding::Page(page) => by_table(page, input, out),
            Encoding::Utf32 { is_big_endian } => self.utf32(is_big_endian, input, out, last),
            Encoding::Amended(amended) if !amended.pairs.is_empty() => {
                self.with_pairs(amended, input, out, last)
            }
            Encoding::Library(_) | Encoding::Amended(_) => self.by_library(input, out, last),
        }
    }

    /// Passes converted text to `emit` in pieces, with the encoding's [changes](Amended::changes) made.
    pub fn amend<E>(&self, utf8: &[u8], mut emit: impl FnMut(&[u8]) -> Result<(), E>) -> Result<(), E> {
        let changes = if let Encoding::Amended(amended) = self.encoding { amended.changes } else { &[] };
        let leads = changes.iter().map(|(given, _)| given.encode_utf8(&mut [0; LONGEST]).as_bytes()[0]);
        let mut start = 0;
        for at in find_all(leads, utf8) {
            let is_here =
                |given: char| utf8[at..].starts_with(given.encode_utf8(&mut [0; LONGEST]).as_bytes());
            if let Some((given, right)) = changes.iter().find(|change| is_here(change.0)) {
                emit(&utf8[start..at])?;
                emit(right.encode_utf8(&mut [0; LONGEST]).as_bytes())?;
                start = at + given.len_utf8();
            }
        }
        emit(&utf8[start..])
    }

    fn by_library(&mut self, input: &[u8], out: &mut [u8], last: bool) -> Step {
        let Some(library) = &mut self.library else {
            return Step { result: Malformed(1, 0), taken: 0, written: 0 };
        };
        let (result, taken, written) = library.decode_to_utf8_without_replacement(input, out, last);
        match result {
            // Two escape sequences in a row, which only browsers refuse. The second has taken effect.
            Malformed(3, 3) if library.encoding() == ISO_2022_JP => {
                Step { result: OutputFull, taken, written }
            }
            _ => Step { result, taken, written },
        }
    }

    /// Has the library convert all but the amended pairs. The same two bytes can also be the end of one character and
    /// the start of the next, so they count only where the library is between characters.
    fn with_pairs(&mut self, amended: &Amended, input: &[u8], out: &mut [u8], last: bool) -> Step {
        // The search goes no further than the output can, so that it takes linear time in all.
        let piece = &input[..input.len().min(out.len())];
        let last = last && piece.len() == input.len();
        let may_be_pair =
            |at: &usize| piece.get(at + 1).is_none_or(|&it| amended.pair(piece[*at], it).is_some());
        let mut candidates =
            find_all(amended.pairs.iter().map(|pairs| pairs.lead), piece).filter(may_be_pair);
        let (mut taken, mut written) = (0, 0);
        loop {
            if self.held_len > 0 && (taken < piece.len() || last) {
                if out.len() - written < LONGEST {
                    return Step { result: OutputFull, taken, written };
                }
                let lead = self.held[0];
                self.held_len = 0;
                if let Some(found) = piece.get(taken).and_then(|&trail| amended.pair(lead, trail)) {
                    written += found.encode_utf8(&mut out[written..]).len();
                    taken += 1;
                } else {
                    // The library only notes a lead byte, which needs no room.
                    self.by_library(&[lead], &mut [0; 2 * LONGEST], false);
                }
            }
            let end = candidates.find(|&at| at >= taken).unwrap_or(piece.len());
            let step = self.by_library(&piece[taken..end], &mut out[written..], last && end == piece.len());
            (taken, written) = (taken + step.taken, written + step.written);
            if step.result != InputEmpty {
                return Step { result: step.result, taken, written };
            }
            if end == piece.len() {
                return Step { result: stop(taken, input), taken, written };
            }
            // The library answers this only between characters.
            if self.library.as_ref().is_some_and(|it| it.latin1_byte_compatible_up_to(&[]).is_some()) {
                (self.held[0], self.held_len) = (piece[end], 1);
                taken += 1;
            }
        }
    }

    fn utf32(&mut self, is_big_endian: bool, input: &[u8], out: &mut [u8], last: bool) -> Step {
        let (mut taken, mut written) = (0, 0);
        let result = loop {
            if out.len() - written < LONGEST {
                break OutputFull;
            }
            let unit = match input[taken..].first_chunk() {
                Some(&unit) if self.held_len == 0 => {
                    taken += 4;
                    unit
                }
                _ => {
                    let len = (4 - self.held_len).min(input.len() - taken);
                    self.held[self.held_len..][..len].copy_from_slice(&input[taken..][..len]);
                    (self.held_len, taken) = (self.held_len + len, taken + len);
                    match self.held_len {
                        4 => self.held_len = 0,
                        1.. if last => break Malformed(1, 0),
                        _ => break InputEmpty,
                    }
                    self.held
                }
            };
            let code = if is_big_endian { u32::from_be_bytes(unit) } else { u32::from_le_bytes(unit) };
            let Some(found) = char::from_u32(code) else { break Malformed(4, 0) };
            written += found.encode_utf8(&mut out[written..]).len();
        };
        Step { result, taken, written }
    }
}

/// Why a conversion that found no fault has stopped.
fn stop(taken: usize, input: &[u8]) -> DecoderResult {
    if taken < input.len() { OutputFull } else { InputEmpty }
}

/// The places of the `needles` in `bytes`. No amendment has more than three distinct ones, which `memchr` can find.
fn find_all(needles: impl Iterator<Item = u8>, bytes: &[u8]) -> impl Iterator<Item = usize> {
    let (mut distinct, mut len) = ([0; 3], 0);
    for needle in needles {
        if !distinct[..len].contains(&needle) {
            distinct[len..].fill(needle);
            len += 1;
        }
    }
    let [one, two, three] = distinct;
    memchr::memchr3_iter(one, two, three, if len == 0 { &[] } else { bytes })
}

fn latin1(input: &[u8], out: &mut [u8]) -> Step {
    let piece = &input[..input.len().min(out.len())];
    let (mut taken, mut written) = (0, 0);
    while let Some(run) = piece[taken..].first_chunk::<RUN>()
        && let Some(room) = out[written..].first_chunk_mut::<{ 2 * RUN }>()
    {
        room[..RUN].copy_from_slice(run);
        written += if run.is_ascii() { RUN } else { encoding_rs::mem::convert_latin1_to_utf8(run, room) };
        taken += RUN;
    }
    let rest = encoding_rs::mem::convert_latin1_to_utf8_partial(&piece[taken..], &mut out[written..]);
    let (taken, written) = (taken + rest.0, written + rest.1);
    Step { result: stop(taken, input), taken, written }
}

fn by_table(page: &CodePage, input: &[u8], out: &mut [u8]) -> Step {
    let (mut taken, mut written) = (0, 0);
    for run in input.chunks(RUN / 4) {
        if page.extends_ascii
            && let Ok(run) = <&[u8; RUN / 4]>::try_from(run)
            && run.is_ascii()
            && let Some(room) = out[written..].first_chunk_mut()
        {
            *room = *run;
            (taken, written) = (taken + run.len(), written + run.len());
            continue;
        }
        for &byte in run {
            let Some(room) = out[written..].first_chunk_mut::<LONGEST>() else {
                return Step { result: OutputFull, taken, written };
            };
            let Some(found) = page.get(byte) else { return Step { result: Malformed(1, 0), taken, written } };
            (taken, written) = (taken + 1, written + found.encode_utf8(room).len());
        }
    }
    Step { result: InputEmpty, taken, written }
}
