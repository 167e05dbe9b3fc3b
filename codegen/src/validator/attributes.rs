//! The function for one attribute set. It knows the usual spelling, and leaves any other to the runtime's routine.

use xsdjit_ir::code::AttributesId;
use xsdjit_ir::plan::{Unit, usual_spellings};

use super::{Emitter, initial};

impl Emitter<'_> {
    pub(super) fn attributes(&mut self, id: AttributesId, has_code: bool) {
        let set = &self.code.attributes[id];
        let members: Vec<_> = usual_spellings(self.tables, set).filter(|_| has_code).collect();
        let (name, changes) =
            (&self.names[&Unit::Attributes(id)], if members.is_empty() { "" } else { "mut " });
        self.out.lines(format!(
            "fn {name}<const EVENTS: bool>({changes}tag: Attributes<'_, EVENTS>) -> Option<TagEnd<'_>> {{"
        ));
        let finish = format!("tag.finish(Set {{ id: {}, required: {:#x} }})", id.0, set.required_bits());
        if members.is_empty() {
            return self.out.lines(finish + "\n}");
        }
        self.out.lines("loop {\ntag = match tag.initial() {");
        for (bit, spelling) in members {
            let member = set.members[bit];
            let pattern = format!("{} if tag.is_next({spelling:?})", initial(&spelling));
            self.out.lines(format!(
                "{pattern} => tag.value(Member {{ bit: {bit}, name: {} }}, Check({}))?,",
                member.name.0, member.check.0
            ));
        }
        self.out.lines(format!("_ => return {finish},\n}};\n}}\n}}"));
    }
}
