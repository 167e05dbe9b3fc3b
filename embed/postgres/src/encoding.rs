//! Between the database's encoding and UTF-8. The text of an SQL_ASCII database is taken for UTF-8.

use std::borrow::Cow;
use std::ffi::CStr;

use pgrx::pg_sys::{self, pg_enc};

use crate::interrupt::check_interrupts;

const UTF8: i32 = pg_enc::PG_UTF8 as i32;

/// The database's encoding, if `text` differs between that and UTF-8.
fn other_encoding(text: &[u8]) -> Option<i32> {
    // SAFETY: it only reads a global.
    let encoding = unsafe { pg_sys::GetDatabaseEncoding() };
    (encoding != UTF8 && encoding != pg_enc::PG_SQL_ASCII as i32 && !text.is_ascii()).then_some(encoding)
}

/// A value of the server as UTF-8, which is unchecked in an SQL_ASCII database.
pub fn to_utf8(text: &[u8]) -> Cow<'_, [u8]> {
    if other_encoding(text).is_none() {
        return text.into();
    }
    // SAFETY: a value is shorter than 1 GB. The result is the argument, or else a new terminated string.
    unsafe {
        let converted = pg_sys::pg_server_to_any(text.as_ptr().cast(), text.len() as i32, UTF8);
        if converted.cast_const() == text.as_ptr().cast() {
            return text.into();
        }
        let copy = CStr::from_ptr(converted).to_bytes().to_vec();
        pg_sys::pfree(converted.cast());
        copy.into()
    }
}

/// Text in the database's encoding. What that cannot hold is escaped as in JSON, so that this never fails.
pub fn from_utf8(text: &str) -> Cow<'_, [u8]> {
    let encoding = other_encoding(text.as_bytes());
    if encoding.is_none() && !text.contains('\0') {
        return text.as_bytes().into();
    }
    let conversions = encoding.map(|other| (Conversion::new(UTF8, other), Conversion::new(other, UTF8)));
    let mut out = Vec::with_capacity(text.len());
    for character in text.chars() {
        check_interrupts();
        let is_written = match &conversions {
            _ if character == '\0' => false,
            Some((forth, back)) if !character.is_ascii() => convert(character, forth, back, &mut out),
            _ => {
                out.extend(character.encode_utf8(&mut [0; 4]).bytes());
                true
            }
        };
        if !is_written {
            for unit in character.encode_utf16(&mut [0; 2]) {
                out.extend(format!("\\u{unit:04x}").bytes());
            }
        }
    }
    out.into()
}

/// Appends a character, if the encoding has it.
///
/// The server does not check what its tables give. For U+4E04 they give bytes that are not valid EUC_TW, and some
/// characters become similar ones. So the result counts only if it converts back, which also verifies its bytes.
fn convert(character: char, forth: &Conversion, back: &Conversion, out: &mut Vec<u8>) -> bool {
    let (mut source, mut there, mut here) = ([0; 4], Buffer::default(), Buffer::default());
    let source = character.encode_utf8(&mut source).as_bytes();
    let converted =
        forth.apply(source, &mut there).filter(|bytes| back.apply(bytes, &mut here) == Some(source));
    out.extend(converted.unwrap_or_default());
    converted.is_some()
}

/// Room for one converted character and a NUL.
type Buffer = [u8; 32];

/// The server's default conversion between two encodings.
struct Conversion {
    from: i32,
    to: i32,
    function: pg_sys::Oid,
}

impl Conversion {
    fn new(from: i32, to: i32) -> Self {
        // SAFETY: it reads the catalog, and we are in a transaction.
        Self { from, to, function: unsafe { pg_sys::FindDefaultConversionProc(from, to) } }
    }

    /// Converts one character, unless it is faulty or has no equivalent.
    fn apply<'a>(&self, character: &[u8], target: &'a mut Buffer) -> Option<&'a [u8]> {
        let Self { from, to, function } = *self;
        if function == pg_sys::InvalidOid {
            return None;
        }
        let (source, length, room) =
            (character.as_ptr().cast_mut(), character.len() as i32, target.len() as i32);
        // SAFETY: the lengths are those of the buffers, and the source is only read. The last argument asks for a short
        // count in place of an error.
        let count = unsafe {
            pg_sys::pg_do_encoding_conversion_buf(
                function,
                from,
                to,
                source,
                length,
                target.as_mut_ptr(),
                room,
                true,
            )
        };
        CStr::from_bytes_until_nul(target).ok().filter(|_| count == length).map(CStr::to_bytes)
    }
}
