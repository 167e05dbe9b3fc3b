//! The function for one attribute set. It takes the registers and the end of an element's name, and returns the
//! address of the tag's `>` or `/>`, or null.
//!
//! It knows the usual spelling, ` name="value"` with no prefix but `xml`. At anything else it hands the rest of the tag,
//! with the bits seen so far, to the runtime's callback.

use cranelift_codegen::ir::InstBuilder;
use xsdjit_ir::code::AttributesId;
use xsdjit_ir::plan::usual_spellings;
use xsdjit_runtime::events::Kind;

use crate::emit::{At, Emitter};

pub(crate) fn emit(emitter: &mut Emitter<'_>, id: AttributesId) {
    let set = &emitter.code.attributes[id];
    let (head, blank, end, complete) =
        (emitter.block(2), emitter.block(0), emitter.block(0), emitter.block(1));
    let unusual = emitter.cold_block(0);
    let none = emitter.constant(0);
    emitter.jump(head, &[emitter.parameters[1], none]);

    let parameters = emitter.enter(head);
    let (at, seen) = (parameters[0], parameters[1]);
    let name = emitter.expect(at.into(), b" ", end);
    let spelled = usual_spellings(emitter.tables, set);
    let members: Vec<_> = spelled.map(|(bit, name)| (bit, set.members[bit].check, name + "=\"")).collect();
    let words: Vec<_> = members.iter().map(|(.., word)| word.as_bytes()).collect();
    emitter.choose(name, (&words, true), blank, |emitter, index, _| {
        let (bit, check, word) = &members[index];
        let bit = emitter.constant(1 << bit);
        let is_repeated = emitter.builder.ins().band(seen, bit);
        emitter.branch(is_repeated, unusual, &[]);
        let quote = emitter.value(*check, name.plus(word.len()), b'"', unusual);
        emitter.record(
            Kind::Attribute,
            set.members[members[index].0].name.0,
            Some((name.plus(word.len()), quote)),
        );
        let bit = emitter.constant(1 << members[index].0);
        let (next, seen) = (emitter.address(quote.plus(1)), emitter.builder.ins().bor(seen, bit));
        emitter.jump(head, &[next, seen]);
    });

    emitter.enter(blank);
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
    if set.required > 0 {
        let required = emitter.constant(set.required_bits());
        let missing = emitter.builder.ins().band_not(required, seen);
        emitter.branch(missing, unusual, &[]);
    }
    emitter.ret(tail);

    emitter.enter(unusual);
    let id = emitter.constant(id.0.into());
    let tail = emitter.call(emitter.compiler.callbacks.attributes as _, &[emitter.registers(), at, id, seen]);
    emitter.ret(tail);
}
