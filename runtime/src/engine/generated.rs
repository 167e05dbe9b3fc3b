//! Where generated Rust meets the runtime. The code itself is safe Rust over the [machine](super::machine).

pub use xsdjit_ir::code::{ArmId, AttributesId, CheckId, FunctionId};
pub use xsdjit_ir::counters::{Test, Update};
pub use xsdjit_ir::ids::{LeafId, ModelId, NameId, NamespaceId, StateId, TypeId, WildcardId};
pub use xsdjit_ir::ops::{Between, Event, EventKind, Extent, StateSet};
pub use xsdjit_ir::reach::Capturing;
use xsdjit_xml::simd::Baseline;

use super::intrinsics::pointer;
pub use super::machine::TagEnds;
use super::{Frame, Function, Registers, machine};

/// Inline code keeps to the instructions that every CPU of the target has. Scanners and intrinsics use the best.
pub type Call<'r, const EVENTS: bool> = machine::Call<'r, Baseline, EVENTS>;
pub type Returned<'r> = machine::Returned<'r, Baseline>;

/// The procedures of one schema.
pub trait Generated {
    fn run<const EVENTS: bool>(function: FunctionId, call: Call<'_, EVENTS>) -> Option<Returned<'_>>;
}

/// Where the runtime enters generated code: without events, and with them.
#[derive(Clone, Copy, Debug)]
pub struct Entries(pub(super) [Function; 2]);

impl Entries {
    pub const fn of<G: Generated>() -> Self {
        Self([enter::<G, false>, enter::<G, true>])
    }
}

/// # Safety
/// As for [`Function`].
unsafe extern "C" fn enter<G: Generated, const EVENTS: bool>(
    registers: *mut Registers<'_>,
    frame: *mut Frame,
    at: *const u8,
) -> *const u8 {
    // SAFETY: the caller vouches for the arguments, and every CPU of the target has the baseline's instructions.
    let (mut call, type_id) = unsafe { (Call::<EVENTS>::enter(registers, frame, at), (*frame).type_id) };
    pointer(G::run(call.registers().linked.entries[type_id], call))
}
