//! The function for one attribute set. It knows the usual spelling, and leaves any other to the interpreter.

use xsdjit_ir::code::AttributesId;
use xsdjit_ir::ids::IdVec;
use xsdjit_ir::ops::AttributeProcedure;
use xsdjit_ir::plan::{Unit, usual_spelling};

use super::{Emitter, initial};

impl Emitter<'_> {
    /// Without `has_code`, every attribute is left to the interpreter.
    pub(super) fn attributes(&mut self, id: AttributesId, procedure: &AttributeProcedure, has_code: bool) {
        let AttributeProcedure { members, required } = procedure;
        let name = &self.names[&Unit::Attributes(id)];
        self.out.lines(format!(
            "#[inline(never)]
            fn {name}<const EVENTS: bool>(call: Call<'_, EVENTS>) -> Option<Returned<'_>> {{
                let mut m = call.start();
                loop {{
                    match m.attribute_initial() {{"
        ));
        for (bit, member) in members.iter().enumerate().filter(|_| has_code) {
            let Some(spelling) = usual_spelling(self.code.tables(), member.name) else { continue };
            let (initial, ops) = (initial(&spelling), self.statements(&member.ops, &IdVec::default()));
            self.out.lines(format!("{initial} if m.open_attribute({spelling:?}, {bit}) => {{\n{ops}}}"));
        }
        self.out.lines(format!(
            "_ => return m.finish_attributes({id:?}, {required:#x}),
                    }}
                    m.close_attribute()?;
                }}
            }}"
        ));
    }
}
