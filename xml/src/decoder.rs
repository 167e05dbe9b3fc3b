//! Turns an entity's bytes, cut anywhere, into the window's text.
//!
//! Invariant: every character before the first fault reaches the text, and a fault's message depends only
//! on the byte or character at which the text ends.
//!
//! The input may change while it is read, so it is never viewed as a `str`. All text, transcoded or not, goes through
//! [`WindowText::append`], which checks its own copy.

use encoding_rs::DecoderResult;

use super::encoding::{self, Encoding, Evidence, Family, Signature, Transcoder, UTF_8_MARK};
use super::foreign::Format;
use super::{XmlError, xml_declaration};
use crate::simd::WindowText;

/// With this much room, every encoding makes progress.
pub(super) const MIN_ROOM: usize = 8;

/// The hint for an illegal character other than NUL.
pub(super) const REMOVE_CHARACTER: &str = "remove it; XML 1.0 cannot hold it even as a character reference";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Signature,
    /// Copying ASCII, or its like in EBCDIC, up to the first `>`. The reader leaves it in the text until then.
    Declaration(Family),
    Body,
    Finished,
}

pub(super) struct Decoder {
    /// Whether the input is UTF-8, whatever it declares. A reset keeps this setting.
    pub is_decoded: bool,
    stage: Stage,
    encoding: Encoding,
    evidence: Evidence,
    /// What the first bytes say that the input is, if not XML.
    foreign: Option<&'static Format>,
    /// Made for each entity that is not in UTF-8.
    transcoder: Transcoder,
    /// An unfinished signature or UTF-8 sequence.
    held: [u8; Signature::MAX_LEN],
    held_len: usize,
    transcoded: Vec<u8>,
}

/// The number of bytes taken, or the fault at the end of the text.
pub(super) type Taken = Result<usize, Box<XmlError>>;

impl Decoder {
    pub fn new() -> Self {
        Self {
            is_decoded: false,
            stage: Stage::Signature,
            encoding: Encoding::Utf8,
            evidence: Evidence::FirstBytes(Family::Ascii),
            foreign: None,
            transcoder: Transcoder::new(Encoding::Ascii),
            held: [0; _],
            held_len: 0,
            transcoded: Vec::new(),
        }
    }

    #[inline]
    pub fn reset(&mut self) {
        (self.stage, self.encoding, self.held_len) = (Stage::Signature, Encoding::Utf8, 0);
        (self.evidence, self.foreign) = (Evidence::FirstBytes(Family::Ascii), None);
    }

    #[inline]
    pub fn encoding(&self) -> Option<Encoding> {
        (!matches!(self.stage, Stage::Declaration(_))).then_some(self.encoding)
    }

    pub fn evidence(&self) -> Evidence {
        if self.is_decoded { Evidence::Decoded } else { self.evidence }
    }

    pub fn foreign(&self) -> Option<&'static Format> {
        self.foreign
    }

    /// Whether it is in the body of a document in UTF-8, and between characters.
    pub fn is_between_utf8(&self) -> bool {
        matches!((self.stage, self.encoding, self.held_len), (Stage::Body, Encoding::Utf8, 0))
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
            (Stage::Declaration(family), _) => self.declaration(family, input, last, room, text),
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
            (self.stage, self.evidence) = (Stage::Body, Evidence::Utf8Mark);
            return Ok(UTF_8_MARK.len() + self.utf8(rest, last, room, text)?);
        }
        let taken = input.len().min(Signature::MAX_LEN - self.held_len);
        let len = self.held_len + taken;
        self.held[self.held_len..len].copy_from_slice(&input[..taken]);
        self.held_len = len;
        let head = self.held;
        let Some(signature) = Signature::of(&head[..len], last) else { return Ok(taken) };
        self.held_len = 0;
        let mark_len = self.start(signature)?;
        self.decode(&head[mark_len..len], false, 4 * MIN_ROOM, text)?;
        Ok(taken + self.decode(&input[taken..], last, room, text)?)
    }

    /// Enters the stage that follows the signature, and returns the length of the byte-order mark.
    fn start(&mut self, signature: Signature) -> Taken {
        self.stage = Stage::Body;
        match signature {
            Signature::Known(Encoding::Utf8, 0) => {}
            Signature::Known(Encoding::Utf8, mark_len) => {
                self.evidence = Evidence::Utf8Mark;
                return Ok(mark_len);
            }
            Signature::Foreign(format) if !format.is_binary || self.is_decoded => self.foreign = Some(format),
            _ if self.is_decoded => {}
            Signature::Known(encoding, mark_len) => {
                self.evidence = Evidence::FirstBytes(encoding.family());
                self.start_body(encoding);
                return Ok(mark_len);
            }
            Signature::Declaration(family) => {
                (self.stage, self.evidence) = (Stage::Declaration(family), Evidence::FirstBytes(family));
            }
            Signature::Foreign(format) => return Err(format.error("xml-encoding")),
            Signature::UndeclaredEbcdic => return Err(encoding::unlabelled_ebcdic()),
            Signature::UnusualOrder => {
                return Err(XmlError::unsupported(
                    "the input is UCS-4 in a mixed byte order, which is not supported",
                ));
            }
        }
        Ok(0)
    }

    #[inline(never)]
    fn declaration(
        &mut self,
        family: Family,
        input: &[u8],
        last: bool,
        room: usize,
        text: &mut WindowText,
    ) -> Taken {
        let mut piece = &input[..input.len().min(room)];
        if family == Family::Ebcdic {
            self.transcoded.clear();
            for &byte in piece {
                let byte = encoding::ebcdic_invariant(byte).unwrap_or(0xFF);
                self.transcoded.push(byte);
                if ends_declaration(byte) {
                    break;
                }
            }
            piece = &self.transcoded;
        }
        let end = piece.iter().copied().position(ends_declaration);
        let taken = end.map_or(piece.len(), |end| end + usize::from(piece[end] == b'>'));
        append_whole(&piece[..taken], text)?;
        if end.is_none() && !(last && taken == input.len()) {
            return Ok(taken);
        }
        // The reader reports a declaration that is malformed, or whose label is missing, unknown or impossible.
        self.start_body(encoding::declared(xml_declaration::label(text.as_str()), family));
        Ok(taken + self.decode(&input[taken..], last, (room - taken).max(MIN_ROOM), text)?)
    }

    fn start_body(&mut self, encoding: Encoding) {
        (self.stage, self.encoding, self.transcoder) = (Stage::Body, encoding, Transcoder::new(encoding));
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
        let step = self.transcoder.convert(input, out, last);
        self.transcoder.amend(&out[..step.written], |piece| append_whole(piece, text))?;
        match step.result {
            DecoderResult::Malformed(..) => {
                let message = format!("found bytes that are not valid in {}", self.encoding.name());
                let hint = "the document may be damaged, or in another encoding than it declares";
                return Err(XmlError::malformed("xml-encoding", message).with_hint(hint));
            }
            DecoderResult::InputEmpty if last => self.stage = Stage::Finished,
            DecoderResult::InputEmpty | DecoderResult::OutputFull => {}
        }
        Ok(step.taken)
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

fn ends_declaration(byte: u8) -> bool {
    byte == b'>' || !byte.is_ascii()
}

/// Appends valid UTF-8, up to an illegal character.
fn append_whole(utf8: &[u8], text: &mut WindowText) -> Result<(), Box<XmlError>> {
    let appended = text.append(utf8);
    if appended < utf8.len() { Refused::copy(&utf8[appended..]).check_unfinished() } else { Ok(()) }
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
            let hint = match found {
                '\0' => "the input may be binary data, or UTF-16 without a byte-order mark",
                _ => REMOVE_CHARACTER,
            };
            return Err(illegal_character(found).with_hint(hint));
        }
        match str::from_utf8(head) {
            Err(error) if error.error_len().is_some() => Err(not_utf8(head[0])),
            _ => Ok(()),
        }
    }
}

#[cold]
pub(super) fn illegal_character(found: char) -> Box<XmlError> {
    XmlError::malformed("xml-char", format!("the character U+{:04X} is not allowed in XML", u32::from(found)))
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
