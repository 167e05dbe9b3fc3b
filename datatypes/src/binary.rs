//! The lexical rules of `hexBinary` and `base64Binary`, for the full check, the streaming check and the scanners.

use super::key::END;

/// Whether `byte` is in the base64 alphabet. There are no branches, so loops over it are vectorized.
#[inline(always)]
pub(crate) fn is_base64_digit(byte: u8) -> bool {
    ((byte | 0x20).wrapping_sub(b'a') < 26) | (byte.wrapping_sub(b'/') < 11) | (byte == b'+')
}

/// Returns the octets that so many hexadecimal digits stand for, or `None` if their number is odd.
#[inline(always)]
pub fn hex_octets(digits: u64) -> Option<u64> {
    digits.is_multiple_of(2).then_some(digits / 2)
}

/// Returns the octets that so many base64 digits stand for, given the last digit and the number of `=` after it.
/// Returns `None` if the padding is wrong.
#[inline(always)]
pub fn base64_octets(digits: u64, last_digit: u8, padding: u64) -> Option<u64> {
    // The bits that padding leaves over must be zero, so that each value has one spelling.
    let is_padded = match padding {
        0 => true,
        1 => b"AEIMQUYcgkosw048".contains(&last_digit),
        2 => b"AQgw".contains(&last_digit),
        _ => false,
    };
    (is_padded && (digits + padding).is_multiple_of(4)).then_some(digits * 3 / 4)
}

/// Checks collapsed `text`, appends its canonical spelling to `key`, and returns the number of octets.
pub(crate) fn hex(text: &str, key: &mut Vec<u8>) -> Option<usize> {
    key.extend(text.bytes().map(|byte| byte.to_ascii_uppercase()));
    key.push(END);
    if !text.bytes().fold(true, |all, byte| all & byte.is_ascii_hexdigit()) {
        return None;
    }
    Some(hex_octets(text.len() as u64)? as usize)
}

/// Does for base64 what [`hex`] does. After a failure the key is incomplete.
pub(crate) fn base64(text: &str, key: &mut Vec<u8>) -> Option<usize> {
    let start = key.len();
    for word in text.split(' ') {
        key.extend_from_slice(word.as_bytes());
    }
    let padding = key[start..].iter().rev().take_while(|&&byte| byte == b'=').count();
    let digits = &key[start..key.len() - padding];
    if !digits.iter().fold(true, |all, &byte| all & is_base64_digit(byte)) {
        return None;
    }
    let octets = base64_octets(digits.len() as u64, digits.last().copied().unwrap_or(0), padding as u64)?;
    key.push(END);
    Some(octets as usize)
}
