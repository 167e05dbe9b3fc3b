//! The operations that first try a guess or a cache inline, and call an intrinsic if that misses.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I8X16, I16, I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use xsdjit_ir::ids::NameId;
use xsdjit_ir::ops::{Event, Expected};
use xsdjit_runtime::engine::{Frame, Recent, Registers};

use super::emit::{At, Emitter, field};

/// Returns the position that `skip` gives, or `at` itself if a tag is there.
fn skip_to_tag(
    emitter: &mut Emitter<'_>,
    at: At,
    skip: impl FnOnce(&mut Emitter<'_>, Value, Block) -> Value,
) -> At {
    let (at, ready) = (emitter.address(at), emitter.block(1));
    let first = emitter.load(I8, at.into());
    let is_tag = emitter.compare(IntCC::Equal, first, b'<'.into());
    emitter.branch(is_tag, ready, &[at]);
    let tag = skip(emitter, at, ready);
    emitter.jump(ready, &[tag]);
    emitter.enter(ready)[0].into()
}

/// Skips text and records it.
pub(super) fn skip_text(emitter: &mut Emitter<'_>, at: At, if_full: Block) -> At {
    skip_to_tag(emitter, at, |emitter, at, _| {
        if emitter.environment.events {
            emitter.commit(at.into());
        }
        let tag = emitter.call(emitter.environment.intrinsics().skip_text as _, &[at]);
        emitter.record(Event::TEXT, [at.into(), tag.into()], if_full);
        tag
    })
}

/// Skips white space. The position moves by the frame's guess at its length, and not by what was counted, so the
/// processor need not wait for the count.
pub(super) fn skip_space(emitter: &mut Emitter<'_>, frame: Value, at: At, expected: Expected) -> At {
    skip_to_tag(emitter, at, |emitter, at, ready| {
        let len = space_length(emitter, at);
        let own = field!(frame, Frame, indent);
        let parents = At(own.0, own.1 - size_of::<Frame>() as i32);
        for guess in
            [expected.start_tag.then_some(own), expected.end_tag.then_some(parents)].into_iter().flatten()
        {
            let guess = emitter.load_wide(I16, guess);
            let tag = emitter.builder.ins().iadd(at, guess);
            let is_right = emitter.builder.ins().icmp(IntCC::Equal, len, guess);
            emitter.branch(is_right, ready, &[tag]);
        }
        let missed = emitter.cold_block(0);
        emitter.jump(missed, &[]);
        emitter.enter(missed);
        emitter.call(emitter.environment.intrinsics().skip_space as _, &[frame, at])
    })
}

/// The number of white space bytes at `at` if a character follows within 32 bytes, and else 64, which no guess is.
fn space_length(emitter: &mut Emitter<'_>, at: Value) -> Value {
    let to_top_bit = emitter.vector(&[0x7F - b' '; 16]);
    let [low, high] = [0, 16].map(|offset| {
        let bytes = emitter.load(I8X16, At(at, offset));
        let raised = emitter.builder.ins().uadd_sat(to_top_bit, bytes);
        emitter.builder.ins().vhigh_bits(I64, raised)
    });
    let high = emitter.builder.ins().ishl_imm_u(high, 16);
    let others = emitter.builder.ins().bor(low, high);
    emitter.builder.ins().ctz(others)
}

/// The identity automaton's state below a child, from the cache of recent transitions.
pub(super) fn watch(emitter: &mut Emitter<'_>, frame: Value, name: NameId, otherwise: Block) -> Value {
    let known = emitter.block(1);
    let watch = emitter.load_wide(I32, field!(frame, Frame, watch));
    let is_dead = emitter.compare(IntCC::Equal, watch, 0);
    emitter.branch(is_dead, known, &[watch]);
    let (found, missed) = (emitter.block(1), emitter.cold_block(0));
    let (registers, name) = (emitter.registers(), emitter.constant(name.0.into()));
    let high = emitter.builder.ins().ishl_imm_u(watch, 32);
    let (key, multiplier) = (emitter.builder.ins().bor(high, name), emitter.constant(Recent::MULTIPLIER));
    let product = emitter.builder.ins().imul(key, multiplier);
    let index = emitter.builder.ins().ushr_imm_u(product, i64::from(64 - Recent::BITS));
    let mask = emitter.load(I64, field!(registers, Registers<'_>, recent_mask));
    let index = emitter.builder.ins().band(index, mask);
    const _: () = assert!(size_of::<Recent>().is_power_of_two());
    let offset = emitter.builder.ins().ishl_imm_u(index, i64::from(size_of::<Recent>().ilog2()));
    let cache = emitter.load(I64, field!(registers, Registers<'_>, recent));
    let entry = emitter.advance(cache.into(), offset);
    let cached = emitter.load(I64, field!(entry, Recent, key));
    let is_hit = emitter.builder.ins().icmp(IntCC::Equal, cached, key);
    emitter.guard(is_hit, missed);
    let next = emitter.load_wide(I32, field!(entry, Recent, next));
    emitter.jump(found, &[next]);
    emitter.enter(missed);
    let next = emitter.call(emitter.environment.intrinsics().watch as _, &[registers, name, watch]);
    emitter.jump(found, &[next]);
    let next = emitter.enter(found)[0];
    unless_watched(emitter, next, known, otherwise)
}

/// The operation `note-keys`, which has nothing to do where no path is under way. `at` is the machine's position.
pub(super) fn note_keys(
    emitter: &mut Emitter<'_>,
    frame: Value,
    (name, at): (NameId, At),
    otherwise: Block,
) -> Value {
    let known = emitter.block(1);
    let watch = emitter.load_wide(I32, field!(frame, Frame, watch));
    let is_dead = emitter.compare(IntCC::Equal, watch, 0);
    emitter.branch(is_dead, known, &[watch]);
    let arguments = [emitter.registers(), frame, emitter.address(at), emitter.constant(name.0.into())];
    let next = emitter.call(emitter.environment.intrinsics().note_keys as _, &arguments);
    unless_watched(emitter, next, known, otherwise)
}

/// Passes a state of the identity automaton to `known`, and goes on there. It fails at [`Recent::WATCHED`].
fn unless_watched(emitter: &mut Emitter<'_>, next: Value, known: Block, otherwise: Block) -> Value {
    let low = emitter.builder.ins().ireduce(I32, next);
    let is_watched = emitter.compare(IntCC::Equal, low, Recent::WATCHED.into());
    emitter.branch(is_watched, otherwise, &[]);
    emitter.jump(known, &[next]);
    let next = emitter.enter(known)[0];
    emitter.builder.ins().ireduce(I32, next)
}
