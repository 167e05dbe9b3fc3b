//! Engines: what they share, the operations as Rust, and the interpreter. No engine ever rejects.
//!
//! `unsafe` here is the boundary to compiled code, and the frames and the event buffer that it shares.
#![allow(unsafe_code)]

mod fused;
pub mod generated;
mod interpreter;
mod intrinsics;
mod linked;
mod machine;
mod registers;
mod uniform;

pub use intrinsics::Intrinsics;
pub use linked::Linked;
pub use registers::Registers;
pub(crate) use registers::Run;
pub use uniform::Uniform;

pub use crate::identity::Recent;
pub use crate::namespaces::CachedPrefix;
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

/// Something that runs a program's code.
///
/// # Safety
/// Its functions keep the contract of [`Function`] for [`Engine::linked`], which is always the same, while the engine
/// lives.
pub unsafe trait Engine: Send + Sync {
    fn linked(&self) -> &Linked;

    /// The compiled functions, by `FunctionId`. The interpreter stands in for any that is missing, and later calls may
    /// give more. With `events`, they are the variant that writes the event buffer.
    fn functions(&self, events: bool) -> &[Option<Function>];

    /// Whether a new session is to call [`has_read`](Self::has_read).
    fn counts_bytes(&self) -> bool {
        false
    }

    /// Tells that so many more bytes were read. No function is running on this thread.
    fn has_read(&self, _bytes: usize) {}
}
