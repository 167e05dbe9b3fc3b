//! Values with CDATA sections, references or comments in them, which is how many programs write all text.
//!
//! The kind then judges the text that they stand for. A kind reads `<`, `&` and CR as markup, so text that has one of
//! those is declined.

use std::mem::MaybeUninit;

use xsdjit_xml::simd::{PADDING, Vector, WIDTH};

use super::span::{Rest, Span};
use super::{Kind, Markup, accepts_spaced};
use crate::cursor::Cursor;

/// The most bytes that are decoded. A CDATA section that is the whole value may have any length.
const LONGEST: usize = 4 * WIDTH;

/// Moves to the byte `end` after a valid value.
#[inline(always)]
pub(super) fn value<'t, V: Vector, K: Kind>(kind: &K, rest: Rest<'t, V>, end: u8) -> Option<Cursor<'t, V>> {
    // SAFETY: a scan starts at a character boundary of the window.
    let at = unsafe { Cursor::<V>::new(rest.pointer(0)) };
    let is_end = |at: Cursor<'t, V>| at.byte() == end && !at.is_at_markup();
    match K::MARKUP {
        Markup::Declined => None,
        Markup::Skipped => Some(at.skip_text()).filter(|&tag| end == b'<' && is_end(tag)),
        Markup::Decoded => {
            let mut buffer = MaybeUninit::uninit();
            let (span, found) = match at.cdata() {
                Some((text, after)) if end == b'<' && is_end(after) => (inside(rest, text)?, after),
                _ => decoded(at, end, &mut buffer)?,
            };
            accepts_spaced(kind, span).then_some(found)
        }
    }
}

/// The text of a CDATA section of the window.
#[inline(always)]
fn inside<'t, V: Vector>(window: Rest<'t, V>, text: &'t str) -> Option<Span<'t, V>> {
    // SAFETY: it is text of the window, and the pointer is derived from one to all of that.
    let span = unsafe { Span::<V>::new(window.pointer(0).with_addr(text.as_ptr().addr()), text.len()) };
    let mut offset = 0;
    while offset < span.len() {
        let bytes = span.vector(offset);
        if u64::from(bytes.is(b'<').or(bytes.is(b'&')).or(bytes.is(b'\r')).mask()) & span.within(offset) != 0
        {
            return None;
        }
        offset += WIDTH;
    }
    Some(span)
}

/// Copies `count` bytes to `out` at `len`, if they fit, and returns the new length.
///
/// # Safety
/// They are text of the window, and `out` has room for [`LONGEST`] bytes and a vector.
#[inline(always)]
unsafe fn append<V: Vector>(out: *mut u8, len: usize, from: *const u8, count: usize) -> Option<usize> {
    if len + count > LONGEST {
        return None;
    }
    let mut done = 0;
    while done < count {
        // SAFETY: both vectors start within what the caller vouches for.
        unsafe { V::load(from.add(done)).store(out.add(len + done)) };
        done += WIDTH;
    }
    Some(len + count)
}

type Buffer = MaybeUninit<[u8; LONGEST + WIDTH + PADDING]>;

/// The text of a value with markup, and its end. [`decode`] is compiled once for all kinds.
#[inline(always)]
fn decoded<'t, 'b, V: Vector>(
    at: Cursor<'t, V>,
    end: u8,
    buffer: &'b mut Buffer,
) -> Option<(Span<'b, V>, Cursor<'t, V>)> {
    if let Some((text, len, found)) = spliced(at, end) {
        let out = buffer.as_mut_ptr().cast::<u8>();
        // SAFETY: the buffer has room for the text and its padding. The text is whole characters.
        unsafe {
            text.store(out);
            out.add(WIDTH).write_bytes(0, PADDING);
            return Some((Span::new(out, len), found));
        }
    }
    at.outlined(
        #[inline(always)]
        move || decode(at, end, buffer),
    )
}

/// Decodes a value that is written in less than a vector, with one reference to an ASCII character, and gives its length
/// and its end. It does so in a register, because a load from several fresh stores would have to wait for them all.
#[inline(always)]
fn spliced<V: Vector>(at: Cursor<'_, V>, end: u8) -> Option<(V, usize, Cursor<'_, V>)> {
    const ONES_FIRST: [[u8; WIDTH]; 2] = [[0xFF; WIDTH], [0; WIDTH]];
    let (stop, found) = at.two_specials_or(end)?;
    let (character, after) = stop.reference().filter(|&(it, _)| it.is_ascii() && !is_markup(it))?;
    if found.byte() != end || found.is_at_markup() {
        return None;
    }
    let (index, dropped) = (at.distance(stop), stop.distance(after) - 1);
    let len = at.distance(found) - dropped;
    // SAFETY: each mask lies within the table, since `index < len < WIDTH`. The last load starts within the value.
    let (before, through, within, rest) = unsafe {
        let masks = ONES_FIRST.as_ptr().cast::<u8>().add(WIDTH);
        (
            V::load(masks.sub(index)),
            V::load(masks.sub(index + 1)),
            V::load(masks.sub(len)),
            V::load(at.pointer().add(dropped)),
        )
    };
    let middle = rest.splat(character as u8).and(through).and_not(before);
    Some((at.vector(0).and(before).or(middle).or(rest.and(within).and_not(through)), len, found))
}

#[inline(always)]
fn is_markup(character: char) -> bool {
    matches!(character, '<' | '&' | '\r')
}

/// Decodes a short value. It declines one with no markup, since the kind has seen that.
#[inline(always)]
fn decode<'t, 'b, V: Vector>(
    start: Cursor<'t, V>,
    end: u8,
    buffer: &'b mut Buffer,
) -> Option<(Span<'b, V>, Cursor<'t, V>)> {
    let (out, mut len, mut at) = (buffer.as_mut_ptr().cast::<u8>(), 0, start);
    // SAFETY: the window is readable for a vector from any byte of its text. Each write starts at `len` or before,
    // which is at most `LONGEST`, and the span's padding is written before it is read.
    unsafe {
        loop {
            let stop = at.find_special_or(end)?;
            len = append::<V>(out, len, at.pointer(), at.distance(stop))?;
            at = match stop.byte() {
                b'&' => {
                    let (character, after) = stop.reference().filter(|&(found, _)| !is_markup(found))?;
                    let mut bytes = [0; 4];
                    let count = character.encode_utf8(&mut bytes).len();
                    out.add(len).cast::<[u8; 4]>().write(bytes);
                    len = Some(len + count).filter(|&len| len <= LONGEST)?;
                    after
                }
                b'<' if end == b'<' && stop.is_at_markup() => match stop.cdata() {
                    Some((text, after)) => {
                        let span = inside(Rest::<V>::new(start.pointer()), text)?;
                        len = append::<V>(out, len, span.rest().pointer(0), span.len())?;
                        after
                    }
                    None => stop.comment_or_instruction()?,
                },
                byte if byte == end && at != start => {
                    out.add(len).write_bytes(0, PADDING);
                    return Some((Span::new(out, len), stop));
                }
                _ => return None,
            };
        }
    }
}
