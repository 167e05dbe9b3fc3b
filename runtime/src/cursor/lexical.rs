//! XML's own rules, for the fast path: text, references, comments, names and attribute values.
//!
//! Nothing here rejects. It stops, or returns `None`, at what is malformed, unusual or cut by the window's end.

use xsdjit_base::chars::{is_char, is_ncname};

use super::Cursor;
use xsdjit_xml::simd::{Vector, WIDTH};

/// The longest name that the fast path reads. Engines stay off if the limit on names is lower.
pub(crate) const LONGEST_QNAME: usize = 256;

/// A name of the document, whose characters are not checked yet. Most turn out to be the schema's, and need not be.
#[derive(Clone, Copy)]
pub(crate) struct QName<'w, V> {
    pub start: Cursor<'w, V>,
    pub local: Cursor<'w, V>,
    pub end: Cursor<'w, V>,
}

impl<'w, V: Vector> QName<'w, V> {
    #[inline(always)]
    pub fn raw(self) -> &'w str {
        self.start.until(self.end)
    }

    /// A name that starts with its colon gets a prefix that is never bound.
    #[inline(always)]
    pub fn prefix(self) -> &'w str {
        let with_colon = self.start.until(self.local);
        with_colon.strip_suffix(':').filter(|prefix| !prefix.is_empty()).unwrap_or(with_colon)
    }

    #[inline(always)]
    pub fn local(self) -> &'w str {
        self.local.until(self.end)
    }

    #[inline(always)]
    pub fn has_prefix(self) -> bool {
        self.local != self.start
    }

    /// The prefix that an attribute of this name declares, if it is a declaration.
    #[inline(always)]
    pub fn declared_prefix(self) -> Option<&'w str> {
        let rest = self.start.eat(b"xmlns")?;
        if rest == self.end {
            return Some("");
        }
        (rest.eat(b":")? == self.local && self.local != self.end).then(|| self.local())
    }

    /// Whether the local name is an NCName.
    #[inline(always)]
    pub fn is_well_formed(self) -> bool {
        self.local.short_ncname() == Some(self.end) || is_ncname(self.local())
    }
}

/// What lies between an attribute's quotes.
pub(crate) enum Literal {
    /// It reads as it is written.
    Plain,
    /// It was appended to the buffer.
    Decoded,
}

impl<'w, V: Vector> Cursor<'w, V> {
    /// Moves past white space, comments and processing instructions.
    #[inline(always)]
    pub fn skip_ignorable(self) -> Self {
        let mut at = self.skip_space();
        while at.is_at_markup() {
            let Some(after) = at.comment_or_instruction() else { break };
            at = after.skip_space();
        }
        at
    }

    #[inline(always)]
    pub fn is_at_markup(self) -> bool {
        self.byte() == b'<' && matches!(self.peek(1), b'!' | b'?')
    }

    /// Moves past all that is not a tag. It never stops inside what could be `]]>` or CRLF.
    #[inline(always)]
    pub fn skip_text(self) -> Self {
        let mut at = self;
        loop {
            let start = at;
            at = at.find(
                #[inline(always)]
                |here, vector| {
                    vector.is(b'<').or(vector.is(b'&')).or(vector.is(b']').and(here.vector(2).is(b'>')))
                },
            );
            let after = match at.byte() {
                b'<' if !at.is_at_markup() => return at,
                b'<' => match at.cdata() {
                    Some((_, after)) => Some(after),
                    None => at.comment_or_instruction(),
                },
                b'&' => at.reference().map(|(_, after)| after),
                b']' => at.next().filter(|next| next.byte() != b']'),
                _ => return at.before_unfinished(start),
            };
            let Some(after) = after else { return at };
            at = after;
        }
    }

    /// As [`Self::skip_text`], out of line.
    #[inline(always)]
    pub fn skip_mixed(self) -> Self {
        self.outlined(
            #[inline(always)]
            move || self.skip_text(),
        )
    }

    /// Reads simple content up to the next tag. Its text is returned, or else is in `buffer`.
    #[inline(always)]
    pub fn content(self, buffer: &mut String) -> Option<(Option<&'w str>, Self)> {
        let mut at = self.find_special();
        if at.byte() == b'<' && !at.is_at_markup() {
            return Some((Some(self.until(at)), at));
        }
        buffer.clear();
        buffer.push_str(self.until(at));
        loop {
            at = at.characters(buffer);
            if !at.is_at_markup() {
                return (at.byte() == b'<').then_some((None, at));
            }
            at = at.markup_in_text(buffer)?;
        }
    }

    /// Decodes the content up to `end`, which [`Self::skip_text`] or a check has passed.
    #[inline(always)]
    pub fn decode_to(mut self, end: Self, buffer: &mut String) {
        buffer.clear();
        while self.pointer() < end.pointer() {
            let special = self.find_special();
            let at = if special.pointer() < end.pointer() { special } else { end };
            buffer.push_str(self.until(at));
            let after = match at.byte() {
                _ if at == end => None,
                b'&' => at.decode_reference(buffer),
                b'\r' => at.replace('\n', buffer),
                b']' => at.replace(']', buffer),
                _ => at.markup_in_text(buffer),
            };
            self = after.unwrap_or(end);
        }
    }

    /// Moves past a CDATA section, whose text it appends, or past a comment or processing instruction.
    #[inline(always)]
    fn markup_in_text(self, buffer: &mut String) -> Option<Self> {
        let Some((text, after)) = self.cdata() else { return self.comment_or_instruction() };
        push_lines(buffer, text);
        Some(after)
    }

    /// Appends characters and references to `buffer`, up to markup or to what the window's end may have cut.
    #[inline(always)]
    pub fn characters(mut self, buffer: &mut String) -> Self {
        loop {
            let at = self.find_special();
            buffer.push_str(self.until(at));
            let after = match (at.byte(), at.peek(1), at.peek(2)) {
                (b'&', ..) => at.decode_reference(buffer),
                (b'\r' | b']', 0, _) | (b']', b']', 0 | b'>') => None,
                (b'\r', ..) => at.replace('\n', buffer),
                (b']', ..) => at.replace(']', buffer),
                _ => None,
            };
            let Some(after) = after else { return at };
            self = after;
        }
    }

    /// Moves to the first byte of content that may not stand for itself.
    #[inline(always)]
    pub fn find_special(self) -> Self {
        self.find(
            #[inline(always)]
            |_, vector| specials(vector),
        )
    }

    /// Likewise, or to the ASCII byte `end`.
    #[inline(always)]
    pub fn find_special_or(self, end: u8) -> Option<Self> {
        if !end.is_ascii() {
            return None;
        }
        Some(self.find(
            #[inline(always)]
            |_, vector| specials(vector).or(vector.is(end)),
        ))
    }

    /// The first two places at which [`Self::find_special_or`] would stop, if both are within a vector.
    #[inline(always)]
    pub fn two_specials_or(self, end: u8) -> Option<(Self, Self)> {
        let vector = self.vector(0);
        let stops = specials(vector).or(vector.is(end)).or(vector.is(0)).mask();
        let later = stops & stops.wrapping_sub(1);
        if later == 0 || !end.is_ascii() {
            return None;
        }
        // SAFETY: stops are ASCII, and NUL is one. After a NUL come only NULs, so the second is tested not to be one.
        unsafe {
            let second = later.trailing_zeros() as usize;
            (self.peek(second % WIDTH) != 0)
                .then(|| (self.skip(stops.trailing_zeros() as usize), self.skip(second)))
        }
    }

    /// Reads an attribute's value up to its closing quote, normalized as CDATA.
    #[inline(always)]
    pub fn literal(self, quote: u8, buffer: &mut String) -> Option<(Literal, Self)> {
        let mut start = self;
        loop {
            let at = start.find_in_literal(quote)?;
            if at.byte() == quote && start == self {
                return Some((Literal::Plain, at));
            }
            buffer.push_str(start.until(at));
            start = match at.byte() {
                byte if byte == quote => return Some((Literal::Decoded, at)),
                b'&' => at.decode_reference(buffer)?,
                b'\t' | b'\n' | b'\r' => at.replace(' ', buffer)?,
                _ => return None,
            };
        }
    }

    /// Moves past the `=` after an attribute's name and its opening quote, and returns that quote.
    #[inline(always)]
    pub fn open_quote(self) -> Option<(u8, Self)> {
        if let Some(value) = self.eat(b"=\"") {
            return Some((b'"', value));
        }
        let at = self.skip_space().eat(b"=")?.skip_space();
        Some((at.byte(), at.eat(b"'").or(at.eat(b"\""))?))
    }

    #[inline(always)]
    pub fn qname(self) -> Option<QName<'w, V>> {
        let (local, end) = self.split_name();
        (self.distance(end) <= LONGEST_QNAME).then_some(QName { start: self, local, end })
    }

    /// The name that fills the text up to `end`, with any white space around it. Its characters are not checked.
    #[inline(always)]
    pub fn qname_until(self, end: Self) -> Option<QName<'w, V>> {
        let start = self.skip_space();
        let stop = start.find(
            #[inline(always)]
            |_, vector| {
                vector.at_most(b' ').or(vector.is(b'"')).or(vector.is(b'\'')).or(vector.between(b':', b'<'))
            },
        );
        let local = stop.eat(b":").unwrap_or(start);
        let stop = local.find(
            #[inline(always)]
            |_, vector| vector.at_most(b' ').or(vector.is(b'"')).or(vector.is(b'\'')).or(vector.is(b'<')),
        );
        (stop.skip_space() == end).then_some(QName { start, local, end: stop })
    }

    /// Moves to the quote that ends an attribute's value, and says whether the value reads as it is written. If not, it
    /// may be malformed.
    #[inline(always)]
    pub fn closing_quote(self, quote: u8) -> Option<(Self, bool)> {
        let stop = self.find_in_literal(quote)?;
        if stop.byte() == quote {
            return Some((stop, true));
        }
        let end = stop.find(
            #[inline(always)]
            |_, vector| vector.is(quote),
        );
        (end.byte() == quote).then_some((end, false))
    }

    /// Moves to the first byte of an attribute's value that may not stand for itself.
    #[inline(always)]
    fn find_in_literal(self, quote: u8) -> Option<Self> {
        if !matches!(quote, b'"' | b'\'') {
            return None;
        }
        Some(self.find(
            #[inline(always)]
            |_, vector| vector.is(quote).or(vector.is(b'<')).or(vector.is(b'&')).or(vector.at_most(b'\r')),
        ))
    }

    /// Whether the text up to `end` is short and not empty, and has no white space or markup.
    #[inline(always)]
    pub fn is_word(self, end: Self) -> bool {
        let len = self.distance(end);
        let mut stops = u64::from(word_stops(self.vector(0)).mask());
        if len > WIDTH {
            stops |= u64::from(word_stops(self.vector(WIDTH)).mask()) << WIDTH;
        }
        len.wrapping_sub(1) < stops.trailing_zeros() as usize
    }

    /// Moves past one ASCII character or a CRLF, and puts `with` into the buffer for it.
    #[inline(always)]
    fn replace(self, with: char, buffer: &mut String) -> Option<Self> {
        buffer.push(with);
        self.eat(b"\r\n").or(self.next())
    }

    #[inline(always)]
    fn decode_reference(self, buffer: &mut String) -> Option<Self> {
        let (character, after) = self.reference()?;
        buffer.push(character);
        Some(after)
    }

    /// Reads a predefined or character reference.
    #[inline(always)]
    pub fn reference(self) -> Option<(char, Self)> {
        match self.peek(1) {
            b'#' => {
                let (len, character) = character_reference(self.head())?;
                // SAFETY: those bytes are ASCII, and not NUL.
                Some((character, unsafe { self.skip(len) }))
            }
            b'l' => Some(('<', self.eat(b"&lt;")?)),
            b'g' => Some(('>', self.eat(b"&gt;")?)),
            b'q' => Some(('"', self.eat(b"&quot;")?)),
            b'a' if self.peek(2) == b'm' => Some(('&', self.eat(b"&amp;")?)),
            b'a' => Some(('\'', self.eat(b"&apos;")?)),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn cdata(self) -> Option<(&'w str, Self)> {
        let start = self.eat(b"<![CDATA[")?;
        let end = start.find(
            #[inline(always)]
            |here, vector| vector.is(b']').and(here.vector(1).is(b']')).and(here.vector(2).is(b'>')),
        );
        Some((start.until(end), end.eat(b"]]>")?))
    }

    #[inline(always)]
    pub fn comment_or_instruction(self) -> Option<Self> {
        self.outlined(
            #[inline(always)]
            move || {
                if let Some(body) = self.eat(b"<!--") {
                    return body.find_pair(b'-', b'-').eat(b"-->");
                }
                let start = self.eat(b"<?")?;
                let body = start.find(
                    #[inline(always)]
                    |_, vector| vector.at_most(b' ').or(vector.is(b'?')),
                );
                let (target, end) = (start.until(body), body.find_pair(b'?', b'>'));
                let is_target =
                    target.len() <= LONGEST_QNAME && is_ncname(target) && !target.eq_ignore_ascii_case("xml");
                if is_target && (body == end || body.byte() != b'?') { end.eat(b"?>") } else { None }
            },
        )
    }

    #[inline(always)]
    fn find_pair(self, first: u8, second: u8) -> Self {
        self.find(
            #[inline(always)]
            |here, vector| vector.is(first).and(here.vector(1).is(second)),
        )
    }
}

#[inline(always)]
fn word_stops<V: Vector>(vector: V) -> V {
    vector.at_most(b' ').or(vector.is(b'&')).or(vector.is(b'<'))
}

#[inline(always)]
fn specials<V: Vector>(vector: V) -> V {
    vector.is(b'<').or(vector.is(b'&')).or(vector.is(b']')).or(vector.is(b'\r'))
}

/// Appends `text` with its line ends normalized.
fn push_lines(buffer: &mut String, text: &str) {
    let mut pieces = text.split('\r');
    buffer.extend(pieces.next());
    for piece in pieces {
        buffer.push('\n');
        buffer.push_str(piece.strip_prefix('\n').unwrap_or(piece));
    }
}

/// The length and the character of the legal character reference that `bytes` start with. All its bytes are ASCII.
#[inline(always)]
pub(crate) fn character_reference(bytes: &[u8]) -> Option<(usize, char)> {
    let digit = |byte: u8| byte - b'0';
    match *bytes {
        [b'&', b'#', tens @ b'4'..=b'9', ones @ b'0'..=b'9', b';', ..] => {
            Some((5, (10 * digit(tens) + digit(ones)).into()))
        }
        [b'&', b'#', b'1', tens @ b'0'..=b'9', ones @ b'0'..=b'9', b';', ..] => {
            Some((6, (100 + 10 * digit(tens) + digit(ones)).into()))
        }
        [b'&', b'#', b'x', high @ b'2'..=b'7', low @ b'0'..=b'9', b';', ..] => {
            Some((6, (16 * digit(high) + digit(low)).into()))
        }
        [b'&', b'#', b'x', ..] => long_reference::<16>(bytes, 3),
        [b'&', b'#', ..] => long_reference::<10>(bytes, 2),
        _ => None,
    }
}

#[inline(never)]
fn long_reference<const RADIX: u32>(bytes: &[u8], start: usize) -> Option<(usize, char)> {
    let mut code = 0u32;
    for (index, &byte) in bytes.iter().enumerate().skip(start) {
        if byte == b';' {
            return Some((index + 1, char::from_u32(code).filter(|&character| is_char(character))?));
        }
        code = code.checked_mul(RADIX)?.checked_add(char::from(byte).to_digit(RADIX)?)?;
    }
    None
}
