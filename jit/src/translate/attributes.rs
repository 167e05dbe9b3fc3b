//! An attribute procedure. It takes the registers and the end of an element's name, and returns the address of the
//! tag's `>` or `/>`, or null.
//!
//! It knows the usual spelling, `name="value"` with the cached prefix. At anything else it has the interpreter
//! read the rest of the tag, given the bits seen so far.

use std::collections::BTreeMap;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I8;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use xsdjit_ir::code::AttributesId;
use xsdjit_ir::ops::AttributeProcedure;
use xsdjit_ir::plan::usual_spelling;
use xsdjit_runtime::engine::CachedPrefix;

use super::emit::{At, Emitter};
use super::operations;

pub(super) fn procedure(emitter: &mut Emitter<'_>, id: AttributesId, set: &AttributeProcedure) {
    // These take a position and the bits: at the end of an attribute, and at a byte of white space before a name.
    let (head, blank) = (emitter.block(2), emitter.block(2));
    let (odd, other, complete) = (emitter.cold_block(2), emitter.cold_block(2), emitter.block(2));
    let (end, unusual) = (emitter.block(0), emitter.cold_block(0));
    let none = emitter.constant(0);
    emitter.jump(head, &[emitter.parameters[1], none]);

    let parameters = emitter.enter(head);
    emitter.expect(parameters[0].into(), b" ", end);
    emitter.jump(blank, &parameters);
    emitter.enter(end);
    finish(emitter, parameters[0].into(), parameters[1], complete);
    emitter.jump(odd, &parameters);

    let parameters = emitter.enter(blank);
    let (name, seen) = (At(parameters[0], 1), parameters[1]);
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
        emitter.choose((local, b""), (&words, true), next_group, |emitter, index, _| {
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
    finish(emitter, name, seen, complete);
    let (first, after) = (emitter.load(I8, name), emitter.address(name));
    let is_blank = emitter.compare(IntCC::UnsignedLessThanOrEqual, first, b' '.into());
    emitter.branch(is_blank, odd, &[after, seen]);
    emitter.jump(unusual, &[]);
    emitter.enter(unusual);
    emitter.jump(other, &parameters);

    let parameters = emitter.enter(complete);
    if set.required != 0 {
        let required = emitter.constant(set.required);
        let missing = emitter.builder.ins().band_not(required, parameters[1]);
        emitter.branch(missing, other, &parameters);
    }
    emitter.ret(parameters[0]);

    let parameters = emitter.enter(odd);
    let last = emitter.call(emitter.environment.intrinsics().last_blank as _, &parameters[..1]);
    emitter.branch(last, blank, &[last, parameters[1]]);
    emitter.jump(other, &parameters);

    let parameters = emitter.enter(other);
    let arguments = [emitter.registers(), parameters[0], emitter.constant(id.0.into()), parameters[1]];
    let tail = emitter.call(emitter.environment.intrinsics().attributes as _, &arguments);
    emitter.ret(tail);
}

/// Jumps to `complete` if the tag ends at `at`, and else goes on.
fn finish(emitter: &mut Emitter<'_>, at: At, seen: Value, complete: Block) {
    for end in [&b">"[..], b"/>"] {
        let next = emitter.block(0);
        emitter.expect(at, end, next);
        let tail = emitter.address(at);
        emitter.jump(complete, &[tail, seen]);
        emitter.enter(next);
    }
}
