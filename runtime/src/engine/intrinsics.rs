//! The intrinsics: Rust functions that engines call, for work that gains nothing from being inline.
//!
//! They are declared in one table. Each has the C calling convention, takes and returns whole machine words or narrower
//! numbers, and is compiled for each instruction set, with events and without.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr;

use xsdjit_ir::code::{AttributesId, CheckId};
use xsdjit_ir::ids::{LeafId, ModelId, NameId};
use xsdjit_xml::simd::{self, Isa, Level, Vector};

use super::machine::{Call, Returned, skip_indent};
use super::{Frame, Registers, interpreter};
use crate::cursor::{Cursor, Literal};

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

    /// Skips the text before a tag.
    fn skip_text(at: *const u8) -> *const u8 {
        Cursor::<V>::new(at).skip_text().pointer()
    }

    /// Checks a value in full. It returns a pointer to the byte `end` after it, which is `<` or a quote, or else null.
    fn value(registers: *mut Registers<'_>, at: *const u8, check: CheckId, end: u8) -> *const u8 {
        check_value(&mut *registers, check, Cursor::<V>::new(at), end).map_or(ptr::null(), Cursor::pointer)
    }

    /// The identity automaton's state below a child, or `Recent::WATCHED`.
    fn watch(registers: *mut Registers<'_>, name: NameId, state: u32) -> usize {
        (*registers).watch(state, name) as usize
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

/// Tries the check's scanner, and then decodes the value and checks it against its datatype.
#[inline(always)]
fn check_value<'w, V: Vector>(
    registers: &mut Registers<'_>,
    check: CheckId,
    at: Cursor<'w, V>,
    end: u8,
) -> Option<Cursor<'w, V>> {
    if let Some(found) = registers.linked.scans[check].run(registers.bindings, at, end) {
        return Some(found);
    }
    at.outlined(
        #[inline(always)]
        move || {
            let Registers { input, bindings, checked, decoded, .. } = registers;
            let (plain, found) = if end == b'<' {
                at.content(decoded)?
            } else {
                decoded.clear();
                let (literal, found) = at.literal(end, decoded)?;
                (matches!(literal, Literal::Plain).then(|| at.until(found)), found)
            };
            let (check, text) = (&input.program.code().checks[check], plain.unwrap_or(decoded));
            let accepts =
                || input.scope(bindings).accepts(check.datatype, check.fixed.as_ref(), text, checked);
            // No panic may cross compiled frames. The general path would meet it again, and can unwind.
            catch_unwind(AssertUnwindSafe(accepts)).unwrap_or(false).then_some(found)
        },
    )
}
