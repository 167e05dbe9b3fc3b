//! The results that are kept: a constant's for ever, and a memo's for as long as its anchor stays the same node.

use std::ops::Range;

use hashbrown::HashSet;

use super::{Fast, Indexed, NO_NODE, Scalar};
use crate::item::Item;
use crate::plan::{Anchor, Constant, Op, OpId};

#[derive(Clone, Copy)]
pub(super) struct Memo {
    anchor: u32,
    /// The range of its nodes or items among those that are kept, and how long that may grow. A boolean is in `length`.
    start: u32,
    length: u32,
    room: u32,
}

impl Memo {
    pub const UNSET: Self = Self { anchor: NO_NODE, start: 0, length: 0, room: 0 };

    #[inline(always)]
    fn range(self) -> Range<usize> {
        self.start as usize..self.start as usize + self.length as usize
    }

    /// Puts a result in the place of the last, if it fits there.
    #[inline(always)]
    fn store<T: Copy>(&mut self, anchor: u32, result: &[T], kept: &mut Vec<T>) -> Option<()> {
        (self.anchor, self.length) = (anchor, u32::try_from(result.len()).ok()?);
        if self.length > self.room {
            (self.start, self.room) = (u32::try_from(kept.len()).ok()?, self.length);
            result.iter().for_each(|&it| kept.push(it));
        } else {
            kept[self.range()].iter_mut().zip(result).for_each(|(place, &it)| *place = it);
        }
        Some(())
    }
}

pub(super) type Kept = (OpId, Anchor, u32);

impl<'a, T: Indexed<'a>> Fast<'a, T> {
    /// [`NO_NODE`] if there is none.
    #[inline(always)]
    pub(super) fn anchor(&self, anchor: Anchor, focus: u32) -> u32 {
        match anchor {
            Anchor::Up(0) => focus,
            Anchor::Document => 0,
            Anchor::Subject => self.subject,
            _ if focus == NO_NODE => focus,
            Anchor::Up(distance) => self.up(focus, distance).unwrap_or(NO_NODE),
            Anchor::Root => self.tree.top(focus),
        }
    }

    /// The memo if it is for this anchor, and else the anchor.
    #[inline(always)]
    fn look_up(&self, (_, anchor, slot): Kept, focus: u32) -> Result<Memo, u32> {
        let (anchor, memo) = (self.anchor(anchor, focus), self.stacks.memos[slot as usize]);
        if memo.anchor == anchor && anchor != NO_NODE { Ok(memo) } else { Err(anchor) }
    }

    #[inline(never)]
    pub(super) fn kept_test(&mut self, kept @ (inner, _, slot): Kept, focus: u32) -> Option<bool> {
        self.look_up(kept, focus)
            .map_or_else(|anchor| self.find_truth(inner, slot, anchor, focus), |memo| Some(memo.length == 1))
    }

    #[inline(never)]
    fn find_truth(&mut self, inner: OpId, slot: u32, anchor: u32, focus: u32) -> Option<bool> {
        let holds = self.test_any(inner, focus)?;
        self.stacks.memos[slot as usize] = Memo { anchor, length: holds.into(), ..Memo::UNSET };
        Some(holds)
    }

    #[inline(never)]
    pub(super) fn kept_single(&mut self, kept @ (inner, _, slot): Kept, focus: u32) -> Option<Scalar<'a>> {
        let anchor = match self.look_up(kept, focus) {
            Ok(memo) => return Some(self.rest().kept[memo.start as usize]),
            Err(anchor) => anchor,
        };
        let value = self.single_any(inner, focus)?;
        self.rest();
        self.stacks.memos[slot as usize]
            .store(anchor, &[value], &mut self.rest.as_mut()?.kept)
            .map(|()| value)
    }

    #[inline(never)]
    pub(super) fn has_kept_nodes(&mut self, kept: Kept, focus: u32) -> Option<bool> {
        self.kept_nodes(kept, focus).map(|range| !range.is_empty())
    }

    /// The range among the kept nodes.
    #[inline(always)]
    pub(super) fn kept_nodes(&mut self, kept: Kept, focus: u32) -> Option<Range<usize>> {
        self.look_up(kept, focus)
            .map_or_else(|anchor| self.find_nodes(kept, anchor, focus), Some)
            .map(Memo::range)
    }

    #[inline(never)]
    fn find_nodes(&mut self, (inner, _, slot): Kept, anchor: u32, focus: u32) -> Option<Memo> {
        let start = self.stacks.nodes.len();
        self.nodes_any(inner, focus)?;
        let super::Stacks { nodes, memos, kept_nodes } = self.stacks;
        let memo = &mut memos[slot as usize];
        memo.store(anchor, &nodes[start..], kept_nodes)?;
        nodes.truncate(start);
        Some(*memo)
    }

    #[inline(never)]
    pub(super) fn kept_items(&mut self, kept @ (inner, _, slot): Kept, focus: u32) -> Option<()> {
        let found = self.look_up(kept, focus);
        let (start, _) = if found.is_ok() { (0, 0) } else { self.pushed(inner, focus)? };
        let (rest, most) = (self.rest.as_mut()?, self.setting.limits.items);
        match found {
            Ok(memo) => rest.items.extend_from_slice(&rest.kept[memo.range()]),
            Err(anchor) if rest.kept.len() <= most => {
                self.stacks.memos[slot as usize].store(anchor, &rest.items[start..], &mut rest.kept)?
            }
            Err(_) => {}
        }
        Some(())
    }

    /// The items of a memo, if they are kept already.
    #[inline(always)]
    pub(super) fn known_items(&self, kept: Kept, focus: u32) -> Option<&[Scalar<'a>]> {
        self.rest.as_ref()?.kept.get(self.look_up(kept, focus).ok()?.range())
    }

    #[inline(always)]
    pub(super) fn known_nodes(&self, kept: Kept, focus: u32) -> Option<&[u32]> {
        self.stacks.kept_nodes.get(self.look_up(kept, focus).ok()?.range())
    }

    /// `None` if the operation is no constant, or declines.
    #[inline(always)]
    pub(super) fn constant(&mut self, id: OpId) -> Option<&'a Constant> {
        let Op::Constant(inner, slot) = self.plan.ops[id].op else { return None };
        let cell = &self.plan.constants[slot as usize];
        if cell.get().is_none() {
            // This is not kept if it failed for want of steps, which another run may have.
            let constant = self.fold(inner).map_or((self.steps > 0).then_some(None), |it| Some(Some(it)))?;
            _ = cell.set(constant);
        }
        cell.get()?.as_ref()
    }

    #[cold]
    fn fold(&mut self, id: OpId) -> Option<Constant> {
        // A constant variable stands where it is used, but numbers its own bindings from zero.
        let start = self.rest().items.len();
        self.enter(id, NO_NODE, &[])?;
        let end = self.rest().items.len();
        let (mut items, mut texts) = (Vec::new(), (end - start > 1).then(HashSet::new));
        for item in self.rest().items.split_off(start) {
            let value = match item {
                Scalar::Node(node) => {
                    items.push(Item::Node(node));
                    self.tree.untyped(node).map_or(Scalar::Many, Scalar::Untyped)
                }
                value => {
                    items.push(Item::Atom(self.atom(value)?.into_owned()));
                    value
                }
            };
            texts = texts.zip(value.text()).map(|(mut texts, text)| {
                texts.insert(text.into());
                texts
            });
        }
        Some(Constant { items, texts })
    }

    /// The values of a constant that has been evaluated, if it has only strings.
    #[inline(always)]
    pub(super) fn texts(&mut self, id: OpId) -> Option<&'a HashSet<Box<str>>> {
        let Op::Constant(_, slot) = self.plan.ops[id].op else { return None };
        self.plan.constants[slot as usize].get()?.as_ref()?.texts.as_ref()
    }

    #[inline(always)]
    pub(super) fn constant_item(&mut self, item: &'a Item<'static, u32>) -> Option<Scalar<'a>> {
        match item {
            Item::Node(node) => Some(Scalar::Node(*node)),
            Item::Atom(atom) => Scalar::of_atom(atom, Some).or_else(|| self.scalar(atom.clone())),
        }
    }
}
