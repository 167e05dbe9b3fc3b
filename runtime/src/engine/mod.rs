//! Engines: what they share, the operations as Rust, and the interpreter. No engine ever rejects.
//!
//! `unsafe` here is the boundary to compiled code, and the frames and the event buffer that it shares.
#![allow(unsafe_code)]

mod caches;
mod capture;
mod close;
mod fused;
pub mod generated;
mod ids;
mod interpreter;
mod intrinsics;
mod keys;
mod linked;
mod look_up;
mod machine;
mod others;
mod registers;
mod run;
mod skip;
mod uniform;

pub(crate) use caches::Caches;
pub(crate) use close::Closer;
pub use intrinsics::Intrinsics;
pub use linked::Linked;
pub use registers::Registers;
pub(crate) use run::{Run, Step};
pub use uniform::Uniform;

pub use crate::identity::Recent;
pub use crate::prefix::CachedPrefix;
pub use crate::siblings::Sibling;
pub use crate::stack::Frame;

/// Runs a procedure: reads the content of the element whose frame is given, from `at` and from the frame's state.
///
/// It returns a pointer to where the end tag has to be, with [`Registers::at`] at the last commit. To hand over it
/// returns null, with [`Registers::at`] at the last commit and [`Registers::frame`] at the top frame.
///
/// # Safety
/// The frame is the top one of those lent through `registers`, has the type that the function is for, and has
/// no flags that change what its content means. `at` is a token boundary in the window.
pub type Function =
    unsafe extern "C" fn(registers: *mut Registers<'_>, frame: *mut Frame, at: *const u8) -> *const u8;

/// Runs an attribute procedure, from the end of an element's name or of an attribute. It returns a pointer to the tag's
/// `>` or `/>`, or else null.
///
/// # Safety
/// The registers are those of a running [`Function`], and `at` is a character boundary in its window.
pub type AttributeFunction = unsafe extern "C" fn(registers: *mut Registers<'_>, at: *const u8) -> *const u8;

/// Compiled procedures. The interpreter stands in for any that is missing.
#[derive(Clone, Copy, Default)]
pub struct Functions<'a> {
    /// By `FunctionId`.
    pub content: &'a [Option<Function>],
    /// By `AttributesId`.
    pub attributes: &'a [Option<AttributeFunction>],
}

/// Something that runs a program's code.
///
/// # Safety
/// Its functions keep the contracts of [`Function`] and [`AttributeFunction`] for [`Engine::linked`], which is always the same, while the engine
/// lives.
pub unsafe trait Engine: Send + Sync {
    fn linked(&self) -> &Linked;

    /// Later calls may give more. With `events`, they are the variant that writes the event buffer.
    fn functions(&self, events: bool) -> Functions<'_>;

    /// Whether a new session is to call [`has_read`](Self::has_read).
    fn counts_bytes(&self) -> bool {
        false
    }

    /// Tells that so many more bytes were read. No function is running on this thread.
    fn has_read(&self, _bytes: usize) {}
}
