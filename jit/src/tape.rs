//! Code that writes the tape of events. In the plain variant, none of it is emitted.

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::types::{I32, I64};
use xsdjit_runtime::engine::Registers;
use xsdjit_runtime::events::{Kind, Record};

use crate::emit::{At, Emitter, field};

impl Emitter<'_> {
    pub fn record(&mut self, kind: Kind, id: u32, text: Option<(At, At)>) {
        if !self.compiler.events {
            return;
        }
        let tape = field!(self.registers(), Registers<'_>, tape);
        let record = self.load(I64, tape);
        const _: () = assert!(std::mem::offset_of!(Record, id) == std::mem::offset_of!(Record, kind) + 4);
        self.store_constant(I64, kind as u64 | u64::from(id) << 32, field!(record, Record, kind));
        match text {
            Some((start, end)) => {
                for (at, place) in
                    [(start, field!(record, Record, start)), (end, field!(record, Record, end))]
                {
                    let address = self.address(at);
                    let low = self.builder.ins().ireduce(I32, address);
                    self.store(low, place);
                }
            }
            None => self.store_constant(I64, 0, field!(record, Record, start)),
        }
        let next = self.address(At::from(record).plus(size_of::<Record>()));
        self.store(next, tape);
    }

    /// Goes with each store of the position: the records so far are of tokens before it.
    pub fn commit_records(&mut self) {
        if self.compiler.events {
            let tape = self.load(I64, field!(self.registers(), Registers<'_>, tape));
            self.store(tape, field!(self.registers(), Registers<'_>, committed));
        }
    }
}
