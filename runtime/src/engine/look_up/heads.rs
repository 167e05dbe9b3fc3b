//! The first inline cache of `look-up-child`. A *head* is a start tag less its ordinary attributes: the name, the
//! namespace declarations and the `xsi:` attributes.
//!
//! One program writes a head in the same way each time, to the byte. Comparing those bytes is a predicted branch, where
//! resolving them is a chain of hashes and loads that each wait for the one before. An entry is never stale, since it
//! lists the outer bindings that it relies on.

use arrayvec::ArrayVec;
use xsdjit_ir::ids::NamespaceId;
use xsdjit_xml::simd::{Vector, WIDTH};
use xsdjit_xml::split_name;

use super::declarations::Bound;
use super::meanings::{Meaning, Parent};
use super::tag::{self, Attributes, Instance, Role, Written};
use crate::cursor::{Cursor, QName};
use crate::namespaces::{Namespaces, Snapshot};
use crate::program::Name;
use crate::state::Input;

/// What a head comes to.
#[derive(Clone, Copy)]
pub(super) struct Resolved {
    pub name: Name,
    pub instance: Instance,
    pub meaning: Meaning,
    /// Whether it has an `xsi:` attribute.
    pub has_instance: bool,
}

/// The most runs of a head, and below the root the most declarations and outer prefixes.
const MOST: usize = 4;
/// The room for heads below the root: slots, heads and bytes. It is taken once, so that a warm validator never allocates.
const SLOTS: usize = 1024;
const HEADS: usize = 256;
const TEXT: usize = 24 << 10;
/// A validator with a smaller window is meant to stay small, and caches only the root.
const LEAST_WINDOW: usize = 16 << 10;

/// A stretch of a store's text.
#[derive(Clone, Copy)]
struct Part(u16, u16);

struct Head {
    parent: Parent,
    resolved: Resolved,
    /// The text between ordinary attributes. The first run starts with the name, and each other one with white space.
    runs: ArrayVec<Part, MOST>,
    /// How many attributes they have.
    attributes: usize,
    /// The prefix and the URI of each declaration.
    declarations: ArrayVec<(Part, Part, NamespaceId), MOST>,
    /// The prefixes that other elements bind.
    outer: ArrayVec<(Part, NamespaceId), MOST>,
}

#[derive(Default)]
struct Store {
    heads: Vec<Head>,
    /// [`WIDTH`] NULs follow the text of the last head.
    text: String,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    /// An index in the store, which may have gone to another head since.
    head: u8,
    /// Whether the last tag missed. One miss alone replaces nothing, so a rare head does not push out a frequent one.
    has_missed: bool,
}

#[derive(Default)]
pub(in crate::engine) struct Heads {
    /// The last root's head, and the bindings that it makes.
    root: Store,
    snapshot: Snapshot,
    /// The others. A full store is emptied.
    inner: Store,
    slots: Vec<Slot>,
}

impl Heads {
    /// A tag's slot. It depends on the type that an `xsi:type` names, where that is spelled and placed as usual.
    #[inline(always)]
    pub(super) fn slot<V: Vector>(parent: Parent, name: QName<'_, V>) -> usize {
        let mut hash = name.start.hash(name.end) ^ parent.0;
        if let Some(value) = name.end.eat(b" xsi:type=\"")
            && let Some((quote, _)) = value.closing_quote(b'"')
        {
            hash = hash.rotate_left(32) ^ value.hash(quote);
        }
        ((hash ^ hash >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 48) as usize % SLOTS
    }

    /// If the tag's head is known, finds the other attributes. It binds the prefixes, unless nothing but a frame needs
    /// them and it returns true for that. The caller undoes `bound` on a miss.
    #[inline(always)]
    pub(super) fn get<'w, V: Vector>(
        &mut self,
        (slot, parent, name): (usize, Parent, QName<'w, V>),
        (input, namespaces): (&Input<'_>, &mut Namespaces),
        (attributes, bound): (&mut Attributes<'w, V>, &mut Bound),
    ) -> Option<(&Resolved, Cursor<'w, V>, bool)> {
        let (store, index) =
            if parent == Parent::NONE { (&self.root, 0) } else { (&self.inner, self.slots.get(slot)?.head) };
        let (head, limits) = (
            store.heads.get(usize::from(index)).filter(|head| head.parent == parent)?,
            &input.options.xml.limits,
        );
        let start = store.eat(head, 0, name.start)?;
        let outline = tag::outline(
            start,
            #[inline(always)]
            |index, at| store.eat(head, index, at),
            attributes,
        )?;
        if outline.repeated != head.runs.len()
            || outline.has_declarations
            || attributes.len() + head.attributes > limits.attributes
            || namespaces.bindings.len() + head.declarations.len() > limits.bindings
        {
            return None;
        }
        for &(prefix, namespace) in &head.outer {
            if namespaces.bindings.namespace(store.part(prefix)) != Some(namespace) {
                return None;
            }
        }
        // The attribute procedure also sees the `xsi:` attributes in later runs.
        let has_prefixes = outline.has_prefixes || (head.resolved.has_instance && head.runs.len() > 1);
        let (meaning, mut is_unbound) = (&head.resolved.meaning, false);
        if parent == Parent::NONE {
            bound.restore(namespaces, &self.snapshot);
        } else if has_prefixes || meaning.needs_bindings || meaning.counted.is_some() {
            store.bind(head, namespaces);
        } else {
            is_unbound = !head.declarations.is_empty();
        }
        if has_prefixes {
            let is_instance = |it: &Written<'_, V>| {
                namespaces.bindings.namespace(it.name.prefix()) == Some(NamespaceId::XSI)
            };
            if attributes.iter().any(|it| it.name.has_prefix() && is_instance(it)) {
                return None;
            }
            bound.enter(namespaces);
        }
        if let Some(slot) = self.slots.get_mut(slot) {
            slot.has_missed = false;
        }
        Some((&head.resolved, outline.end, is_unbound))
    }

    /// Binds the prefixes that [`Self::get`] has just left unbound.
    #[inline]
    pub(super) fn bind(&self, slot: usize, namespaces: &mut Namespaces) {
        self.inner.bind(&self.inner.heads[usize::from(self.slots[slot].head)], namespaces);
    }

    /// Notes a miss on a valid head, whose prefixes are bound.
    #[inline(never)]
    pub(super) fn learn<V: Vector>(
        &mut self,
        (slot, parent, name): (usize, Parent, QName<'_, V>),
        (attributes, resolved): (&[Written<'_, V>], Resolved),
        (input, namespaces, bound): (&Input<'_>, &mut Namespaces, &mut Bound),
    ) {
        let Self { root, snapshot, inner, slots } = self;
        if parent == Parent::NONE {
            root.clear();
            root.heads.reserve_exact(1);
            root.add((parent, name), (attributes, resolved), namespaces);
            bound.enter(namespaces);
            return namespaces.save(snapshot);
        }
        let len = name.start.distance(attributes.last().map_or(name.end, |last| last.end)) + 1 + WIDTH;
        if input.options.window < LEAST_WINDOW || len > TEXT / 16 {
            return;
        }
        if slots.is_empty() {
            *slots = vec![Slot::default(); SLOTS];
            *inner = Store { heads: Vec::with_capacity(HEADS), text: String::with_capacity(TEXT) };
        }
        let Slot { head, has_missed } = &mut slots[slot];
        *has_missed = !*has_missed;
        if !*has_missed {
            if inner.heads.len() == HEADS || inner.text.len() + len > TEXT {
                inner.clear();
            }
            *head = inner.heads.len() as u8;
            inner.add((parent, name), (attributes, resolved), namespaces);
        }
    }
}

impl Store {
    fn clear(&mut self) {
        self.heads.clear();
        self.text.clear();
    }

    #[inline(always)]
    fn part(&self, Part(start, end): Part) -> &str {
        &self.text[start.into()..end.into()]
    }

    #[inline]
    fn bind(&self, head: &Head, namespaces: &mut Namespaces) {
        for &(prefix, uri, namespace) in &head.declarations {
            namespaces.bindings.push(self.part(prefix), self.part(uri), namespace);
        }
    }

    /// Moves past the run with this index of one of its heads, if that comes next.
    #[inline(always)]
    fn eat<'w, V: Vector>(&self, head: &Head, index: usize, at: Cursor<'w, V>) -> Option<Cursor<'w, V>> {
        let &Part(start, end) = head.runs.get(index)?;
        // SAFETY: that is text from a window, and is padded.
        unsafe { at.eat_bytes(self.text.as_ptr().add(start.into()), usize::from(end - start)) }
    }

    /// It leaves out a head that has too many parts.
    fn add<V: Vector>(
        &mut self,
        tag: (Parent, QName<'_, V>),
        found: (&[Written<'_, V>], Resolved),
        namespaces: &Namespaces,
    ) {
        let len = self.text.len().saturating_sub(WIDTH);
        self.text.truncate(len);
        match self.append(tag, found, namespaces) {
            Some(head) => self.heads.push(head),
            None => self.text.truncate(len),
        }
        self.text.push_str(PADDING);
    }

    fn append<V: Vector>(
        &mut self,
        (parent, name): (Parent, QName<'_, V>),
        (attributes, resolved): (&[Written<'_, V>], Resolved),
        namespaces: &Namespaces,
    ) -> Option<Head> {
        let (mut runs, mut declarations, mut outer) = (ArrayVec::new(), ArrayVec::new(), ArrayVec::new());
        let (mut end, mut count) = (name.end, 0);
        runs.push(self.push(name.raw())?);
        outer.push((within(runs[0], name.raw(), name.prefix()), resolved.name.namespace));
        for attribute in attributes.iter().filter(|it| it.role != Role::Ordinary) {
            let is_adjacent = attribute.before == std::mem::replace(&mut end, attribute.end.next()?);
            let text = attribute.before.until(end);
            let run = self.push(text)?;
            match runs.last_mut() {
                Some(Part(_, end)) if is_adjacent => *end = run.1,
                _ => runs.try_push(run).ok()?,
            }
            count += 1;
            let value = attribute.start.until(attribute.end);
            let bound = |prefix| (within(run, text, prefix), namespaces.element_namespace(prefix));
            match attribute.name.declared_prefix() {
                // A root has no outer bindings, and its own are in the snapshot.
                _ if parent == Parent::NONE => {}
                Some(prefix) => {
                    let (prefix, namespace) = bound(prefix);
                    declarations.try_push((prefix, within(run, text, value), namespace)).ok()?;
                }
                None => {
                    outer.try_push(bound(attribute.name.prefix())).ok()?;
                    if attribute.name.local() == "type" {
                        outer.try_push(bound(split_name(value.trim_ascii()).0)).ok()?;
                    }
                }
            }
        }
        let is_own = |used| declarations.iter().any(|&(own, ..)| self.part(own) == self.part(used));
        outer.retain(|&mut (used, _)| parent != Parent::NONE && !is_own(used));
        Some(Head { parent, resolved, runs, attributes: count, declarations, outer })
    }

    fn push(&mut self, text: &str) -> Option<Part> {
        let part = Part(self.text.len() as u16, u16::try_from(self.text.len() + text.len()).ok()?);
        self.text.push_str(text);
        Some(part)
    }
}

/// Where a slice of `text` is stored, if `text` is stored in `whole`.
fn within(whole: Part, text: &str, slice: &str) -> Part {
    if slice.is_empty() {
        return Part(0, 0);
    }
    let start = whole.0 + (slice.as_ptr().addr() - text.as_ptr().addr()) as u16;
    Part(start, start + slice.len() as u16)
}

const PADDING: &str = match str::from_utf8(&[0; WIDTH]) {
    Ok(nuls) => nuls,
    Err(_) => unreachable!(),
};
