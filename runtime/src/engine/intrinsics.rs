//! The intrinsics: Rust functions that engines call, for work that gains nothing from being inline.
//!
//! They are declared in one table. Each has the C calling convention, takes and returns whole machine words or narrower
//! numbers, and is compiled for each instruction set, with events and without.

use std::ptr;

use xsdjit_ir::code::{ArmId, AttributesId, CheckId};
use xsdjit_ir::ids::{LeafId, ModelId, NameId, WildcardId};
use xsdjit_ir::ops::{Between, Extent};
use xsdjit_xml::simd::{self, Isa, Level, Vector};

use super::machine::{Call, Returned, skip_indent};
use super::{Frame, Recent, Registers, capture, ids, interpreter, keys, look_up, skip};
use crate::cursor::Cursor;

macro_rules! intrinsics {
    ($($(#[$doc:meta])* fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty $body:block)*) => {
        /// The intrinsics for one instruction set.
        ///
        /// # Safety
        /// `registers` and `frame` are the registers and the top frame of a running [`Function`](super::Function), and
        /// `at` is a character boundary in its window.
        pub struct Intrinsics {
            $($(#[$doc])* pub $name: unsafe extern "C" fn($($type),*) -> $result,)*
        }

        $(
            /// # Safety
            /// As [`Intrinsics`] demands, on a CPU with `V`'s instructions.
            #[inline(always)]
            #[allow(clippy::extra_unused_type_parameters)]
            unsafe fn $name<V: Vector, const EVENTS: bool>($($argument: $type),*) -> $result {
                // SAFETY: each body needs only what the caller vouches for.
                unsafe { $body }
            }
        )*

        impl Intrinsics {
            pub(super) fn new<const EVENTS: bool>(isa: Isa) -> Self {
                Self {$($name: {
                    unsafe extern "C" fn plain<V: Vector, const EVENTS: bool>($($argument: $type),*) -> $result {
                        // SAFETY: the caller keeps the contract, and the `Isa` vouches for the CPU.
                        unsafe { $name::<V, EVENTS>($($argument),*) }
                    }
                    #[cfg(target_arch = "x86_64")]
                    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
                    unsafe extern "C" fn avx2<const EVENTS: bool>($($argument: $type),*) -> $result {
                        // SAFETY: likewise.
                        unsafe { $name::<simd::Avx2, EVENTS>($($argument),*) }
                    }
                    match isa.level() {
                        Level::Portable => plain::<simd::Portable, EVENTS>,
                        #[cfg(target_arch = "x86_64")]
                        Level::Sse2 => plain::<simd::Sse2, EVENTS>,
                        #[cfg(target_arch = "x86_64")]
                        Level::Avx2 => avx2::<EVENTS>,
                    }
                },)*}
            }
        }
    };
}

intrinsics! {
    /// Skips the white space and comments before a tag, and corrects the frames' guesses at its length.
    fn skip_space(frame: *mut Frame, at: *const u8) -> *const u8 {
        skip_indent(frame, Cursor::<V>::new(at)).pointer()
    }

    /// Returns the last byte of the white space at `at`, or null if there is none.
    fn last_blank(at: *const u8) -> *const u8 {
        Cursor::<V>::new(at).last_blank().map_or(ptr::null(), Cursor::pointer)
    }

    /// Skips the text before a tag.
    fn skip_text(at: *const u8) -> *const u8 {
        Cursor::<V>::new(at).skip_text().pointer()
    }

    /// Checks a value in full. It returns a pointer to the byte `end` after it, which is `<` or a quote, or else null.
    fn value(registers: *mut Registers<'_>, at: *const u8, check: CheckId, end: u8) -> *const u8 {
        (*registers).check(check, Cursor::<V>::new(at), end).map_or(ptr::null(), Cursor::pointer)
    }

    /// The operation `note-ids`, for the value from `start` to `end`. `Registers::frame` is the top frame. It returns zero
    /// if it fails.
    fn note_ids(registers: *mut Registers<'_>, start: *const u8, end: *const u8, check: CheckId) -> usize {
        let (start, end) = (Cursor::<V>::new(start), Cursor::new(end));
        let noted = (*registers).guarded(start, #[inline(always)] move |registers| ids::note(registers, check, start, end));
        noted.is_some().into()
    }

    /// The operation `look-up-child`. `Registers::frame` is the top frame. It returns a pointer past the child, or null.
    fn look_up_child(registers: *mut Registers<'_>) -> *const u8 {
        look_up::child::<V, EVENTS>(&mut *registers).map_or(ptr::null(), Cursor::pointer)
    }

    /// The operation `skip-children`. It returns the position after them, or null.
    fn skip_children(registers: *mut Registers<'_>, frame: *mut Frame, at: *const u8, wildcard: WildcardId, between: Between) -> *const u8 {
        let registers = &mut *registers;
        (registers.frame, registers.at, registers.committed_records) = (frame, at, registers.next_record);
        if EVENTS || registers.asks_dtd || (*frame).watch != 0 || frame.addr() == registers.capturing {
            return at;
        }
        let at = Cursor::<V>::new(at);
        let after = registers.guarded(at, #[inline(always)] move |registers| {
            skip::children(registers, at, &registers.input.program.tables().wildcards[wildcard], between)
        });
        after.map_or(ptr::null(), Cursor::pointer)
    }

    /// The identity automaton's state below a child, or `Recent::WATCHED`.
    fn watch(registers: *mut Registers<'_>, name: NameId, state: u32) -> usize {
        (*registers).watch(state, name) as usize
    }

    /// The operation `note-keys`, for the child from the last commit to `at`. It returns the identity automaton's state
    /// below the child, or `Recent::WATCHED` if it fails.
    fn note_keys(registers: *mut Registers<'_>, frame: *mut Frame, at: *const u8, name: NameId) -> usize {
        let (registers, at) = (&mut *registers, Cursor::<V>::new(at));
        if EVENTS {
            return registers.watch((*frame).watch, name) as usize;
        }
        registers.frame = frame;
        keys::note(registers, name, at).unwrap_or(Recent::WATCHED) as usize
    }

    /// Ends the keys of the top frame, whose end tag is at `at`, and makes its parent the top frame.
    fn end_keys(registers: *mut Registers<'_>, frame: *mut Frame, at: *const u8) -> usize {
        let (registers, at) = (&mut *registers, Cursor::<V>::new(at));
        registers.frame = frame;
        registers.guarded(at, #[inline(always)] move |registers| keys::end(registers, at));
        registers.frame = frame.sub(1);
        0
    }

    /// The operation `capture`, for the child at the last commit whose start tag ends at `content`. It returns zero if it
    /// fails.
    fn capture(registers: *mut Registers<'_>, frame: *mut Frame, content: *const u8, arm: ArmId, extent: Extent) -> usize {
        let (registers, content) = (&mut *registers, Cursor::<V>::new(content));
        registers.frame = frame;
        registers.guarded(content, #[inline(always)] move |registers| capture::child(registers, arm, extent, content)).is_some().into()
    }

    /// Tests the assertions of the frame that is being captured, whose end tag is at `at`. It returns zero if one fails.
    fn end_capture(registers: *mut Registers<'_>, at: *const u8) -> usize {
        (*registers).guarded(Cursor::<V>::new(at), #[inline(always)] move |registers| capture::end(registers)).is_some().into()
    }

    /// The operation `step-model`, which stages `Registers::counters`. It returns zero if it fails.
    fn step_model(registers: *mut Registers<'_>, frame: *mut Frame, model: ModelId, leaf: LeafId) -> usize {
        let (registers, frame) = (&mut *registers, &*frame);
        let automaton = registers.input.program.tables().automaton(model);
        let Some(edge) = automaton.open_edges(frame.state, leaf, &frame.counters).next() else { return 0 };
        if automaton.counters > 0 {
            registers.counters = frame.counters;
            automaton.step(edge, leaf, &mut registers.counters);
        }
        1
    }

    /// The operation `model-may-end`. It returns zero if it fails.
    fn model_may_end(registers: *mut Registers<'_>, frame: *mut Frame, model: ModelId) -> usize {
        let (registers, frame) = (&*registers, &*frame);
        registers.input.program.tables().automaton(model).may_end(frame.state, &frame.counters).into()
    }

    /// Interprets an attribute procedure, given a bit for each member that has been read. It returns a pointer to the
    /// tag's `>` or `/>`, or else null.
    fn attributes(registers: *mut Registers<'_>, at: *const u8, set: AttributesId, seen: u64) -> *const u8 {
        pointer(interpreter::attributes(Call::<V, EVENTS>::for_attributes(registers, at), set, seen))
    }

    /// The interpreter, which is a [`Function`](super::Function) for a frame of any type.
    fn interpret(registers: *mut Registers<'_>, frame: *mut Frame, at: *const u8) -> *const u8 {
        pointer(interpreter::run(Call::<V, EVENTS>::enter(registers, frame, at)))
    }
}

#[inline(always)]
pub(super) fn pointer<V: Vector>(returned: Option<Returned<'_, V>>) -> *const u8 {
    returned.map_or(ptr::null(), |Returned(at)| at.pointer())
}
