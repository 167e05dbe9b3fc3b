//! Runs Cranelift on each unit.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{ExternalName, UserFuncName};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{Context, FinalizedRelocTarget};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use xsdjit_ir::plan::{Plan, Unit};
use xsdjit_runtime::Program;
use xsdjit_runtime::engine::Callbacks;
use xsdjit_xml::simd::Isa;

use crate::emit::Emitter;
use crate::{Stage, Unavailable, attributes, content};

/// The arms and members that are worth a thread of their own.
const WORK_PER_THREAD: usize = 200;

/// A unit's machine code.
pub(crate) struct Compiled {
    pub bytes: Vec<u8>,
    pub calls: Vec<Call>,
}

/// A 32-bit displacement that is to lead to another unit.
pub(crate) struct Call {
    pub offset: usize,
    pub unit: usize,
    pub addend: i64,
}

/// Cranelift's memory, which one thread reuses from unit to unit.
pub(crate) struct Scratch(Context, FunctionBuilderContext);

impl Default for Scratch {
    fn default() -> Self {
        Self(Context::new(), FunctionBuilderContext::new())
    }
}

pub(crate) struct Compiler<'a> {
    pub program: &'a Program,
    pub plan: &'a Plan,
    /// Whether this is the variant that writes the tape of events.
    pub events: bool,
    pub callbacks: Callbacks,
    pub target: OwnedTargetIsa,
}

fn failed(error: impl std::fmt::Debug) -> Unavailable {
    Unavailable(format!("Cranelift failed: {error:?}"))
}

pub(crate) fn check_cpu() -> Result<(), Unavailable> {
    if cfg!(target_arch = "x86_64") {
        Ok(())
    } else {
        Err(Unavailable("the JIT needs an x86-64 CPU".to_owned()))
    }
}

impl<'a> Compiler<'a> {
    pub fn new(program: &'a Program, plan: &'a Plan, events: bool) -> Result<Self, Unavailable> {
        check_cpu()?;
        let mut flags = settings::builder();
        // The code is built with nothing for the optimizer to find; it would only take time.
        let verifies = if cfg!(debug_assertions) { "true" } else { "false" };
        for (name, value) in [("opt_level", "none"), ("enable_verifier", verifies), ("unwind_info", "false")]
        {
            flags.set(name, value).map_err(failed)?;
        }
        // A program for a lesser instruction set gets baseline code, as it would on such a CPU.
        let target = cranelift_native::builder_with_options(program.isa() == Isa::best()).map_err(failed)?;
        let target = target.finish(settings::Flags::new(flags)).map_err(failed)?;
        Ok(Self { program, plan, events, callbacks: *program.callbacks(events), target })
    }

    /// Fills the gaps in `units`, which are the plan's. Where no thread can be started, the caller's does all.
    pub fn compile_rest(
        &self,
        units: &mut [Option<Compiled>],
        may_start_threads: bool,
    ) -> Result<(), Unavailable> {
        let missing: Vec<_> = (0..units.len()).filter(|&index| units[index].is_none()).collect();
        let next = AtomicUsize::new(0);
        let work = || {
            let mut scratch = Scratch::default();
            let indices = std::iter::from_fn(|| missing.get(next.fetch_add(1, Ordering::Relaxed)).copied());
            indices
                .map(|index| (index, self.compile(self.plan.units[index], &mut scratch)))
                .collect::<Vec<_>>()
        };
        let threads = match self.plan.size / WORK_PER_THREAD {
            _ if !may_start_threads => 1,
            0 | 1 => 1,
            useful => thread::available_parallelism().map_or(1, usize::from).min(useful),
        };
        let all = thread::scope(|scope| {
            let others: Vec<_> =
                (1..threads).map_while(|_| thread::Builder::new().spawn_scoped(scope, work).ok()).collect();
            let mut all = work();
            for other in others {
                all.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            all
        });
        all.into_iter().try_for_each(|(index, compiled)| compiled.map(|unit| units[index] = Some(unit)))
    }

    fn build(&self, unit: Unit, context: &mut Context, scratch: &mut FunctionBuilderContext) {
        context.clear();
        context.func.name = UserFuncName::user(0, self.plan.index(unit).unwrap_or(0) as u32);
        let mut emitter = Emitter::new(self, unit, FunctionBuilder::new(&mut context.func, scratch));
        match unit {
            Unit::Content(function) => content::emit(&mut emitter, function),
            Unit::Attributes(set) => attributes::emit(&mut emitter, set),
        }
        emitter.finish();
    }

    pub fn compile(
        &self,
        unit: Unit,
        Scratch(context, scratch): &mut Scratch,
    ) -> Result<Compiled, Unavailable> {
        self.build(unit, context, scratch);
        context.compile(&*self.target, &mut ControlPlane::default()).map_err(|error| failed(error.inner))?;
        let code = context.compiled_code().ok_or_else(|| failed("no code"))?;
        let calls = code.buffer.relocs().iter().map(|reloc| match (&reloc.target, reloc.kind) {
            (FinalizedRelocTarget::ExternalName(ExternalName::User(name)), Reloc::X86CallPCRel4) => {
                let unit = context.func.params.user_named_funcs()[*name].index as usize;
                Ok(Call { offset: reloc.offset as usize, unit, addend: reloc.addend })
            }
            unknown => Err(failed(unknown)),
        });
        Ok(Compiled { bytes: code.code_buffer().to_vec(), calls: calls.collect::<Result<_, _>>()? })
    }

    pub fn listing(&self, unit: Unit, stage: Stage) -> Result<String, Unavailable> {
        let mut context = Context::new();
        self.build(unit, &mut context, &mut FunctionBuilderContext::new());
        if stage == Stage::Clif {
            return Ok(context.func.display().to_string());
        }
        context.set_disasm(true);
        let code = context
            .compile(&*self.target, &mut ControlPlane::default())
            .map_err(|error| failed(error.inner))?;
        Ok(code.vcode.clone().unwrap_or_default())
    }
}
