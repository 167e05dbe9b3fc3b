//! Reads the start tag of a child that is looked up, and commits it if all of it is valid.

use xsdjit_ir::automaton::{Automaton, Edge};
use xsdjit_ir::ids::LeafId;
use xsdjit_ir::tables::Content;
use xsdjit_xml::simd::Vector;

use super::declarations::Bound;
use super::heads::{Heads, Resolved};
use super::meanings::{Meaning, Parent, Site, Unframed};
use super::tag::{self, Attributes, Instance, Role, Values, Written};
use crate::assessment::Assessment;
use crate::capture::Entering;
use crate::cursor::{Cursor, QName};
use crate::engine::{Closer, Frame, Recent, Registers, ids};
use crate::identity::{Started, Value};
use crate::program::Name;
use crate::state::State;

pub(in crate::engine) struct Opened<'r, V> {
    pub after: Cursor<'r, V>,
    /// Whether the whole child has been read. If not, its frame is on top.
    pub is_whole: bool,
}

/// The step that updates the parent's counters.
#[derive(Clone, Copy)]
struct Counted<'r> {
    automaton: &'r Automaton,
    edge: &'r Edge,
    leaf: LeafId,
}

/// A start tag that is valid in its parent.
struct Tag<'r, V> {
    written: QName<'r, V>,
    name: Name,
    meaning: Meaning,
    counted: Option<Counted<'r>>,
    is_empty: bool,
    /// Whether it has `xsi:` attributes that are not among those that were found.
    lacks_instance: bool,
    /// The slot of its head, if that has prefixes which are still to be bound.
    unbound: Option<usize>,
    after: Cursor<'r, V>,
}

/// Takes the start tag at the last commit, which is `at`. It takes the whole child if that needs no frame.
#[inline(always)]
pub(in crate::engine) fn start_tag<'r, V: Vector>(
    registers: &mut Registers<'r>,
    at: Cursor<'r, V>,
) -> Option<Opened<'r, V>> {
    registers.guarded(
        at,
        #[inline(always)]
        move |registers| open(registers, at),
    )
}

#[inline(always)]
fn open<'r, V: Vector>(registers: &mut Registers<'r>, at: Cursor<'r, V>) -> Option<Opened<'r, V>> {
    registers.drop_staged();
    if registers.frame >= registers.limit || registers.state.report.stop.is_some() {
        return None;
    }
    let written = at.eat(b"<")?.qname()?;
    registers.sync();
    let (mut attributes, mut bound) = (Attributes::new(), Bound::new(&registers.state.namespaces));
    let opened = 'open: {
        let Some(tag) = check(registers, written, &mut attributes, &mut bound) else { break 'open None };
        if let Some(after) = unframed(registers, &tag) {
            advance(registers, &tag);
            if tag.unbound.is_none() && bound.is_current(&registers.state.namespaces) {
                registers.state.namespaces.expect(written, tag.name.namespace, false);
            }
            bound.undo(&mut registers.state.namespaces);
            registers.at = after.pointer();
            return Some(Opened { after, is_whole: true });
        }
        if let Some(slot) = tag.unbound {
            registers.caches.heads.bind(slot, &mut registers.state.namespaces);
        }
        push(registers, &tag, &mut attributes, &mut bound)
    };
    if opened.is_none() {
        bound.undo(&mut registers.state.namespaces);
    }
    opened
}

/// The guards of a start tag.
#[inline(always)]
fn check<'r, V: Vector>(
    registers: &mut Registers<'r>,
    written: QName<'r, V>,
    attributes: &mut Attributes<'r, V>,
    bound: &mut Bound,
) -> Option<Tag<'r, V>> {
    let parent = parent(registers)?;
    let key = (Heads::slot(parent, written), parent, written);
    let (input, namespaces) = (registers.input, &mut registers.state.namespaces);
    let known = match registers.asks_dtd {
        false => registers.caches.heads.get(key, (input, namespaces), (attributes, bound)),
        true => None,
    };
    let (Resolved { name, instance, meaning, has_instance }, end, is_abridged, is_unbound) = match known {
        Some((resolved, end, is_unbound)) => (*resolved, end, true, is_unbound),
        None => {
            bound.undo(namespaces);
            *bound = Bound::new(namespaces);
            let (resolved, end) = resolve(registers, key, attributes, bound)?;
            (resolved, end, false, false)
        }
    };
    let (meaning, counted) = counted(registers, Site { parent, name, instance, alternative: None }, meaning)?;
    let id = name.id.filter(|_| !meaning.assessment.is_skipped());
    registers.state.stack.stage_child((input.window, input.tables()), written.raw(), id);

    // The attribute procedure need not see again what is checked at either end of the tag.
    let mut ordinary = attributes.iter().filter(|attribute| attribute.role == Role::Ordinary);
    let tail = match ordinary.next() {
        Some(first) => {
            let last = ordinary.next_back().unwrap_or(first).end.next()?;
            registers.prepared = Some((last.pointer(), end.pointer()));
            let tail = registers.attributes(meaning.attributes, first.before);
            registers.prepared = None;
            tail?
        }
        None if meaning.may_be_bare => end.skip_space(),
        None => return None,
    };
    if registers.asks_dtd && !is_kept_by_dtd(registers, written, attributes) {
        return None;
    }
    let after = tail.eat(b">").or(tail.eat(b"/>"))?;
    Some(Tag {
        written,
        name,
        meaning,
        counted,
        is_empty: tail.byte() == b'/',
        lacks_instance: is_abridged && has_instance,
        unbound: is_unbound.then_some(key.0),
        after,
    })
}

/// `None` if the top element can have no further child.
#[inline(always)]
fn parent(registers: &Registers<'_>) -> Option<Parent> {
    let (frame, is_root) = (registers.state.stack.top(), registers.state.stack.depth() == 0);
    match is_root {
        _ if frame.has(Frame::NIL) || (is_root && registers.state.has_root) => None,
        _ if frame.has(Frame::SKIP) || registers.input.options.well_formed_only => Some(Parent::SKIPPED),
        true => Some(Parent::NONE),
        false => Some(Parent::of(frame)),
    }
}

/// Finds the tag's attributes, binds its prefixes and chooses its type. Also returns where the last attribute ends.
#[inline(always)]
fn resolve<'r, V: Vector>(
    registers: &mut Registers<'r>,
    key @ (_, parent, written): (usize, Parent, QName<'r, V>),
    attributes: &mut Attributes<'r, V>,
    bound: &mut Bound,
) -> Option<(Resolved, Cursor<'r, V>)> {
    let (input, mut instance, mut has_instance) = (registers.input, Instance::default(), false);
    attributes.clear();
    let outline = tag::outline(written.end, |_, _| None, attributes)?;
    if attributes.len() > input.options.xml.limits.attributes {
        return None;
    }
    if outline.has_declarations {
        bound.declare(registers, attributes)?;
    }
    if outline.has_prefixes {
        instance = tag::instance(registers, attributes)?;
        has_instance = attributes.iter().any(|it| it.role == Role::Instance);
        // The attribute procedure starts at the first ordinary attribute, and asks the prefix cache about all that follow.
        let mut seen = attributes.iter().skip_while(|it| it.role != Role::Ordinary);
        if seen.any(|it| it.role != Role::Declaration && it.name.has_prefix()) {
            bound.enter(&mut registers.state.namespaces);
        }
    }
    let State { stack, namespaces, .. } = &mut *registers.state;
    let name = input.program.resolve(&namespaces.bindings, written, false)?;
    let site = Site { parent, name, instance, alternative: None };
    let meaning = registers.caches.meanings.get(input.program, site, stack.top())?;
    if meaning.undecided.is_some() {
        let meaning = decide(registers, site, meaning, (written, attributes))?;
        return Some((Resolved { name, instance, meaning, has_instance }, outline.end));
    }
    let resolved = Resolved { name, instance, meaning, has_instance };
    if parent == Parent::NONE || outline.has_declarations || has_instance {
        registers.caches.heads.learn(key, (attributes, resolved), (input, namespaces, bound));
    }
    Some((resolved, outline.end))
}

/// Tests the type alternatives of a tag, and finds what it means under the one that holds.
#[inline(always)]
fn decide<'r, V: Vector>(
    registers: &mut Registers<'r>,
    site: Site,
    undecided: Meaning,
    (written, attributes): (QName<'r, V>, &[Written<'r, V>]),
) -> Option<Meaning> {
    registers.guarded(
        written.end,
        #[inline(always)]
        move |registers| {
            let (input, mut values) = (registers.input, Values::new());
            let State { stack, namespaces, capture, inherited, decoded, .. } = &mut *registers.state;
            values.read(input.program, &namespaces.bindings, attributes, decoded)?;
            let (scope, name) = (input.scope(&namespaces.bindings), (site.name, written.raw()));
            let index = capture
                .alternative(scope, undecided.undecided?, name, values.all.iter().copied(), inherited)
                .ok()?;
            let site = Site { alternative: Some(index as u32), ..site };
            // Under other counts, the name may have been cached with another declaration.
            registers
                .caches
                .meanings
                .get(input.program, site, stack.top())
                .filter(|it| it.counted == undecided.counted)
        },
    )
}

/// Finds the step of a parent that has counters, which may lead to another meaning than the cached one.
#[inline(always)]
fn counted<'r>(
    registers: &mut Registers<'r>,
    site: Site,
    mut meaning: Meaning,
) -> Option<(Meaning, Option<Counted<'r>>)> {
    let Some(leaf) = meaning.counted else { return Some((meaning, None)) };
    let (program, parent) = (registers.input.program, registers.state.stack.top());
    let model = program.tables().types[parent.type_id].content.model()?;
    let step = program.first_move(model, parent.state, &parent.counters, site.name)?;
    if step.leaf != leaf {
        meaning =
            registers.caches.meanings.learn(program, site, parent).filter(|it| it.undecided.is_none())?;
    }
    Some((
        meaning,
        Some(Counted { automaton: program.tables().automaton(model), edge: step.edge, leaf: step.leaf }),
    ))
}

/// Whether the DTD leaves the tag as it is written.
#[inline(always)]
fn is_kept_by_dtd<V: Vector>(
    registers: &Registers<'_>,
    name: QName<'_, V>,
    attributes: &[Written<'_, V>],
) -> bool {
    // A value that is not plain may come to hold a space.
    let spelled =
        attributes.iter().map(|it| (it.name.raw(), if it.is_plain { it.start.until(it.end) } else { " " }));
    registers.input.dtd.keeps(name.raw(), spelled)
}

/// Reads the rest of a child that nothing needs a frame for, and returns the position after it.
#[inline(always)]
fn unframed<'r, V: Vector>(registers: &mut Registers<'r>, tag: &Tag<'r, V>) -> Option<Cursor<'r, V>> {
    let (&Tag { meaning, after, is_empty, .. }, watch) = (tag, registers.state.stack.top().watch);
    // With nothing captured, the depth of the capture is that of the root's parent.
    let is_captured_or_root = registers.state.stack.depth() == registers.state.capture.depth();
    if meaning.is_scope || meaning.is_asserted || !registers.state.events.are_off || is_captured_or_root {
        return None;
    }
    if watch != 0
        && !meaning.assessment.is_skipped()
        && registers.watch(watch, tag.name.id?) == Recent::WATCHED
    {
        return None;
    }
    let end_tag = match meaning.unframed {
        Unframed::Empty | Unframed::Emptiable | Unframed::Text if is_empty => return Some(after),
        Unframed::Empty | Unframed::Emptiable => after,
        Unframed::Text => after.skip_mixed(),
        Unframed::Value(check) if !is_empty => registers.check(check, after, b'<')?,
        Unframed::Value(_) | Unframed::Never => return None,
    };
    let end = end_tag.eat_end_tag(tag.written.start, tag.written.end)?;
    if let Unframed::Value(check) = meaning.unframed
        && meaning.has_ids
    {
        let mark = registers.state.ids.mark(&registers.state.report);
        if ids::note(registers, check, after, end_tag).is_none() {
            // The tag's own IDs stay staged, since it is committed next.
            registers.state.ids.undo(mark, &mut registers.state.report);
            return None;
        }
    }
    Some(end)
}

/// The effects on the parent.
#[inline(always)]
fn advance<V: Vector>(registers: &mut Registers<'_>, tag: &Tag<'_, V>) {
    let parent = registers.state.stack.top_mut();
    parent.count_child();
    parent.state = tag.meaning.next;
    if let Some(Counted { automaton, edge, leaf }) = tag.counted {
        automaton.step(edge, leaf, &mut parent.counters);
    }
}

/// Commits the tag with a frame, and shows it to the identity constraints, the assertions and the handler.
#[inline(always)]
fn push<'r, V: Vector>(
    registers: &mut Registers<'r>,
    tag: &Tag<'r, V>,
    attributes: &mut Attributes<'r, V>,
    bound: &mut Bound,
) -> Option<Opened<'r, V>> {
    let (input, &Tag { written, name, meaning, is_empty, after, .. }) = (registers.input, tag);
    let mut assessment = meaning.assessment;
    let datatype = input.program.tables().types[assessment.type_id].content.datatype();
    let datatype = datatype.filter(|_| assessment.flags & Frame::NIL == 0);
    if is_empty && !may_be_empty(registers, meaning) {
        return None;
    }
    let watch = registers.state.stack.top().watch;
    let is_watched = !assessment.is_skipped() && (watch != 0 || meaning.is_scope);
    let (mut decoded, mut values) = (std::mem::take(&mut registers.state.decoded), Values::new());
    let depth = registers.state.stack.depth();
    let is_entered = registers.state.needs_entering(*input, depth, assessment.type_id);
    if is_watched || is_entered || input.handler.is_some() {
        if tag.lacks_instance {
            attributes.clear();
            tag::outline(written.end, |_, _| None, attributes)?;
        }
        values.read(input.program, &registers.state.namespaces.bindings, attributes, &mut decoded)?;
    }

    advance(registers, tag);
    let state = &mut *registers.state;
    if bound.enter(&mut state.namespaces) {
        assessment.flags |= Frame::BINDS;
    }
    state.namespaces.expect(written, name.namespace, false);
    state.push(*input, written.raw(), assessment);
    let (offset, attributes) = (input.offset(registers.at), values.all.iter().copied());
    let errors = state.report.count();
    if is_watched {
        state.watch_start(
            input,
            Started {
                offset,
                watch,
                name,
                element: assessment.element,
                attributes: attributes.clone(),
                is_valid: true,
            },
        );
    }
    if is_entered {
        state.enter(
            *input,
            Entering { depth: depth + 1, offset, name, assessment, errors },
            written.raw(),
            attributes.clone(),
        );
    }
    state.deliver(*input, |to| to.tag((name, written.raw()), assessment, attributes.clone()));
    drop(values);
    state.decoded = decoded;
    match datatype {
        _ if !is_empty => {}
        Some(datatype) => {
            let is_closed = Closer { input, state }.close_with(datatype, "", registers.at);
            debug_assert!(is_closed, "`may_be_empty` has checked the empty value");
        }
        None => state.close(*input, offset, Value::None),
    }
    registers.commit_state(after);
    Some(Opened { after, is_whole: is_empty })
}

#[inline(always)]
fn may_be_empty(registers: &mut Registers<'_>, meaning: Meaning) -> bool {
    let Assessment { element, type_id, flags } = meaning.assessment;
    match (meaning.unframed, registers.input.program.tables().types[type_id].content) {
        (Unframed::Empty | Unframed::Emptiable | Unframed::Text, _) => true,
        (Unframed::Value(_) | Unframed::Never, Content::Simple(datatype)) => {
            let (scope, element) = (
                registers.input.scope(&registers.state.namespaces.bindings),
                element.filter(|_| flags & Frame::VALUED != 0),
            );
            scope.check_content((type_id, datatype), element, "", &mut registers.state.checked).is_ok()
        }
        (Unframed::Value(_) | Unframed::Never, Content::Empty | Content::Elements { .. }) => false,
    }
}
