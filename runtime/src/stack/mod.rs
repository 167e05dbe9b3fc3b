//! The stack of open elements. Compiled code reads and writes frames in place.

mod log;

use std::cell::Cell;

use xsdjit_ir::counters::COUNTERS;
use xsdjit_ir::ids::{ElementId, StateId, TypeId};

use xsdjit_ir::tables::Tables;
use xsdjit_xml::Window;

use self::log::Log;

/// One open element. The stack's first frame stands for the document.
#[derive(Clone, Debug, Default)]
#[repr(C, align(16))]
pub struct Frame {
    pub type_id: TypeId,
    pub state: StateId,
    /// Where the start tag spells the name: its address in the window, or once saved its index among
    /// the saved names.
    pub name: usize,
    pub name_len: u32,
    /// The state of the automaton that joins all identity selectors and fields. In state zero, no path can match
    /// below this element.
    pub watch: u32,
    /// The flags are zero in every frame above the top, so an engine need not write them when it pushes a frame.
    pub flags: u16,
    /// A guess, kept from element to element: the length of the white space before each child.
    pub indent: u16,
    /// The declaration, if [`Frame::VALUED`].
    pub element: ElementId,
    /// The address in the log of siblings at which its next child is written.
    pub next_sibling: Cell<usize>,
    /// The content model's counters, or the tallies of its `all` group.
    pub counters: [u64; COUNTERS],
}

impl Frame {
    /// The start tag declared namespaces.
    pub(crate) const BINDS: u16 = 1;
    /// It is the scope or the target of an identity constraint, or a field.
    pub(crate) const WATCHED: u16 = 1 << 1;
    /// Its value is a field of an identity constraint.
    pub(crate) const FIELD: u16 = 1 << 2;
    pub(crate) const NIL: u16 = 1 << 3;
    /// It is only checked to be well-formed.
    pub(crate) const SKIP: u16 = 1 << 4;
    /// Its declaration has a default or fixed value that bears on validity.
    pub(crate) const VALUED: u16 = 1 << 5;
    /// The general path has kept some of its text.
    pub(crate) const HAS_TEXT: u16 = 1 << 6;
    /// It is [`Frame::VALUED`], and has a child element.
    pub(crate) const HAS_CHILD: u16 = 1 << 7;
    /// Its content had an error, so only the general path reads its children, and its value is not checked.
    pub(crate) const BROKEN: u16 = 1 << 8;
    /// Text that is not allowed in it has been reported already.
    pub(crate) const TEXT_REPORTED: u16 = 1 << 9;
    /// Its model's counts are ambiguous, so `Counts` holds its possible states and counters.
    pub(crate) const TRACKED: u16 = 1 << 10;
    /// It is [`Frame::BROKEN`], and `Counts` holds the states that its content model may be in once that is mended.
    pub(crate) const RECOVERING: u16 = 1 << 11;
    /// It is one too many in its parent.
    pub(crate) const SURPLUS: u16 = 1 << 12;
    /// Assertions need its value or its text.
    pub(crate) const CAPTURES_TEXT: u16 = 1 << 13;
    /// Its descendants may inherit attributes from it.
    pub(crate) const BEQUEATHS: u16 = 1 << 14;

    /// Initializes a spare frame for an element at the start of its content. The flags of a spare frame are zero
    /// already, and its `indent` is kept as a guess.
    #[inline(always)]
    pub(crate) fn start(&mut self, parent: &Self, type_id: TypeId, name: usize, name_len: usize, watch: u32) {
        self.next_sibling.set(parent.next_sibling.get());
        (self.type_id, self.state, self.watch) = (type_id, StateId::START, watch);
        (self.name, self.name_len) = (name, name_len as u32);
        self.counters = [0; COUNTERS];
    }

    #[inline]
    pub(crate) fn has(&self, flags: u16) -> bool {
        self.flags & flags != 0
    }

    /// Whether it is skipped because of an error.
    pub(crate) fn is_unread(&self) -> bool {
        self.has(Self::SKIP) && self.has(Self::BROKEN)
    }
}

pub(crate) struct Stack {
    /// The frames above `depth` are spare.
    frames: Vec<Frame>,
    depth: usize,
    /// The names of the frames up to `saved`, which the window no longer holds.
    names: String,
    saved: usize,
    /// The [serial](Self::serial) of each of those frames.
    serials: Vec<u64>,
    /// How many elements have had a name that the window did not hold.
    strangers: u64,
    log: Log,
}

/// The fewest and the most spare frames that an engine gets. That bounds the machine stack which compiled code takes.
const FEWEST_SPARE: usize = 4;
const MOST_SPARE: usize = 48;

impl Stack {
    pub fn new() -> Self {
        let frames = vec![Frame::default(); 2 * FEWEST_SPARE];
        let mut stack = Self {
            frames,
            depth: 0,
            names: String::new(),
            saved: 0,
            serials: Vec::new(),
            strangers: 0,
            log: Log::new(),
        };
        stack.reset();
        stack
    }

    #[inline]
    pub fn reset(&mut self) {
        self.frames[..=self.depth].iter_mut().for_each(|frame| frame.flags = 0);
        self.names.clear();
        self.serials.clear();
        (self.depth, self.saved) = (0, 0);
        self.reset_log();
    }

    /// The number of open elements.
    #[inline]
    pub fn depth(&self) -> usize {
        self.depth
    }

    #[inline(always)]
    pub fn top(&self) -> &Frame {
        &self.frames[self.depth]
    }

    #[inline]
    pub fn at(&self, depth: usize) -> &Frame {
        &self.frames[depth]
    }

    #[inline]
    pub fn top_mut(&mut self) -> &mut Frame {
        &mut self.frames[self.depth]
    }

    /// Opens an element at the start of its content, and returns its frame. There must be [room](Self::reserve), and its
    /// parent has counted it.
    #[inline(always)]
    pub fn push(&mut self, window: &Window, name: &str, type_id: TypeId, flags: u16) -> &mut Frame {
        let mut address = name.as_ptr().addr();
        if !is_in_window(name, window) {
            std::hint::cold_path();
            self.save_names(window);
            (address, self.saved) = (self.names.len(), self.depth + 1);
            self.names.push_str(name);
            self.strangers += 1;
            self.serials.push(u64::MAX - self.strangers);
        }
        self.depth += 1;
        let [parent, frame] = &mut self.frames[self.depth - 1..=self.depth] else {
            unreachable!("these are two")
        };
        frame.start(parent, type_id, address, name.len(), 0);
        frame.flags = flags;
        frame
    }

    #[inline]
    pub fn pop(&mut self) {
        let frame = &mut self.frames[self.depth];
        frame.flags = 0;
        if self.saved == self.depth {
            self.names.truncate(frame.name);
            self.saved -= 1;
            self.serials.pop();
            self.log.keep_trail(self.saved);
        }
        self.depth -= 1;
    }

    /// Makes room for a few more frames, which may move them all.
    #[inline]
    pub fn reserve(&mut self) {
        if self.frames.len() <= self.depth + FEWEST_SPARE {
            std::hint::cold_path();
            self.frames.resize(2 * (self.depth + FEWEST_SPARE), Frame::default());
        }
    }

    /// Lends an engine the frames, with at most `room` spare ones. Returns the last. They stay where they are until the
    /// next [`Self::reserve`].
    #[inline]
    pub fn lend(&mut self, room: usize) -> *mut Frame {
        self.reserve();
        let last = (self.depth + room.min(MOST_SPARE)).min(self.frames.len() - 1);
        xsdjit_xml::tight::fit(&mut self.frames, last + 1);
        self.frames.as_mut_ptr().wrapping_add(last)
    }

    #[inline(always)]
    pub fn top_pointer(&mut self) -> *mut Frame {
        self.frames.as_mut_ptr().wrapping_add(self.depth)
    }

    /// The address of the frame at `depth`.
    #[inline(always)]
    pub fn address(&self, depth: usize) -> usize {
        self.frames.as_ptr().wrapping_add(depth).addr()
    }

    /// Takes note of the frames that an engine has pushed and popped.
    #[inline(always)]
    pub fn set_top(&mut self, top: *const Frame) {
        self.depth = (top.addr() - self.frames.as_ptr().addr()) / size_of::<Frame>();
    }

    /// Takes what it still needs out of the window, which is about to move.
    #[inline]
    pub fn leave_window(&mut self, window: &Window, tables: &Tables) {
        if self.depth == 0 {
            // The root needs no position.
            return self.reset_log();
        }
        self.count_log(window, tables);
        self.save_names(window);
    }

    #[inline]
    fn save_names(&mut self, window: &Window) {
        self.log.keep_trail(0);
        while self.saved < self.depth {
            self.saved += 1;
            let frame = &mut self.frames[self.saved];
            let name = in_window(frame, window);
            self.serials.push(serial_of(name, window));
            frame.name = self.names.len();
            self.names.push_str(name);
        }
    }

    /// Whether the top element's name has been copied out of the window.
    #[inline]
    pub fn is_saved(&self) -> bool {
        self.saved == self.depth
    }

    /// A number that tells the element at `depth` from all others of the document. `None` stands for the document.
    pub fn serial(&self, window: &Window, depth: usize) -> Option<u64> {
        let saved = self.serials.get(depth.checked_sub(1)?).copied();
        Some(saved.unwrap_or_else(|| serial_of(in_window(&self.frames[depth], window), window)))
    }

    /// The name of the element at `depth`, as its start tag spells it.
    #[inline(always)]
    pub fn name<'a>(&'a self, window: &'a Window, depth: usize) -> &'a str {
        let frame = &self.frames[depth];
        if depth <= self.saved {
            &self.names[frame.name..][..frame.name_len as usize]
        } else {
            in_window(frame, window)
        }
    }
}

/// The [serial](Stack::serial) of an element whose name is in the window: the offset of that name.
#[inline(always)]
pub(crate) fn serial_of(name: &str, window: &Window) -> u64 {
    window.offset() + (name.as_ptr().addr() - window.as_ptr().addr()) as u64
}

#[inline(always)]
fn is_in_window(name: &str, window: &Window) -> bool {
    window.text().as_bytes().as_ptr_range().contains(&name.as_ptr())
}

#[inline(always)]
fn in_window<'w>(frame: &Frame, window: &'w Window) -> &'w str {
    &window.text()[frame.name - window.as_ptr().addr()..][..frame.name_len as usize]
}
