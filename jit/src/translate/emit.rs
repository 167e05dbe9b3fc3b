//! The few kinds of instruction that all units are built from: loads, guards, comparisons of bytes, and calls.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I8X16, I16, I32, I64};
use cranelift_codegen::ir::{
    AbiParam, Block, BlockArg, ExtFuncData, ExternalName, FuncRef, InstBuilder, JumpTableData, MemFlagsData,
    SigRef, Signature, Type, UserExternalName, Value,
};
use cranelift_codegen::isa::TargetIsa;
use cranelift_frontend::FunctionBuilder;
use hashbrown::HashMap;
use xsdjit_ir::code::Code;
use xsdjit_ir::plan::Unit;
use xsdjit_ir::tables::Tables;

use super::Environment;

/// An address: a value and a constant, which loads take for nothing.
#[derive(Clone, Copy)]
pub(crate) struct At(pub Value, pub i32);

impl At {
    pub fn plus(self, bytes: usize) -> Self {
        Self(self.0, self.1 + bytes as i32)
    }
}

impl From<Value> for At {
    fn from(value: Value) -> Self {
        Self(value, 0)
    }
}

/// The address of a field, given that of its struct.
macro_rules! field {
    ($base:expr, $type:ty, $field:ident) => {
        $crate::translate::emit::At::from($base).plus(std::mem::offset_of!($type, $field))
    };
}
pub(crate) use field;

/// The window's padding and the lent frames keep every access in bounds.
const ACCESS: MemFlagsData = MemFlagsData::new().with_notrap();

pub(crate) struct Emitter<'a> {
    pub environment: Environment<'a>,
    pub tables: &'a Tables,
    pub code: &'a Code,
    pub builder: FunctionBuilder<'a>,
    /// The unit's parameters. The first points to the registers.
    pub parameters: Vec<Value>,
    signatures: HashMap<usize, SigRef>,
    callees: HashMap<usize, FuncRef>,
}

/// All parameters and results are whole registers. An intrinsic reads only as much of one as its type has.
pub(crate) fn signature(target: &dyn TargetIsa, parameters: usize) -> Signature {
    let call_conv = target.default_call_conv();
    Signature { params: vec![AbiParam::new(I64); parameters], returns: vec![AbiParam::new(I64)], call_conv }
}

fn arguments(values: &[Value]) -> Vec<BlockArg> {
    values.iter().copied().map(BlockArg::Value).collect()
}

impl<'a> Emitter<'a> {
    pub fn new(environment: Environment<'a>, parameters: usize, mut builder: FunctionBuilder<'a>) -> Self {
        builder.func.signature = signature(environment.target, parameters);
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        Self {
            environment,
            tables: environment.linked.program().tables(),
            code: environment.linked.program().code(),
            parameters: builder.block_params(entry).to_vec(),
            builder,
            signatures: HashMap::new(),
            callees: HashMap::new(),
        }
    }

    pub fn finish(mut self) {
        self.builder.seal_all_blocks();
        self.builder.finalize(self.environment.target.frontend_config());
    }

    pub fn registers(&self) -> Value {
        self.parameters[0]
    }

    pub fn block(&mut self, parameters: usize) -> Block {
        let block = self.builder.create_block();
        (0..parameters).for_each(|_| _ = self.builder.append_block_param(block, I64));
        block
    }

    /// A block that is laid out after all others.
    pub fn cold_block(&mut self, parameters: usize) -> Block {
        let block = self.block(parameters);
        self.builder.set_cold_block(block);
        block
    }

    /// Goes on in `block`, and returns its parameters.
    pub fn enter(&mut self, block: Block) -> Vec<Value> {
        self.builder.switch_to_block(block);
        self.builder.block_params(block).to_vec()
    }

    pub fn jump(&mut self, block: Block, values: &[Value]) {
        self.builder.ins().jump(block, &arguments(values));
    }

    /// Jumps to `block` with one argument, an address.
    pub fn jump_at(&mut self, block: Block, at: At) {
        let at = self.address(at);
        self.jump(block, &[at]);
    }

    /// Jumps to one of `targets`, or to `otherwise` if there is none for the 32-bit `index`.
    pub fn switch(&mut self, index: Value, targets: &[Block], otherwise: Block, values: &[Value]) {
        let values = arguments(values);
        let mut call = |&block: &Block| self.builder.func.dfg.block_call(block, &values);
        let (otherwise, targets) = (call(&otherwise), targets.iter().map(call).collect::<Vec<_>>());
        let table = self.builder.create_jump_table(JumpTableData::new(otherwise, &targets));
        self.builder.ins().br_table(index, table);
    }

    /// A block to go on in, which is cold if this one is.
    pub fn sequel(&mut self) -> Block {
        let is_cold =
            self.builder.current_block().is_some_and(|block| self.builder.func.layout.is_cold(block));
        if is_cold { self.cold_block(0) } else { self.block(0) }
    }

    /// Goes on if `value` is not zero.
    pub fn guard(&mut self, value: Value, otherwise: Block) {
        let next = self.sequel();
        self.builder.ins().brif(value, next, &[], otherwise, &[]);
        self.builder.switch_to_block(next);
    }

    /// Goes on if `value` is zero.
    pub fn branch(&mut self, value: Value, block: Block, values: &[Value]) {
        let next = self.sequel();
        self.builder.ins().brif(value, block, &arguments(values), next, &[]);
        self.builder.switch_to_block(next);
    }

    pub fn ret(&mut self, value: Value) {
        self.builder.ins().return_(&[value]);
    }

    pub fn constant(&mut self, value: u64) -> Value {
        self.builder.ins().iconst(I64, value as i64)
    }

    pub fn vector(&mut self, bytes: &[u8]) -> Value {
        let constant = self.builder.func.dfg.constants.insert(bytes[..16].into());
        self.builder.ins().vconst(I8X16, constant)
    }

    pub fn compare(&mut self, condition: IntCC, value: Value, constant: u64) -> Value {
        let kind = self.builder.func.dfg.value_type(value);
        let constant = self.builder.ins().iconst(kind, constant as i64);
        self.builder.ins().icmp(condition, value, constant)
    }

    pub fn address(&mut self, At(base, offset): At) -> Value {
        if offset == 0 { base } else { self.builder.ins().iadd_imm_s(base, i64::from(offset)) }
    }

    pub fn advance(&mut self, At(base, offset): At, bytes: Value) -> At {
        At(self.builder.ins().iadd(base, bytes), offset)
    }

    pub fn load(&mut self, kind: Type, At(base, offset): At) -> Value {
        self.builder.ins().load(kind, ACCESS, base, offset)
    }

    /// Loads a 16-bit or 32-bit number into a whole register.
    pub fn load_wide(&mut self, kind: Type, At(base, offset): At) -> Value {
        let instruction = self.builder.ins();
        if kind == I16 {
            instruction.uload16(I64, ACCESS, base, offset)
        } else {
            instruction.uload32(ACCESS, base, offset)
        }
    }

    pub fn store(&mut self, value: Value, At(base, offset): At) {
        self.builder.ins().store(ACCESS, value, base, offset);
    }

    pub fn store_constant(&mut self, kind: Type, constant: u64, at: At) {
        let value = self.builder.ins().iconst(kind, constant as i64);
        self.store(value, at);
    }

    /// Whether the text at `at` is not `bytes`. It reads less than eight bytes past them.
    pub fn differs(&mut self, at: At, bytes: &[u8]) -> Value {
        let word = |bytes: &[u8]| bytes.iter().take(8).rfold(0, |word, &byte| word << 8 | u64::from(byte));
        match bytes.len() {
            len @ (1 | 2 | 4 | 8) => {
                let loaded = self.load([I8, I16, I32, I64][len.ilog2() as usize], at);
                self.compare(IntCC::NotEqual, loaded, word(bytes))
            }
            len @ ..8 => {
                let kind = if len < 4 { I32 } else { I64 };
                let (loaded, unused) = (self.load(kind, at), kind.bits() - 8 * len as u32);
                let kept = self.builder.ins().ishl_imm_u(loaded, i64::from(unused));
                self.compare(IntCC::NotEqual, kept, word(bytes) << unused)
            }
            len => {
                // The last piece overlaps the one before it.
                let width = if len > 16 { 16 } else { 8 };
                let mut difference = None;
                for start in (0..len).step_by(width).map(|start| start.min(len - width)) {
                    let piece = &bytes[start..];
                    let wanted = if width == 16 { self.vector(piece) } else { self.constant(word(piece)) };
                    let loaded = self.load(if width == 16 { I8X16 } else { I64 }, at.plus(start));
                    let piece = self.builder.ins().bxor(wanted, loaded);
                    difference =
                        Some(difference.map_or(piece, |earlier| self.builder.ins().bor(earlier, piece)));
                }
                let difference = difference.unwrap_or_else(|| unreachable!("there are at least two pieces"));
                if width == 16 { self.builder.ins().vany_true(difference) } else { difference }
            }
        }
    }

    /// Goes on if `bytes` are at `at`, and returns the address after them.
    pub fn expect(&mut self, at: At, bytes: &[u8], otherwise: Block) -> At {
        let differs = self.differs(at, bytes);
        self.branch(differs, otherwise, &[]);
        at.plus(bytes.len())
    }

    fn signature(&mut self, parameters: usize) -> SigRef {
        let import = || self.builder.import_signature(signature(self.environment.target, parameters));
        *self.signatures.entry(parameters).or_insert_with(import)
    }

    /// Calls an intrinsic or a scanner.
    pub fn call(&mut self, function: *const (), values: &[Value]) -> Value {
        let (signature, function) =
            (self.signature(values.len()), self.constant(function.expose_provenance() as u64));
        let call = self.builder.ins().call_indirect(signature, function, values);
        self.builder.inst_results(call)[0]
    }

    /// Calls a unit, if it is compiled.
    pub fn call_unit(&mut self, unit: Unit, values: &[Value]) -> Option<Value> {
        let (index, signature) = (self.environment.plan.index(unit)?, self.signature(values.len()));
        let callee = *self.callees.entry(index).or_insert_with(|| {
            let name =
                self.builder.func.declare_imported_user_function(UserExternalName::new(0, index as u32));
            let name = ExternalName::user(name);
            self.builder.import_function(ExtFuncData { name, signature, colocated: true, patchable: false })
        });
        let call = self.builder.ins().call(callee, values);
        Some(self.builder.inst_results(call)[0])
    }
}
