//! The log of [siblings](crate::siblings), and the trail of the open elements.
//!
//! The log is a stack. The children of an element follow that element's own record, up to its frame's `next_sibling`, so
//! popping a frame drops them at no cost. A child is first *staged* at that address, and is part of the log once the
//! address has moved past it. When the log is full, `stage-child` fails, and `look-up-child` empties it.

use std::cell::{Cell, Ref, RefCell};

use xsdjit_ir::ids::{NameId, TypeId};
use xsdjit_ir::tables::Tables;
use xsdjit_xml::Window;

use super::{Frame, Stack, is_in_window};
use crate::siblings::{Basis, Key, Sibling, Siblings, Step};
use crate::trail::{self, GAP};

/// So many earlier siblings are searched in the log for a position. With more, it is quicker to count the log.
const SEARCHED: usize = 24;

/// Its size is its alignment, so compiled code knows the end by the low bits of an address. The first record is unused,
/// because it has those bits too.
#[repr(align(1024))]
struct Records([Cell<Sibling>; Sibling::LOG_BYTES / size_of::<Sibling>()]);

const _: () = assert!(align_of::<Records>() == Sibling::LOG_BYTES);

pub(super) struct Log {
    records: Box<Records>,
    /// Whether the top frame's element is only staged in its parent.
    is_provisional: bool,
    /// It has a level for the document, and for each open element that is not in the log. Any further levels are stale.
    counted: RefCell<Siblings>,
    trail: RefCell<LastTrail>,
}

/// The last trail that was written. The next one mostly starts the same.
#[derive(Default)]
struct LastTrail {
    text: String,
    /// For each of its elements, the frame's `name` and where the trail ends after it. That address tells the start tags
    /// of one window apart, so these are dropped whenever names are saved or a saved one goes.
    ends: Vec<(usize, usize)>,
}

impl Log {
    pub fn new() -> Self {
        let records = Box::new(Records(std::array::from_fn(|_| Cell::default())));
        Self { records, is_provisional: false, counted: RefCell::default(), trail: RefCell::default() }
    }

    #[inline(always)]
    fn records(&self) -> &[Cell<Sibling>] {
        &self.records.0[1..]
    }

    #[inline(always)]
    fn start(&self) -> usize {
        self.records().as_ptr().addr()
    }

    /// The index of the frame's next child.
    #[inline(always)]
    fn index(&self, frame: &Frame) -> usize {
        (frame.next_sibling.get() - self.start()) / size_of::<Sibling>()
    }

    /// Drops the last trail, but for its first elements.
    #[inline(always)]
    pub fn keep_trail(&mut self, elements: usize) {
        self.trail.get_mut().ends.truncate(elements);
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
    sibling.address.wrapping_sub(window.as_ptr().addr() as u32) as usize + "<".len()
}

#[inline(always)]
fn key_of(sibling: Sibling, window: &Window) -> Key<'_> {
    Key::of(sibling, || window.text().get(index_of(sibling, window)..).unwrap_or_default())
}

/// How many of the first records have the name. Most logs are one long run, so it tests several at a time.
#[inline(always)]
fn run_of(name: u32, records: &[Cell<Sibling>]) -> usize {
    let is_uniform =
        |some: &&[Cell<Sibling>; 16]| some.iter().fold(0, |bits, it| bits | (it.get().name ^ name)) == 0;
    let whole = 16 * records.as_chunks().0.iter().take_while(is_uniform).count();
    whole + records[whole..].iter().take_while(|it| it.get().name == name).count()
}

impl Stack {
    #[inline]
    pub(super) fn reset_log(&mut self) {
        self.frames[0].next_sibling.set(self.log.start());
        self.log.is_provisional = false;
        self.log.counted.get_mut().resize(0);
        self.log.keep_trail(0);
    }

    /// The end of the log. An engine may write a record at any frame's `next_sibling` that is below it.
    #[inline(always)]
    pub fn end_of_log(&self) -> *mut Sibling {
        self.log.records().as_ptr_range().end.cast::<Sibling>().cast_mut()
    }

    #[inline(always)]
    pub fn is_log_full(&self) -> bool {
        self.log.index(self.top()) >= self.log.records().len()
    }

    /// Stages the top element's next child, whose name is in the window. `id` is `None` if it is anonymous.
    #[inline(always)]
    pub fn stage_child(&self, (window, tables): (&Window, &Tables), name: &str, id: Option<NameId>) {
        if self.is_log_full() {
            self.count_log(window, tables);
        }
        let sibling = Sibling::new(name.as_ptr(), id.map_or(Sibling::ANONYMOUS, |id| id.0));
        self.log.records()[self.log.index(self.top())].set(sibling);
    }

    /// Counts the top element's next child, wherever its name is. Its tag is at `offset`, and may bind prefixes.
    pub fn add_child(
        &mut self,
        source: (&Window, &Tables),
        name: &str,
        id: Option<NameId>,
        offset: u64,
        binds: bool,
    ) {
        let (window, tables) = source;
        if is_in_window(name, window) && u32::try_from(window.text().len()).is_ok() {
            self.stage_child(source, name, id);
            return self.top().count_child();
        }
        let spelled = if binds { Key::Doubtful } else { Key::Spelled(name, None) };
        self.siblings_mut(window, tables)
            .add(id.map_or(spelled, Key::Known), 1, tables, || window.line(offset));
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
    pub fn count_log(&self, window: &Window, tables: &Tables) {
        if self.top().next_sibling.get() != self.log.start() {
            self.count_records(window, tables);
        }
    }

    #[inline(never)]
    fn count_records(&self, window: &Window, tables: &Tables) {
        let (log, frames) = (&self.log, &self.frames[..=self.depth]);
        let siblings = &mut *log.counted.borrow_mut();
        // The elements up to this depth are not in the log, so what is known of them still holds.
        let settled = frames.iter().rposition(|frame| log.index(frame) == 0).map_or(0, |depth| depth + 1);
        let mut next = 0;
        for (depth, frame) in frames.iter().enumerate().skip(settled) {
            siblings.resize(depth + 1);
            let mut records = &log.records()[next..log.index(frame).clamp(next, log.records().len())];
            next += records.len();
            while let Some(first) = records.first().map(Cell::get) {
                let run = if first.name < Sibling::UNDECLARING { run_of(first.name, records) } else { 1 };
                records = &records[run..];
                let line =
                    || window.line(window.offset() + index_of(first, window).min(window.text().len()) as u64);
                siblings.add(key_of(first, window), run as u64, tables, line);
            }
            frame.next_sibling.set(log.start());
        }
        log.records()[0].set(log.records().get(next).map(Cell::get).unwrap_or_default());
    }

    /// The counts, with the top element's children as their innermost level.
    pub fn siblings(&self, window: &Window, tables: &Tables) -> Ref<'_, Siblings> {
        self.count_log(window, tables);
        self.log.counted.borrow_mut().resize(self.depth + 1);
        self.log.counted.borrow()
    }

    /// Likewise, to add children that are not in the window.
    pub fn siblings_mut(&mut self, window: &Window, tables: &Tables) -> &mut Siblings {
        drop(self.siblings(window, tables));
        self.log.counted.get_mut()
    }

    /// The step of the element at `depth`, which is open, or else is the staged child.
    #[inline(always)]
    fn step(&self, source: (&Window, &Tables), depth: usize) -> Step {
        self.step_in_log(source.1, depth).unwrap_or_else(|| self.counted_step(source, depth))
    }

    /// Likewise, if the element is in the log, and so are at most a few earlier siblings, none of them with its local name
    /// in another namespace, for all that can be told at a glance.
    #[inline(always)]
    fn step_in_log(&self, tables: &Tables, depth: usize) -> Option<Step> {
        let first = if depth > 1 { self.log.index(&self.frames[depth - 2]) } else { 0 };
        let end = self.log.index(&self.frames[depth - 1]) + usize::from(depth > self.counted_depth());
        let records = self.log.records().get(first..end).filter(|records| records.len() <= SEARCHED)?;
        let name = records.last()?.get().name;
        let mut position = 0;
        for record in records {
            if record.get().name >= Sibling::UNDECLARING {
                return None;
            }
            position += u64::from(record.get().name == name);
        }
        if tables.has_twin(NameId(name)) {
            return None;
        }
        if first == 0 {
            let siblings = &mut *self.log.counted.borrow_mut();
            siblings.resize(depth);
            position += siblings.count_beyond_doubt(NameId(name))?;
        }
        Some(Step { position, basis: Basis::Name(NameId(name)) })
    }

    #[inline(never)]
    fn counted_step(&self, (window, tables): (&Window, &Tables), depth: usize) -> Step {
        let is_staged = depth > self.counted_depth();
        if is_staged || self.log.index(&self.frames[depth - 1]) > 0 {
            self.count_log(window, tables);
        }
        let siblings = &mut *self.log.counted.borrow_mut();
        if !is_staged {
            return siblings.step(depth - 1);
        }
        siblings.resize(depth);
        siblings.next_step(key_of(self.log.records()[0].get(), window), tables)
    }

    /// The basis of the step at `depth`, at which an element is open or staged.
    pub fn basis(&self, source: (&Window, &Tables), depth: usize) -> Basis {
        self.step(source, depth).basis
    }

    /// Appends the trail of the open elements below `floor`, with a gap if there are more than `end` on either side of
    /// it. `child` is the name of the staged child, if the trail goes on to that.
    pub fn write_trail(
        &self,
        source @ (window, _): (&Window, &Tables),
        (floor, end): (usize, usize),
        child: Option<&str>,
        out: &mut String,
    ) {
        let depth = self.counted_depth();
        let child = if self.log.is_provisional { Some(self.name(window, self.depth)) } else { child };
        let last = depth + usize::from(child.is_some());
        let step = |depth: usize| if depth > 1 { Some(self.step(source, depth)) } else { None };
        if last - floor > 2 * end {
            let push = |out: &mut String, depth| trail::push(out, self.name(window, depth), step(depth));
            (floor + 1..=floor + end).for_each(|depth| push(out, depth));
            out.extend(["/", GAP]);
            (last - end + 1..=depth).for_each(|depth| push(out, depth));
        } else {
            let LastTrail { text, ends } = &mut *self.log.trail.borrow_mut();
            let kept = ends.iter().zip(&self.frames[1..=depth]).rposition(|(end, frame)| end.0 == frame.name);
            ends.truncate(kept.map_or(0, |last| last + 1));
            text.truncate(ends.last().map_or(0, |end| end.1));
            for depth in ends.len() + 1..=depth {
                trail::push(text, self.name(window, depth), step(depth));
                ends.push((self.frames[depth].name, text.len()));
            }
            out.push_str(&text[floor.checked_sub(1).map_or(0, |index| ends[index].1)..]);
        }
        if let Some(child) = child {
            trail::push(out, child, step(last));
        }
    }
}
