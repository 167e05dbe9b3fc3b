//! The fast side: engines, and the routines that they share. None of it ever rejects.
//!
//! The `driver` enters an engine's function for the top frame. The function runs until that element's end tag,
//! or until a guard fails. Then the driver tries a routine made for such tokens (`tag`, `close`), and enters
//! the engine again; only if the routine declines too does the token go to the general path.
//!
//! `unsafe` here is vector scanning of the window, and the boundary to compiled code.
#![allow(unsafe_code)]

mod callbacks;
mod close;
mod cursor;
mod dictionary;
mod driver;
pub mod generated;
mod interpreter;
mod lexical;
mod linked;
mod memo;
mod open;
mod operations;
mod root;
mod tag;
mod tape;
mod uniform;

use std::sync::Arc;

use xsdjit_datatypes::Checked;
use xsdjit_ir::automaton::SLOTS;

pub use callbacks::Callbacks;
pub(crate) use dictionary::Dictionary;
pub(crate) use driver::run;
pub use interpreter::{interpreted, interpreter};
pub(crate) use lexical::LONGEST_QNAME;
pub use linked::Linked;
pub(crate) use linked::Scan;
pub(crate) use memo::Memo;
pub(crate) use root::RootDeclarations;
pub use tape::Tape;
pub use uniform::Uniform;

use crate::events::Record;
pub use crate::identity::Recent;
use crate::identity::Watcher;
use crate::program::Program;
use crate::state::Input;
pub use crate::state::{Frame, Slot};
use xsdjit_xml::Bindings;

/// Reads the content of the element whose frame is given, from `at` and from the frame's state.
///
/// It returns a pointer to the `</` that follows complete content, with [`Registers::at`] at the last commit.
/// Otherwise it returns null, with [`Registers::at`] and [`Registers::frame`] set to where it stopped.
///
/// # Safety
/// The frame is the top one of those lent through `registers`, has the type that the function is for, and has
/// no flags that change what its content means. `at` is a token boundary in the window.
pub type Function =
    unsafe extern "C" fn(registers: *mut Registers<'_>, frame: *mut Frame, at: *const u8) -> *const u8;

/// Something that runs a program's code.
///
/// # Safety
/// Its functions keep the contract of [`Function`] for [`Engine::program`], while the engine lives.
pub unsafe trait Engine: Send + Sync {
    fn program(&self) -> &Arc<Program>;

    /// By `FunctionId`: one for each function that runs a content model or that an arm calls. Later calls may give
    /// faster ones.
    fn functions(&self) -> &[Option<Function>];

    /// The same functions in the variant that writes the tape of events.
    fn event_functions(&self) -> &[Option<Function>];

    /// Whether a new session is to call [`has_read`](Self::has_read).
    fn counts_bytes(&self) -> bool {
        false
    }

    /// Tells that so many more bytes were read. No function is running on this thread.
    fn has_read(&self, _bytes: usize) {}
}

/// What an engine's functions share while they run. Compiled code uses the public fields.
#[repr(C)]
pub struct Registers<'a> {
    /// The start of the first token that has not been committed.
    pub at: *const u8,
    /// The top frame, once a function has returned null.
    pub frame: *mut Frame,
    /// The last frame that may be pushed.
    pub limit: *mut Frame,
    /// By [`Slot::index`].
    pub slots: *const Slot,
    /// Where the next record goes, and where those end that are committed. Null without events.
    pub tape: *mut Record,
    pub committed: *mut Record,
    /// The identity automaton's cache, and the mask for indices into it.
    pub recent: *const Recent,
    pub recent_mask: usize,
    /// The end of the tape's room.
    tape_end: *mut Record,
    /// What the frame's slots become if the token at hand commits.
    pending: [u64; SLOTS],
    linked: &'a Linked,
    functions: &'a [Option<Function>],
    input: &'a Input<'a>,
    bindings: &'a Bindings,
    watcher: &'a mut Watcher,
    checked: &'a mut Checked,
    decoded: &'a mut String,
}

/// Declares a function that returns `$generic`, compiled for an instruction set, with the C calling convention.
macro_rules! per_isa {
    ($name:ident = $generic:ident($($argument:ident: $type:ty),*) -> $result:ty) => {
        fn $name<const EVENTS: bool>(isa: xsdjit_xml::simd::Isa) -> unsafe extern "C" fn($($type),*) -> $result {
            use xsdjit_xml::simd::{self, Level, Vector};
            unsafe extern "C" fn plain<V: Vector, const EVENTS: bool>($($argument: $type),*) -> $result {
                // SAFETY: the caller keeps the generic function's contract, and the `Isa` vouches for the CPU.
                unsafe { $generic::<V, EVENTS>($($argument),*) }
            }
            #[cfg(target_arch = "x86_64")]
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
            unsafe extern "C" fn avx2<const EVENTS: bool>($($argument: $type),*) -> $result {
                // SAFETY: likewise.
                unsafe { $generic::<simd::Avx2, EVENTS>($($argument),*) }
            }
            match isa.level() {
                Level::Portable => plain::<simd::Portable, EVENTS>,
                #[cfg(target_arch = "x86_64")]
                Level::Sse2 => plain::<simd::Sse2, EVENTS>,
                #[cfg(target_arch = "x86_64")]
                Level::Avx2 => avx2::<EVENTS>,
            }
        }
    };
}
use per_isa;
