//! The operation `switch`: finds the case for the next tag, and jumps to its block.

use cranelift_codegen::ir::Block;
use xsdjit_ir::ids::NamespaceId;
use xsdjit_ir::ops::{Case, Condition, Switch};

use super::emit::Emitter;
use super::operations::{Machine, Translator};

impl Translator<'_> {
    pub fn switch(&mut self, emitter: &mut Emitter<'_>, machine: &Machine, switch: &Switch) {
        let Switch { ends, cases, is_hashed } = switch;
        let (tag, leave) = (emitter.address(machine.at), machine.otherwise);
        if !ends.is_empty() {
            let start_tag = if cases.is_empty() { leave } else { emitter.block(0) };
            emitter.expect(tag.into(), b"</", start_tag);
            self.first_of(emitter, machine, ends, leave, |emitter, _| emitter.ret(tag));
            if cases.is_empty() {
                return;
            }
            emitter.enter(start_tag);
        }

        let names = &emitter.tables.names;
        let mut groups: Vec<(NamespaceId, Vec<&Case>)> = Vec::new();
        for case in cases {
            let namespace = names.namespace(case.name);
            match groups.iter_mut().find(|(known, _)| *known == namespace) {
                Some((_, group)) => group.push(case),
                None => groups.push((namespace, vec![case])),
            }
        }
        for (namespace, group) in groups {
            let next_group = emitter.block(0);
            let (local, lead) = emitter.expect_tag_prefix(tag.into(), namespace, next_group);
            let words: Vec<_> = group.iter().map(|case| names.local(case.name).as_bytes()).collect();
            emitter.choose((local, lead), (&words, *is_hashed), next_group, |emitter, index, next_name| {
                let target = self.target(emitter, group[index]);
                self.first_of(emitter, machine, &group[index].conditions, next_name, |emitter, machine| {
                    let local = emitter.address(local);
                    emitter.jump(target, &[&[tag, local], &machine.counters[..]].concat());
                });
            });
            emitter.enter(next_group);
        }
        emitter.jump(leave, &[]);
    }

    /// Tries the conditions in turn. `then` ends the path on which one holds.
    fn first_of(
        &mut self,
        emitter: &mut Emitter<'_>,
        machine: &Machine,
        conditions: &[Condition],
        otherwise: Block,
        mut then: impl FnMut(&mut Emitter<'_>, &Machine),
    ) {
        for (rank, condition) in conditions.iter().enumerate() {
            let next = if rank + 1 == conditions.len() { otherwise } else { emitter.block(0) };
            let mut machine = machine.clone();
            machine.otherwise = next;
            self.run(emitter, &mut machine, condition);
            then(emitter, &machine);
            if next != otherwise {
                emitter.enter(next);
            }
        }
    }
}
