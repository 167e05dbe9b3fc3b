//! Turns an entity's bytes, cut anywhere, into the window's text.
//!
//! Invariant: every character before the first fault reaches the text, and a fault's message depends only
//! on the byte or character at which the text ends.
//!
//! The input may change while it is read, so it is never viewed as a `str`. All text, transcoded or not, goes through
//! [`WindowText::append`], which checks its own copy.

use encoding_rs::{DecoderResult, ISO_2022_JP};

use super::encoding::{Encoding, Signature, UTF_8_MARK};
use super::{XmlError, xml_declaration};
use crate::simd::WindowText;

/// With this much room, every encoding makes progress.
pub(super) const MIN_ROOM: usize = 8;

/// Text in a legacy encoding is mostly markup, so it is first tested for being ASCII, this many bytes at a time.
const RUN: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Signature,
    /// Copying ASCII up to the first `>`. The reader leaves it in the text until then.
    Declaration,
    Body,
    Finished,
}

pub(super) struct Decoder {
    /// Whether the input is UTF-8, whatever it declares. A reset keeps this setting.
    pub is_decoded: bool,
    stage: Stage,
    encoding: Encoding,
    /// Present when the encoding is [`Encoding::Other`] or [`Encoding::Amended`].
    transcoder: Option<encoding_rs::Decoder>,
    /// The characters to replace, if the encoding is [`Encoding::Amended`].
    changes: Vec<(char, char)>,
    /// An unfinished signature or UTF-8 sequence.
    held: [u8; Signature::MAX_LEN],
    held_len: usize,
    transcoded: Vec<u8>,
}

/// The number of bytes taken, or the fault at the end of the text.
type Taken = Result<usize, Box<XmlError>>;

impl Decoder {
    pub fn new() -> Self {
        Self {
            is_decoded: false,
            stage: Stage::Signature,
            encoding: Encoding::Utf8,
            transcoder: None,
            changes: Vec::new(),
            held: [0; _],
            held_len: 0,
            transcoded: Vec::new(),
        }
    }

    #[inline]
    pub fn reset(&mut self) {
        (self.stage, self.encoding, self.held_len) = (Stage::Signature, Encoding::Utf8, 0);
        self.transcoder = None;
    }

    #[inline]
    pub fn encoding(&self) -> Option<Encoding> {
        (self.stage != Stage::Declaration).then_some(self.encoding)
    }

    /// Whether it is in the body of a document in UTF-8, and between characters.
    pub fn is_between_utf8(&self) -> bool {
        (self.stage, self.encoding, self.held_len) == (Stage::Body, Encoding::Utf8, 0)
    }

    #[inline]
    pub fn is_finished(&self) -> bool {
        self.stage == Stage::Finished
    }

    /// Adds about `room` bytes to `text`, which is at least [`MIN_ROOM`], or fewer if `input` runs out.
    #[inline]
    pub fn decode(&mut self, input: &[u8], last: bool, room: usize, text: &mut WindowText) -> Taken {
        if self.stage == Stage::Signature && self.held_len == 0 && is_plainly_utf8(input) {
            self.stage = Stage::Body;
        }
        match (self.stage, self.encoding) {
            (Stage::Signature, _) => self.signature(input, last, room, text),
            (Stage::Declaration, _) => self.declaration(input, last, room, text),
            (Stage::Body, Encoding::Utf8) => self.utf8(input, last, room, text),
            (Stage::Body, _) => self.transcode(input, last, room, text),
            (Stage::Finished, _) => Ok(input.len()),
        }
    }

    #[inline(never)]
    fn signature(&mut self, input: &[u8], last: bool, room: usize, text: &mut WindowText) -> Taken {
        // The usual byte-order mark needs none of the steps below.
        if self.held_len == 0
            && let Some(rest) = input.strip_prefix(UTF_8_MARK)
        {
            self.stage = Stage::Body;
            return Ok(UTF_8_MARK.len() + self.utf8(rest, last, room, text)?);
        }
        let taken = input.len().min(Signature::MAX_LEN - self.held_len);
        let len = self.held_len + taken;
        self.held[self.held_len..len].copy_from_slice(&input[..taken]);
        self.held_len = len;
        let head = self.held;
        let Some(signature) = Signature::of(&head[..len], last) else { return Ok(taken) };
        self.held_len = 0;
        let mark_len = match signature {
            Signature::Known(Encoding::Utf8, mark_len) => {
                self.start_body(Encoding::Utf8);
                mark_len
            }
            _ if self.is_decoded => {
                self.start_body(Encoding::Utf8);
                0
            }
            Signature::Known(encoding, mark_len) => {
                self.start_body(encoding);
                mark_len
            }
            Signature::Declaration => {
                self.stage = Stage::Declaration;
                0
            }
            Signature::Unreadable(what, hint) => {
                return Err(
                    XmlError::malformed("xml-encoding", format!("the input is {what}")).with_hint(hint)
                );
            }
        };
        self.decode(&head[mark_len..len], false, 4 * MIN_ROOM, text)?;
        Ok(taken + self.decode(&input[taken..], last, room, text)?)
    }

    #[inline(never)]
    fn declaration(&mut self, input: &[u8], last: bool, room: usize, text: &mut WindowText) -> Taken {
        let piece = &input[..input.len().min(room)];
        let end = piece.iter().position(|&byte| byte == b'>' || !byte.is_ascii());
        let taken = end.map_or(piece.len(), |end| end + usize::from(piece[end] == b'>'));
        append_whole(&piece[..taken], text)?;
        if end.is_none() && !(last && taken == input.len()) {
            return Ok(taken);
        }
        // The reader reports a declaration that is malformed, or whose label is unknown or impossible.
        let declared = xml_declaration::label(text.as_str()).and_then(Encoding::for_label);
        self.start_body(declared.map_or(Encoding::Utf8, Encoding::if_declared_in_ascii));
        Ok(taken + self.decode(&input[taken..], last, (room - taken).max(MIN_ROOM), text)?)
    }

    fn start_body(&mut self, encoding: Encoding) {
        (self.stage, self.encoding) = (Stage::Body, encoding);
        self.transcoder = match encoding {
            Encoding::Other(encoding) => Some(encoding.new_decoder_without_bom_handling()),
            Encoding::Amended(amended) => {
                self.changes = amended.changes();
                Some(amended.base.new_decoder_without_bom_handling())
            }
            _ => None,
        };
    }

    #[inline]
    fn utf8(&mut self, input: &[u8], last: bool, room: usize, text: &mut WindowText) -> Taken {
        let mut taken = if self.held_len == 0 { 0 } else { self.finish_sequence(input, text)? };
        let piece = &input[taken..input.len().min(room)];
        let appended = text.append(piece);
        taken += appended;
        if appended < piece.len() {
            let rest = Refused::copy(&piece[appended..]);
            rest.check_unfinished()?;
            if input.len() <= room {
                self.held[..rest.len].copy_from_slice(rest.bytes());
                self.held_len = rest.len;
                taken = input.len();
            }
        }
        if last && taken == input.len() {
            if self.held_len > 0 {
                return Err(not_utf8(self.held[0]));
            }
            self.stage = Stage::Finished;
        }
        Ok(taken)
    }

    /// Adds bytes to the held UTF-8 sequence until it is whole.
    #[cold]
    fn finish_sequence(&mut self, input: &[u8], text: &mut WindowText) -> Taken {
        for (index, &byte) in input.iter().enumerate() {
            self.held[self.held_len] = byte;
            self.held_len += 1;
            if text.append(&self.held[..self.held_len]) > 0 {
                self.held_len = 0;
                return Ok(index + 1);
            }
            Refused::copy(&self.held[..self.held_len]).check_unfinished()?;
        }
        Ok(input.len())
    }

    #[inline(never)]
    fn transcode(&mut self, input: &[u8], last: bool, room: usize, text: &mut WindowText) -> Taken {
        // No encoding makes more than three bytes of one, apart from what a cut sequence left behind.
        let room = room.min(3 * input.len() + 2 * MIN_ROOM);
        if self.transcoded.len() < room {
            self.transcoded.resize(room, 0);
        }
        let out = &mut self.transcoded[..room];
        let (result, taken, written) = match &mut self.transcoder {
            Some(transcoder) => transcoder.decode_to_utf8_without_replacement(input, out, last),
            None => decode_single_bytes(self.encoding, input, out),
        };
        if let Encoding::Amended(_) = self.encoding {
            append_changed(&out[..written], &self.changes, text)?;
        } else {
            append_whole(&out[..written], text)?;
        }
        match result {
            // Two escape sequences in a row, which only browsers refuse. The second has taken effect.
            DecoderResult::Malformed(3, 3)
                if self.transcoder.as_ref().is_some_and(|it| it.encoding() == ISO_2022_JP) => {}
            DecoderResult::Malformed(..) => {
                let message = format!("found bytes that are not valid in {}", self.encoding.name());
                let hint = "the document may be damaged, or in another encoding than it declares";
                return Err(XmlError::malformed("xml-encoding", message).with_hint(hint));
            }
            DecoderResult::InputEmpty if last => self.stage = Stage::Finished,
            DecoderResult::InputEmpty | DecoderResult::OutputFull => {}
        }
        Ok(taken)
    }
}

/// Whether the entity starts with a tag, a comment or a usual declaration in UTF-8.
#[inline]
fn is_plainly_utf8(input: &[u8]) -> bool {
    match input {
        [b'<', b'?', ..] => xml_declaration::usual(input).is_some(),
        [b'<', 1..=0xFF, ..] => true,
        _ => false,
    }
}

/// Decodes ISO-8859-1 or US-ASCII, with the result of an `encoding_rs` decoder.
fn decode_single_bytes(encoding: Encoding, input: &[u8], out: &mut [u8]) -> (DecoderResult, usize, usize) {
    let piece = &input[..input.len().min(out.len())];
    let valid = if encoding == Encoding::Ascii {
        encoding_rs::Encoding::ascii_valid_up_to(piece)
    } else {
        piece.len()
    };
    let (mut taken, mut written) = (0, 0);
    while let Some(run) = piece[taken..valid].first_chunk::<RUN>()
        && let Some(room) = out[written..].first_chunk_mut::<{ 2 * RUN }>()
    {
        room[..RUN].copy_from_slice(run);
        written += if run.is_ascii() { RUN } else { encoding_rs::mem::convert_latin1_to_utf8(run, room) };
        taken += RUN;
    }
    let rest = encoding_rs::mem::convert_latin1_to_utf8_partial(&piece[taken..valid], &mut out[written..]);
    let (taken, written) = (taken + rest.0, written + rest.1);
    let result = if valid < piece.len() {
        DecoderResult::Malformed(1, 0)
    } else if taken < input.len() {
        DecoderResult::OutputFull
    } else {
        DecoderResult::InputEmpty
    };
    (result, taken, written)
}

/// Appends valid UTF-8, up to an illegal character.
fn append_whole(utf8: &[u8], text: &mut WindowText) -> Result<(), Box<XmlError>> {
    let appended = text.append(utf8);
    if appended < utf8.len() { Refused::copy(&utf8[appended..]).check_unfinished() } else { Ok(()) }
}

/// Appends transcoded text as [`append_whole`] does, but replaces the characters listed in `changes`.
fn append_changed(utf8: &[u8], changes: &[(char, char)], text: &mut WindowText) -> Result<(), Box<XmlError>> {
    let mut leads = [false; 256];
    changes
        .iter()
        .for_each(|(given, _)| leads[usize::from(given.encode_utf8(&mut [0; 4]).as_bytes()[0])] = true);
    let mut listed = (0x80..=0xFF).filter(|&byte| leads[usize::from(byte)]);
    let few: [_; 4] = std::array::from_fn(|_| listed.next());
    let next_lead = |bytes: &[u8]| match few {
        [Some(one), two, three, None] => {
            memchr::memchr3(one, two.unwrap_or(one), three.unwrap_or(one), bytes)
        }
        _ => {
            let mut runs = bytes.chunks(RUN).enumerate().filter(|(_, run)| !run.is_ascii());
            runs.find_map(|(index, run)| {
                Some(index * RUN + run.iter().position(|&byte| leads[usize::from(byte)])?)
            })
        }
    };
    let (mut start, mut searched) = (0, 0);
    while let Some(at) = next_lead(&utf8[searched..]).map(|found| searched + found) {
        let is_here = |given: char| utf8[at..].starts_with(given.encode_utf8(&mut [0; 4]).as_bytes());
        if let Some((given, right)) = changes.iter().find(|change| is_here(change.0)) {
            append_whole(&utf8[start..at], text)?;
            append_whole(right.encode_utf8(&mut [0; 4]).as_bytes(), text)?;
            start = at + given.len_utf8();
        }
        searched = at + 1;
    }
    append_whole(&utf8[start..], text)
}

/// A private copy of the first bytes that the text refused, enough for one character.
struct Refused {
    head: [u8; 4],
    len: usize,
}

impl Refused {
    #[cold]
    fn copy(rest: &[u8]) -> Self {
        let (mut head, len) = ([0; 4], rest.len().min(4));
        head[..len].copy_from_slice(&rest[..len]);
        // The barrier keeps the compiler from reading `rest` in place of its copy.
        Self { head: std::hint::black_box(head), len }
    }

    fn bytes(&self) -> &[u8] {
        &self.head[..self.len]
    }

    /// Returns the error that these bytes cause, unless they are a UTF-8 sequence that more input can complete.
    #[cold]
    fn check_unfinished(&self) -> Result<(), Box<XmlError>> {
        let head = self.bytes();
        if let Some(found) = head.utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next()) {
            let message = format!("the character U+{:04X} is not allowed in XML", u32::from(found));
            let hint = match found {
                '\0' => "the input may be binary data, or UTF-16 without a byte-order mark",
                _ => "remove it; XML 1.0 cannot hold it even as a character reference",
            };
            return Err(XmlError::malformed("xml-char", message).with_hint(hint));
        }
        match str::from_utf8(head) {
            Err(error) if error.error_len().is_some() => Err(not_utf8(head[0])),
            _ => Ok(()),
        }
    }
}

#[cold]
fn not_utf8(byte: u8) -> Box<XmlError> {
    let bytes = [byte];
    let (meaning, _) = encoding_rs::WINDOWS_1252.decode_without_bom_handling(&bytes);
    let encoding = if byte < 0xA0 { "windows-1252" } else { "ISO-8859-1" };
    let message = format!("the byte 0x{byte:02X} does not start a valid UTF-8 sequence");
    XmlError::malformed("xml-encoding", message).with_hint(format!(
        "in {encoding} it is {}: convert the document to UTF-8, or declare its real encoding, as in \
         <?xml version=\"1.0\" encoding=\"{encoding}\"?>",
        xsdjit_base::wording::quoted(&meaning)
    ))
}
