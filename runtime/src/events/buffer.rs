//! The event buffer: the records that an engine writes while it runs, and their delivery afterwards.
//!
//! `unsafe` here turns a record's addresses back into positions in the window.
#![allow(unsafe_code)]

use std::ops::ControlFlow::Continue;
use std::sync::OnceLock;

use xsdjit_ir::children::Child;
use xsdjit_ir::ids::{IdVec, ModelId, NameId};
use xsdjit_ir::ops::{Event, EventKind};
use xsdjit_ir::tables::Tables;
use xsdjit_xml::simd::{Baseline, Vector, WIDTH};

use super::{Delivery, Events, Flow, Handler, Opening, Short};
use crate::assessment::Assessment;
use crate::cursor::{Cursor, Literal};
use crate::values::Scope;

/// What an engine notes of a token. `start` and `end` are the low halves of addresses in the window.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Record {
    pub event: Event,
    pub start: u32,
    pub end: u32,
}

/// The room that lets an engine read so many bytes without handing over. The densest text is `x<a>`, with two records
/// for four bytes.
pub(crate) fn most_records(bytes: usize) -> usize {
    bytes / 2 + 4
}

/// For each content model, what its arms open. A model's are found on first use.
pub(crate) struct Openings(IdVec<ModelId, OnceLock<Vec<Opening>>>);

impl Openings {
    pub fn new(tables: &Tables) -> Self {
        Self(tables.models.ids().map(|_| OnceLock::new()).collect())
    }

    #[inline]
    fn of(&self, tables: &Tables, model: ModelId) -> &[Opening] {
        self.0[model].get_or_init(|| {
            let opening = |Child { name, element, leaf: _ }| {
                let assessment = Assessment {
                    element: Some(element),
                    type_id: tables.elements[element].type_id,
                    flags: 0,
                };
                Opening::new(tables, Some(name), assessment)
            };
            tables.listed_children(model).into_iter().map(opening).collect()
        })
    }
}

/// What an engine has read in one run, ready to be delivered.
pub struct Recorded<'a> {
    records: &'a [Record],
    origin: Cursor<'a, Baseline>,
    openings: &'a Openings,
    scope: Scope<'a>,
    events: &'a mut Events,
    /// Scratch memory for decoded text.
    decoded: &'a mut String,
}

impl Delivery<'_> {
    /// # Safety
    /// The records are those that an engine committed after it was entered at `origin`, and the window has not moved.
    pub unsafe fn play(
        &mut self,
        records: &[Record],
        origin: *const u8,
        openings: &Openings,
        decoded: &mut String,
    ) -> Flow {
        let (scope, events, handler) = self.split();
        // SAFETY: an engine is entered at a boundary in the window.
        let origin = unsafe { Cursor::new(origin) };
        handler.play(Recorded { records, origin, openings, scope, events, decoded })
    }
}

impl Recorded<'_> {
    #[inline]
    pub fn play<H: Handler + ?Sized>(self, handler: &mut H) -> Flow {
        let Self { records, origin, openings, scope, events, decoded: buffer } = self;
        let (tables, to) = (scope.program.tables(), &mut Delivery::new(scope, events, handler));
        let children = |to: &Delivery<'_, H>| {
            to.top()
                .and_then(|parent| parent.content.model())
                .map_or(&[][..], |model| openings.of(tables, model))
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
            match record.event.kind {
                EventKind::Attribute => continue,
                EventKind::Whole
                    if first_attribute == index
                        && let opening = &openings[record.event.id as usize]
                        && let Some(short) =
                            opening.leaf.and_then(|highest| short(at(start), at(end), highest)) =>
                {
                    to.leaf(opening, at(start).until(at(end)), short)?;
                }
                EventKind::Start | EventKind::Whole => {
                    let (opening, attributes) =
                        (&openings[record.event.id as usize], &records[first_attribute..index]);
                    to.start(opening, record.event.kind == EventKind::Whole)?;
                    for attribute in attributes {
                        let text = attribute_text(at(attribute.start), at(attribute.end), buffer);
                        to.known_attribute(opening, NameId(attribute.event.id), text)?;
                    }
                    to.defaults(opening, |name| {
                        attributes.iter().any(|attribute| attribute.event.id == name.0)
                    })?;
                    if record.event.kind == EventKind::Whole {
                        to.value(opening, content_text(at(start), at(end), buffer))?;
                        to.end_whole(opening)?;
                    } else {
                        openings = children(to);
                    }
                }
                EventKind::Value => {
                    let owner: Option<Opening> = to.top().copied();
                    let text = content_text(at(start), at(end), buffer);
                    owner.map_or(Continue(()), |owner| to.value(&owner, text))?;
                }
                EventKind::Text => to.text(content_text(at(start), at(end), buffer).0)?,
                EventKind::End => {
                    to.end(None)?;
                    openings = children(to);
                }
            }
            first_attribute = index + 1;
        }
        Continue(())
    }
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

/// The characters of content that has been read already, and whether they [are a word](Cursor::is_word).
#[inline(always)]
pub(crate) fn content_text<'a, V: Vector>(
    start: Cursor<'a, V>,
    end: Cursor<'a, V>,
    buffer: &'a mut String,
) -> (&'a str, bool) {
    if start.is_word(end) {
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
    if start.is_word(quote) {
        return (start.until(quote), true);
    }
    buffer.clear();
    match start.literal(quote.byte(), buffer) {
        Some((Literal::Decoded, _)) => (buffer, false),
        _ => (start.until(quote), false),
    }
}
