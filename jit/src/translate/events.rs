//! Code that writes the event buffer. In the plain variant, none of it is emitted.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder};
use xsdjit_ir::ops::{Event, EventKind};
use xsdjit_runtime::engine::Registers;
use xsdjit_runtime::events::Record;

use super::emit::{At, Emitter, field};

impl Emitter<'_> {
    /// Stages an event with the text from `start` to `end`, or jumps to `if_full`.
    pub fn record(&mut self, Event { kind, id }: Event, [start, end]: [At; 2], if_full: Block) {
        if !self.environment.events {
            return;
        }
        let next = field!(self.registers(), Registers<'_>, next_record);
        let record = self.load(I64, next);
        let limit = self.load(I64, field!(self.registers(), Registers<'_>, end_of_records));
        let has_room = self.builder.ins().icmp(IntCC::UnsignedLessThan, record, limit);
        self.guard(has_room, if_full);
        const _: () = assert!(std::mem::offset_of!(Event, id) == 4);
        self.store_constant(I64, kind as u64 | u64::from(id) << 32, field!(record, Record, event));
        match kind {
            EventKind::Attribute | EventKind::Whole | EventKind::Value | EventKind::Text => {
                for (at, place) in
                    [(start, field!(record, Record, start)), (end, field!(record, Record, end))]
                {
                    let address = self.address(at);
                    let low = self.builder.ins().ireduce(I32, address);
                    self.store(low, place);
                }
            }
            // Their text is never read.
            EventKind::Start | EventKind::End => self.store_constant(I64, 0, field!(record, Record, start)),
        }
        let after = self.address(At::from(record).plus(size_of::<Record>()));
        self.store(after, next);
    }

    /// Stores the position, and makes the staged events final.
    pub fn commit(&mut self, at: At) {
        let at = self.address(at);
        self.store(at, field!(self.registers(), Registers<'_>, at));
        if self.environment.events {
            let next = self.load(I64, field!(self.registers(), Registers<'_>, next_record));
            self.store(next, field!(self.registers(), Registers<'_>, committed_records));
        }
    }
}
