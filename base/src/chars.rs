//! The character classes and name productions of XML 1.0, fifth edition. XML 1.1 has the same names.

/// The ranges of `NameStartChar`, ascending.
pub const NAME_START: &[(char, char)] = &[
    (':', ':'),
    ('A', 'Z'),
    ('_', '_'),
    ('a', 'z'),
    ('\u{C0}', '\u{D6}'),
    ('\u{D8}', '\u{F6}'),
    ('\u{F8}', '\u{2FF}'),
    ('\u{370}', '\u{37D}'),
    ('\u{37F}', '\u{1FFF}'),
    ('\u{200C}', '\u{200D}'),
    ('\u{2070}', '\u{218F}'),
    ('\u{2C00}', '\u{2FEF}'),
    ('\u{3001}', '\u{D7FF}'),
    ('\u{F900}', '\u{FDCF}'),
    ('\u{FDF0}', '\u{FFFD}'),
    ('\u{10000}', '\u{EFFFF}'),
];

/// The ranges that `NameChar` adds to `NameStartChar`, ascending.
pub const NAME_REST: &[(char, char)] =
    &[('-', '.'), ('0', '9'), ('\u{B7}', '\u{B7}'), ('\u{300}', '\u{36F}'), ('\u{203F}', '\u{2040}')];

/// Production `Char`.
#[inline]
pub const fn is_char(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

/// Production `RestrictedChar` of XML 1.1: the characters that it allows only as references.
#[inline]
pub const fn is_restricted(c: char) -> bool {
    matches!(c, '\u{1}'..='\u{8}' | '\u{B}' | '\u{C}' | '\u{E}'..='\u{1F}' | '\u{7F}'..='\u{84}' | '\u{86}'..='\u{9F}')
}

/// Production `S`.
#[inline]
pub const fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r')
}

/// Production `NameStartChar`, which includes the colon.
#[inline]
pub fn is_name_start(c: char) -> bool {
    if c.is_ascii() { c.is_ascii_alphabetic() || c == '_' || c == ':' } else { within(NAME_START, c) }
}

/// Production `NameChar`, which includes the colon.
#[inline]
pub fn is_name_char(c: char) -> bool {
    if c.is_ascii() {
        c.is_ascii_alphanumeric() || matches!(c, '_' | ':' | '-' | '.')
    } else {
        within(NAME_START, c) || within(NAME_REST, c)
    }
}

fn within(ranges: &[(char, char)], c: char) -> bool {
    ranges.iter().any(|&(first, last)| first <= c && c <= last)
}

/// Production `Name`.
pub fn is_name(text: &str) -> bool {
    let mut chars = text.chars();
    chars.next().is_some_and(is_name_start) && chars.all(is_name_char)
}

/// A name without a colon.
pub fn is_ncname(text: &str) -> bool {
    const IS_ASCII_PART: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0u8);
        while byte < 0x80 {
            table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | b'.');
            byte += 1;
        }
        table
    };
    if text.bytes().fold(true, |all, byte| all & IS_ASCII_PART[usize::from(byte)]) {
        return text.as_bytes().first().is_some_and(|&first| first > b'9');
    }
    let mut chars = text.chars();
    chars.next().is_some_and(|c| c != ':' && is_name_start(c)) && chars.all(|c| c != ':' && is_name_char(c))
}

/// Production `Nmtoken`.
pub fn is_nmtoken(text: &str) -> bool {
    !text.is_empty() && text.chars().all(is_name_char)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ascii_shortcuts_agree_with_the_ranges() {
        for c in '\0'..='\x7F' {
            assert_eq!(is_name_start(c), within(NAME_START, c), "{c:?}");
            assert_eq!(is_name_char(c), within(NAME_START, c) || within(NAME_REST, c), "{c:?}");
        }
    }

    #[test]
    fn productions() {
        for (text, expected) in [
            ("", [false, false, false]),
            ("a-1.é", [true, true, true]),
            ("a:b", [false, true, true]),
            (":", [false, true, true]),
            ("1a", [false, false, true]),
            ("\u{B7}", [false, false, true]),
            ("a b", [false, false, false]),
            ("a×", [false, false, false]),
            ("\u{10000}", [true, true, true]),
        ] {
            assert_eq!([is_ncname(text), is_name(text), is_nmtoken(text)], expected, "{text:?}");
        }
    }
}
