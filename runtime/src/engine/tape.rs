//! Writes the tape of events while an engine runs, and plays it afterwards.

use std::ops::ControlFlow::Continue;

use xsdjit_ir::ids::NameId;
use xsdjit_ir::tables::Content;

use super::Registers;
use super::cursor::Cursor;
use super::lexical::Literal;
use crate::events::{Delivery, Flow, Handler, Kind, Opening, Parts, Record, Short};
use xsdjit_xml::simd::{Baseline, Vector, WIDTH};

/// How many records an engine can write on so many bytes. The densest text is `x<a>`, with two for four bytes.
pub(super) fn most_records(bytes: usize) -> usize {
    bytes / 2 + 4
}

impl Registers<'_> {
    #[inline(always)]
    pub(super) fn record<V: Vector, const EVENTS: bool>(
        &mut self,
        kind: Kind,
        id: u32,
        start: Cursor<'_, V>,
        end: Cursor<'_, V>,
    ) {
        if EVENTS {
            let record =
                Record { kind, id, start: start.pointer().addr() as u32, end: end.pointer().addr() as u32 };
            // There is room for all that the text can make, but generated code is safe Rust and could ask for more.
            assert!(self.tape < self.tape_end);
            // SAFETY: it is within the tape.
            unsafe {
                self.tape.write(record);
                self.tape = self.tape.add(1);
            }
        }
    }

    /// Notes the text from `start` to `tag`, if there is any, and commits all records so far.
    #[inline(always)]
    pub(super) fn reach<V: Vector, const EVENTS: bool>(
        &mut self,
        is_mixed: bool,
        start: Cursor<'_, V>,
        tag: Cursor<'_, V>,
    ) {
        if EVENTS {
            if is_mixed && start != tag {
                self.record::<V, EVENTS>(Kind::Text, 0, start, tag);
            }
            self.committed = self.tape;
        }
    }
}

/// What an engine has read in one run, ready to be delivered.
pub struct Tape<'a> {
    records: &'a [Record],
    origin: Cursor<'a, Baseline>,
    parts: Parts<'a>,
    buffer: &'a mut String,
}

impl<'a> Tape<'a> {
    /// # Safety
    /// The records are those that an engine committed after it was entered at `origin`.
    pub(super) unsafe fn new(
        records: &'a [Record],
        origin: *const u8,
        parts: Parts<'a>,
        buffer: &'a mut String,
    ) -> Self {
        // SAFETY: an engine is entered at a boundary in the window.
        Self { records, origin: unsafe { Cursor::new(origin) }, parts, buffer }
    }

    #[inline]
    pub fn play<H: Handler + ?Sized>(self, handler: &mut H) -> Flow {
        play(self.records, self.origin, &mut self.parts.with(handler), self.buffer)
    }
}

#[inline(always)]
fn play<H: Handler + ?Sized>(
    records: &[Record],
    origin: Cursor<'_, Baseline>,
    to: &mut Delivery<'_, H>,
    buffer: &mut String,
) -> Flow {
    let program = to.input.program;
    let children = |to: &Delivery<'_, H>| match to.top().map(|parent| parent.content) {
        Some(Content::Elements { model, .. }) => program.openings(model),
        _ => &[],
    };
    // SAFETY: a record's addresses are character boundaries in the window, less than 4 GB after `origin`.
    let at = |low: u32| unsafe {
        Cursor::<Baseline>::new(
            origin.pointer().add(low.wrapping_sub(origin.pointer().addr() as u32) as usize),
        )
    };
    let (mut openings, mut first_attribute) = (children(to), 0);
    for (index, record) in records.iter().enumerate() {
        let (start, end) = (record.start, record.end);
        match record.kind {
            Kind::Attribute => continue,
            Kind::Whole
                if first_attribute == index
                    && let opening = &openings[record.id as usize]
                    && let Some(short) =
                        opening.leaf.and_then(|highest| short(at(start), at(end), highest)) =>
            {
                to.leaf(opening, at(start).until(at(end)), short)?;
            }
            Kind::Start | Kind::Whole => {
                let (opening, attributes) = (&openings[record.id as usize], &records[first_attribute..index]);
                to.start(opening, record.kind == Kind::Whole)?;
                for attribute in attributes {
                    let text = attribute_text(at(attribute.start), at(attribute.end), buffer);
                    to.known_attribute(opening, NameId(attribute.id), text)?;
                }
                to.defaults(opening, |name| attributes.iter().any(|attribute| attribute.id == name.0))?;
                if record.kind == Kind::Whole {
                    to.value(opening, content_text(at(start), at(end), buffer))?;
                    to.end_whole(opening)?;
                } else {
                    openings = children(to);
                }
            }
            Kind::Value => {
                let owner: Option<Opening> = to.top().copied();
                let text = content_text(at(start), at(end), buffer);
                owner.map_or(Continue(()), |owner| to.value(&owner, text))?;
            }
            Kind::Text => to.text(content_text(at(start), at(end), buffer).0)?,
            Kind::End => {
                to.end(None)?;
                openings = children(to);
            }
        }
        first_attribute = index + 1;
    }
    Continue(())
}

/// The text, if it is neither empty nor long, and has no markup and no byte up to `highest`.
#[inline(always)]
fn short<'a, V: Vector>(start: Cursor<'a, V>, end: Cursor<'a, V>, highest: u8) -> Option<Short<'a>> {
    let stops = |offset| {
        let vector = start.vector(offset);
        u64::from(vector.at_most(highest).or(vector.is(b'&')).or(vector.is(b'<')).or(vector.is(b'\r')).mask())
    };
    let (len, plain) = (start.distance(end), (stops(0) | stops(WIDTH) << WIDTH).trailing_zeros() as usize);
    Some(Short { run_on: start.ahead::<{ Short::LONGEST }>()?, len }).filter(|_| len.wrapping_sub(1) < plain)
}

/// Whether the text is short, and has no white space or markup.
#[inline(always)]
fn is_word<V: Vector>(start: Cursor<'_, V>, end: Cursor<'_, V>) -> bool {
    let (vector, len) = (start.vector(0), start.distance(end));
    len <= WIDTH
        && vector.at_most(b' ').or(vector.is(b'&')).or(vector.is(b'<')).mask().trailing_zeros() as usize
            >= len
}

/// The characters of content that has been read already, and whether they [are a word](is_word).
#[inline(always)]
pub(super) fn content_text<'a, V: Vector>(
    start: Cursor<'a, V>,
    end: Cursor<'a, V>,
    buffer: &'a mut String,
) -> (&'a str, bool) {
    if is_word(start, end) {
        return (start.until(end), true);
    }
    if start.find_special().pointer() >= end.pointer() {
        return (start.until(end), false);
    }
    start.outlined(
        #[inline(always)]
        || start.decode_to(end, buffer),
    );
    (buffer, false)
}

#[inline(always)]
fn attribute_text<'a, V: Vector>(
    start: Cursor<'a, V>,
    quote: Cursor<'a, V>,
    buffer: &'a mut String,
) -> (&'a str, bool) {
    if is_word(start, quote) {
        return (start.until(quote), true);
    }
    buffer.clear();
    match start.literal(quote.byte(), buffer) {
        Some((Literal::Decoded, _)) => (buffer, false),
        _ => (start.until(quote), false),
    }
}
