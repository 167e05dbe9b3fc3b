//! The log of [siblings](crate::siblings), and the trail of the open elements.
//!
//! The log is a stack. The children of an element follow that element's own record, up to its frame's `next_sibling`, so
//! popping a frame drops them at no cost. A child is first *staged* at that address, and is part of the log once the
//! address has moved past it.

use std::cell::{Cell, Ref, RefCell};

use xsdjit_ir::ids::{NameId, TypeId};
use xsdjit_ir::names::Names;
use xsdjit_xml::Window;

use super::{Frame, Stack, is_in_window};
use crate::siblings::{Key, Sibling, Siblings, Step};
use crate::trail::{self, GAP};

/// The records in the log. An engine looks a child up when the log is full, which empties it.
const CAPACITY: usize = 192;

pub(super) struct Log {
    records: Box<[Cell<Sibling>; CAPACITY]>,
    /// Whether the top frame's element is only staged in its parent.
    is_provisional: bool,
    counted: RefCell<Counted>,
}

#[derive(Default)]
struct Counted {
    /// It has a level for the document, and for each open element that is not in the log.
    siblings: Siblings,
    /// The last trail that was written, and where each element ends in it. The next one mostly starts the same.
    trail: String,
    ends: Vec<usize>,
}

impl Log {
    pub fn new() -> Self {
        let records = Box::new(std::array::from_fn(|_| Cell::default()));
        Self { records, is_provisional: false, counted: RefCell::default() }
    }

    #[inline(always)]
    fn start(&self) -> usize {
        self.records.as_ptr().addr()
    }

    /// The index of the frame's next child.
    #[inline(always)]
    fn index(&self, frame: &Frame) -> usize {
        (frame.next_sibling.get() - self.start()) / size_of::<Sibling>()
    }
}

impl Frame {
    /// Makes the staged child a part of the log.
    #[inline(always)]
    pub(crate) fn count_child(&self) {
        self.next_sibling.set(self.next_sibling.get() + size_of::<Sibling>());
    }
}

/// The index in the window of a child's name.
#[inline(always)]
fn index_of(sibling: Sibling, window: &Window) -> usize {
    sibling.address.wrapping_sub(window.as_ptr().addr() as u32) as usize
}

#[inline(always)]
fn key_of(sibling: Sibling, window: &Window) -> Key<'_> {
    Key::of(sibling, || window.text().get(index_of(sibling, window)..).unwrap_or_default())
}

impl Stack {
    #[inline]
    pub(super) fn reset_log(&mut self) {
        self.frames[0].next_sibling.set(self.log.start());
        self.log.is_provisional = false;
        let Counted { siblings, ends, trail: _ } = self.log.counted.get_mut();
        siblings.resize(0);
        ends.clear();
    }

    /// The end of the log. An engine may write a record at any frame's `next_sibling` that is below it.
    #[inline(always)]
    pub fn end_of_log(&self) -> *mut Sibling {
        self.log.records.as_ptr_range().end.cast::<Sibling>().cast_mut()
    }

    /// Stages the top element's next child, whose name is in the window. `id` is `None` if it is anonymous.
    #[inline(always)]
    pub fn stage_child(&self, (window, names): (&Window, &Names), name: &str, id: Option<NameId>) {
        if self.log.index(self.top()) >= CAPACITY {
            self.count_log(window, names);
        }
        let sibling =
            Sibling { address: name.as_ptr().addr() as u32, name: id.map_or(Sibling::ANONYMOUS, |id| id.0) };
        self.log.records[self.log.index(self.top())].set(sibling);
    }

    /// Counts the top element's next child, wherever its name is. Its tag is at `offset`, and may bind prefixes.
    pub fn add_child(
        &mut self,
        source: (&Window, &Names),
        name: &str,
        id: Option<NameId>,
        offset: u64,
        binds: bool,
    ) {
        let (window, names) = source;
        if is_in_window(name, window) && u32::try_from(window.text().len()).is_ok() {
            self.stage_child(source, name, id);
            return self.top().count_child();
        }
        let spelled = if binds { Key::Doubtful } else { Key::Spelled(name, None) };
        self.siblings_mut(window, names)
            .add(id.map_or(spelled, Key::Known), 1, names, || window.line(offset));
    }

    /// Opens the staged child for as long as `body` runs, without counting it. Its frame is not popped.
    #[inline(always)]
    pub fn with_staged_child(
        &mut self,
        window: &Window,
        name: &str,
        type_id: TypeId,
        body: impl FnOnce(&mut Self),
    ) {
        self.push(window, name, type_id, 0);
        self.log.is_provisional = true;
        body(self);
        self.log.is_provisional = false;
    }

    /// The number of open elements that their parents have counted.
    #[inline(always)]
    fn counted_depth(&self) -> usize {
        self.depth - usize::from(self.log.is_provisional)
    }

    /// Empties the log into the counts. A staged child stays staged.
    #[inline]
    pub(super) fn count_log(&self, window: &Window, names: &Names) {
        if self.top().next_sibling.get() != self.log.start() {
            self.count_records(window, names);
        }
    }

    #[inline(never)]
    fn count_records(&self, window: &Window, names: &Names) {
        let (log, frames) = (&self.log, &self.frames[..=self.depth]);
        let Counted { siblings, ends, trail: _ } = &mut *log.counted.borrow_mut();
        // The elements up to this depth are not in the log, so what is known of them still holds.
        let settled = frames.iter().rposition(|frame| log.index(frame) == 0).map_or(0, |depth| depth + 1);
        ends.truncate(settled);
        let mut next = 0;
        for (depth, frame) in frames.iter().enumerate().skip(settled) {
            siblings.resize(depth + 1);
            let records = &log.records[next..log.index(frame).clamp(next, CAPACITY)];
            next += records.len();
            let is_same = |a: &Cell<Sibling>, b: &Cell<Sibling>| {
                a.get().name == b.get().name && a.get().name < Sibling::UNDECLARING
            };
            for run in records.chunk_by(is_same) {
                let first = run[0].get();
                let line =
                    || window.line(window.offset() + index_of(first, window).min(window.text().len()) as u64);
                siblings.add(key_of(first, window), run.len() as u64, names, line);
            }
            frame.next_sibling.set(log.start());
        }
        log.records[0].set(log.records.get(next).map(Cell::get).unwrap_or_default());
    }

    /// The counts, with the top element's children as their innermost level.
    pub fn siblings(&self, window: &Window, names: &Names) -> Ref<'_, Siblings> {
        self.count_log(window, names);
        self.log.counted.borrow_mut().siblings.resize(self.depth + 1);
        Ref::map(self.log.counted.borrow(), |counted| &counted.siblings)
    }

    /// Likewise, to add children that are not in the window.
    pub fn siblings_mut(&mut self, window: &Window, names: &Names) -> &mut Siblings {
        drop(self.siblings(window, names));
        let Counted { siblings, ends, trail: _ } = self.log.counted.get_mut();
        ends.truncate(self.depth);
        siblings
    }

    /// Appends the trail of the open elements below `floor`, with a gap if there are more than `end` on either side of
    /// it. `child` is the name of the staged child, if the trail goes on to that. Returns the step of the first element.
    pub fn write_trail(
        &self,
        (window, names): (&Window, &Names),
        (floor, end): (usize, usize),
        child: Option<&str>,
        out: &mut String,
    ) -> Option<Step> {
        self.count_log(window, names);
        let depth = self.counted_depth();
        let child = child.or_else(|| self.log.is_provisional.then(|| self.name(window, self.depth)));
        let Counted { siblings, trail, ends } = &mut *self.log.counted.borrow_mut();
        siblings.resize(depth + 1);
        let staged = child.map(|_| siblings.next_step(key_of(self.log.records[0].get(), window), names));
        let push = |out: &mut String, depth: usize| {
            trail::push(out, self.name(window, depth), (depth > 1).then(|| siblings.step(depth - 1)));
        };
        let last = depth + usize::from(child.is_some());
        if last - floor > 2 * end {
            (floor + 1..=floor + end).for_each(|depth| push(out, depth));
            out.extend(["/", GAP]);
            (last - end + 1..=depth).for_each(|depth| push(out, depth));
        } else {
            ends.truncate(depth);
            trail.truncate(ends.last().copied().unwrap_or(0));
            for depth in ends.len() + 1..=depth {
                push(trail, depth);
                ends.push(trail.len());
            }
            out.push_str(&trail[floor.checked_sub(1).map_or(0, |index| ends[index])..]);
        }
        if let Some(child) = child {
            trail::push(out, child, staged.filter(|_| depth > 0));
        }
        if depth > floor { Some(siblings.step(floor)) } else { staged }
    }
}
