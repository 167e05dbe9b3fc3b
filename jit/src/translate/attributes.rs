//! An attribute procedure. It takes the registers and the end of an element's name, and returns the address of the
//! tag's `>` or `/>`, or null.
//!
//! It knows the usual spelling, ` name="value"` with the cached prefix. At anything else it has the interpreter
//! read the rest of the tag, given the bits seen so far.

use std::collections::BTreeMap;

use cranelift_codegen::ir::InstBuilder;
use xsdjit_ir::code::AttributesId;
use xsdjit_ir::ops::AttributeProcedure;
use xsdjit_ir::plan::usual_spelling;
use xsdjit_runtime::engine::CachedPrefix;

use super::emit::{At, Emitter};
use super::operations;

pub(super) fn procedure(emitter: &mut Emitter<'_>, id: AttributesId, set: &AttributeProcedure) {
    let (head, end, complete) = (emitter.block(2), emitter.block(0), emitter.block(1));
    let unusual = emitter.cold_block(0);
    let none = emitter.constant(0);
    emitter.jump(head, &[emitter.parameters[1], none]);

    let parameters = emitter.enter(head);
    let (at, seen) = (parameters[0], parameters[1]);
    let name = emitter.expect(at.into(), b" ", end);
    // The members by their entry in the prefix cache. Those that need none come first.
    let mut groups = BTreeMap::<Option<usize>, Vec<(usize, String)>>::new();
    for (index, member) in set.members.iter().enumerate() {
        let names = &emitter.tables.names;
        let (prefix, word) = match usual_spelling(emitter.tables, member.name) {
            Some(word) => (None, word),
            None => (
                Some(CachedPrefix::index(names.namespace(member.name), true)),
                names.local(member.name).to_owned(),
            ),
        };
        groups.entry(prefix).or_default().push((index, word + "=\""));
    }
    for (prefix, members) in groups {
        let next_group = emitter.block(0);
        let local = prefix.map_or(name, |prefix| emitter.expect_prefix(name, prefix, next_group));
        let words: Vec<_> = members.iter().map(|(_, word)| word.as_bytes()).collect();
        emitter.choose(local, (&words, true), next_group, |emitter, index, _| {
            let (index, word) = &members[index];
            let bit = emitter.constant(1 << index);
            let is_repeated = emitter.builder.ins().band(seen, bit);
            emitter.branch(is_repeated, unusual, &[]);
            let quote =
                operations::member(emitter, &set.members[*index].ops, local.plus(word.len()), unusual);
            // A second constant keeps the first from living in a register across the scanner's call.
            let bit = emitter.constant(1 << index);
            let (next, seen) = (emitter.address(quote.plus(1)), emitter.builder.ins().bor(seen, bit));
            emitter.jump(head, &[next, seen]);
        });
        emitter.enter(next_group);
    }
    emitter.expect(name, b"/>", unusual);
    emitter.jump_at(complete, name);

    emitter.enter(end);
    let slash = emitter.block(0);
    emitter.expect(at.into(), b">", slash);
    emitter.jump(complete, &[at]);
    emitter.enter(slash);
    emitter.expect(at.into(), b"/>", unusual);
    emitter.jump_at(complete, At::from(at));

    let tail = emitter.enter(complete)[0];
    if set.required != 0 {
        let required = emitter.constant(set.required);
        let missing = emitter.builder.ins().band_not(required, seen);
        emitter.branch(missing, unusual, &[]);
    }
    emitter.ret(tail);

    emitter.enter(unusual);
    let id = emitter.constant(id.0.into());
    let tail =
        emitter.call(emitter.environment.intrinsics().attributes as _, &[emitter.registers(), at, id, seen]);
    emitter.ret(tail);
}
