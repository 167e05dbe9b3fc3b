//! `hexBinary` and `base64Binary`.
//!
//! Each function takes collapsed text, writes its canonical spelling as the key, and returns the
//! number of octets. On failure the key is left unfinished.

use super::key::END;

pub(crate) fn hex(text: &str, key: &mut Vec<u8>) -> Option<usize> {
    key.extend(text.bytes().map(|byte| byte.to_ascii_uppercase()));
    key.push(END);
    let is_hex = text.bytes().fold(true, |all, byte| all & byte.is_ascii_hexdigit());
    (is_hex && text.len().is_multiple_of(2)).then_some(text.len() / 2)
}

pub(crate) fn base64(text: &str, key: &mut Vec<u8>) -> Option<usize> {
    let start = key.len();
    for word in text.split(' ') {
        key.extend_from_slice(word.as_bytes());
    }
    let all = &key[start..];
    // The bits that padding leaves over must be zero, so each value has one spelling.
    let data = match all {
        [.., b'A' | b'Q' | b'g' | b'w', b'=', b'='] => &all[..all.len() - 2],
        [.., last, b'='] if b"AEIMQUYcgkosw048".contains(last) => &all[..all.len() - 1],
        _ => all,
    };
    let is_digit = |byte: &u8| byte.is_ascii_alphanumeric() | (*byte == b'+') | (*byte == b'/');
    let is_valid = all.len().is_multiple_of(4) && data.iter().fold(true, |all, byte| all & is_digit(byte));
    let octets = data.len() * 3 / 4;
    key.push(END);
    is_valid.then_some(octets)
}
