//! Translates a procedure to Cranelift's IR, one operation at a time.
//!
//! The machine's registers become SSA values. `commit` stores the position, and effects store to the frame, so a guard
//! that fails jumps to one block that has nothing to save.

mod attributes;
mod emit;
mod events;
mod guesses;
mod names;
mod operations;
mod switch;
mod values;

use cranelift_codegen::isa::TargetIsa;
use cranelift_frontend::FunctionBuilder;
use xsdjit_ir::plan::{Plan, Unit};
use xsdjit_runtime::engine::{Intrinsics, Linked};

use self::emit::Emitter;
pub(crate) use self::emit::signature;
use crate::unavailable::Unavailable;

/// What all units of one variant are compiled against.
#[derive(Clone, Copy)]
pub(crate) struct Environment<'a> {
    pub linked: &'a Linked,
    pub plan: &'a Plan,
    /// Whether this is the variant that writes the event buffer.
    pub events: bool,
    pub target: &'a dyn TargetIsa,
}

impl<'a> Environment<'a> {
    fn intrinsics(self) -> &'a Intrinsics {
        self.linked.intrinsics(self.events)
    }

    pub fn translate(self, unit: Unit, builder: FunctionBuilder<'a>) -> Result<(), Unavailable> {
        let code = self.linked.program().code();
        let mut emitter = Emitter::new(self, parameters(unit), builder);
        match unit {
            Unit::Content(id) => {
                let procedure = code.procedure(id).map_err(Unavailable::failed)?;
                operations::procedure(&mut emitter, &procedure.ok_or_else(|| Unavailable::failed(unit))?);
            }
            Unit::Attributes(id) => {
                attributes::procedure(
                    &mut emitter,
                    id,
                    &code.attribute_procedure(id).map_err(Unavailable::failed)?,
                );
            }
        }
        emitter.finish();
        Ok(())
    }

    /// Builds a function that calls the interpreter. It stands in for content that is not compiled yet.
    pub fn stand_in(self, builder: FunctionBuilder<'a>) {
        let mut emitter = Emitter::new(self, CONTENT_PARAMETERS, builder);
        let result = emitter.call(self.intrinsics().interpret as _, &emitter.parameters.clone());
        emitter.ret(result);
        emitter.finish();
    }
}

/// The registers, the frame and the position.
pub(crate) const CONTENT_PARAMETERS: usize = 3;

pub(crate) fn parameters(unit: Unit) -> usize {
    match unit {
        Unit::Content(_) => CONTENT_PARAMETERS,
        // The registers and the position.
        Unit::Attributes(_) => 2,
    }
}
