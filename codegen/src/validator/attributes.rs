//! The function for one attribute set. It knows the usual spelling, and leaves any other to the interpreter.

use xsdjit_ir::code::AttributesId;
use xsdjit_ir::ids::IdVec;
use xsdjit_ir::ops::AttributeProcedure;
use xsdjit_ir::plan::{Unit, usual_spelling};

use super::{Emitter, initial};

impl Emitter<'_> {
    /// Without `has_code`, every attribute is left to the interpreter.
    pub(super) fn attributes(&mut self, id: AttributesId, procedure: &AttributeProcedure, has_code: bool) {
        let AttributeProcedure { members, required, wildcard: _ } = procedure;
        let name = &self.names[&Unit::Attributes(id)];
        self.out.lines(format!(
            "#[inline(never)]
            fn {name}<const EVENTS: bool>(call: Call<'_, EVENTS>) -> Option<Returned<'_>> {{
                let mut m = call.start();
                loop {{
                    match m.attribute_initial() {{"
        ));
        let tables = self.code.tables();
        for (bit, member) in members.iter().enumerate().filter(|_| has_code) {
            let test = match usual_spelling(tables, member.name) {
                Some(spelling) => format!("{} if m.open_attribute({spelling:?}, {bit})", initial(&spelling)),
                None => {
                    let (namespace, local) = (
                        self.namespace(tables.names.namespace(member.name)),
                        tables.names.local(member.name),
                    );
                    format!("_ if m.open_prefixed_attribute({namespace}, {local:?}, {bit})")
                }
            };
            self.out.lines(format!("{test} => {{\n{}}}", self.statements(&member.ops, &IdVec::default())));
        }
        self.out.lines(format!(
            "..=b' ' if m.skip_blanks() => continue,
             _ => return m.finish_attributes({id:?}, {required:#x}),
                    }}
                    m.close_attribute()?;
                }}
            }}"
        ));
    }
}
