//! `anyURI`, but for those with brackets, a scheme of a vector's length, or references other than `&amp;`.

use super::span::{Span, below, digits, first, lanes, letters};

use super::text::starts_with;
use super::{Effort, Kind};
use xsdjit_xml::simd::{Vector, WIDTH};

pub(super) struct Uri;

impl Kind for Uri {
    const READS_REFERENCES: bool = true;
    const IS_WORDY: bool = true;

    #[inline(always)]
    fn accepts<V: Vector>(&self, span: Span<'_, V>, effort: Effort) -> bool {
        let Some(fragment) = fragment(span, effort) else { return false };
        let bytes = span.vector(0);
        let delimiters = lanes(bytes.is(b':').or(bytes.is(b'/')).or(bytes.is(b'?')));
        let delimiter = first(delimiters | 1 << WIDTH).min(fragment);
        if delimiter == WIDTH && span.bytes().iter().find(|byte| b":/?#".contains(byte)) == Some(&b':') {
            return false;
        }
        if delimiter < fragment && span.byte(delimiter) == b':' {
            let letters = letters(bytes);
            let scheme = lanes(letters.or(digits(bytes)).or(bytes.is(b'+')).or(bytes.between(b'-', b'.')));
            if (below(delimiter) & !scheme) | (!lanes(letters) & 1) != 0 || delimiter + 1 == fragment {
                return false;
            }
        }
        !(fragment == 2 && starts_with(span.rest().word(0), b"//"))
    }
}

/// Where the fragment starts, or else the length, if each character may stand where it does.
#[inline(always)]
fn fragment<V: Vector>(span: Span<'_, V>, effort: Effort) -> Option<usize> {
    let mut fragment = span.len();
    let mut offset = 0;
    loop {
        let bytes = span.vector(offset);
        // Of all up to `&`, only `#`, `%`, `&` and white space matter, but one range is cheaper.
        let odd = bytes.at_most(b'&').or(bytes.is(b'<')).or(bytes.is(b'[')).or(bytes.is(b']'));
        let mut marks = lanes(odd) & span.within(offset);
        while marks != 0 {
            let place = offset + first(marks);
            marks &= marks - 1;
            match span.bytes().get(place..)? {
                [b'#', ..] if fragment == span.len() => fragment = place,
                _ if effort == Effort::Quick => return None,
                [b'%', high, low, ..] if high.is_ascii_hexdigit() && low.is_ascii_hexdigit() => {}
                [b'&', b'a', b'm', b'p', b';', ..] | [b'!' | b'"' | b'$', ..] => {}
                // The span is trimmed, and collapsing what is inside changes no structure.
                [..=b' ', ..] => {}
                _ => return None,
            }
        }
        offset += WIDTH;
        if offset >= span.len() {
            return Some(fragment);
        }
    }
}
