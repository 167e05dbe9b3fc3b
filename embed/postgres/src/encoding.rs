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
    // SAFETY: it reads the catalog, and we are in a transaction.
    let conversion = encoding.map(|to| (to, unsafe { pg_sys::FindDefaultConversionProc(UTF8, to) }));
    let mut out = Vec::with_capacity(text.len());
    for character in text.chars() {
        check_interrupts();
        let is_written = match conversion {
            _ if character == '\0' => false,
            Some((to, function)) if !character.is_ascii() => convert(character, to, function, &mut out),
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
fn convert(character: char, encoding: i32, function: pg_sys::Oid, out: &mut Vec<u8>) -> bool {
    let (mut source, mut target) = ([0; 5], [0; 32]);
    let length = character.encode_utf8(&mut source).len() as i32;
    let (from, to, room) = (source.as_mut_ptr(), target.as_mut_ptr(), target.len() as i32);
    let is_converted = function != pg_sys::InvalidOid
        // SAFETY: the lengths are those of the buffers. The last argument asks for a short count in place of an error.
        && unsafe { pg_sys::pg_do_encoding_conversion_buf(function, UTF8, encoding, from, length, to, room, true) } == length;
    if is_converted {
        out.extend(target.iter().take_while(|&&byte| byte != 0));
    }
    is_converted
}
