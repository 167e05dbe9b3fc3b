//! Runs Cranelift on each unit.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::UserFuncName;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::{FuncId, ModuleReloc, ModuleRelocTarget};
use target_lexicon::{Architecture, Triple};
use xsdjit_ir::plan::{Plan, Unit};
use xsdjit_runtime::engine::Linked;
use xsdjit_xml::simd::Isa;

use crate::translate::Environment;
use crate::unavailable::Unavailable;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Clif,
    Asm,
}

/// The arms and members that are worth a thread of their own.
const WORK_PER_THREAD: usize = 200;

/// A unit's machine code.
pub(crate) struct Compiled {
    pub bytes: Vec<u8>,
    /// Its calls. A callee's `FuncId` is its index among the plan's units.
    pub relocations: Vec<ModuleReloc>,
}

impl Compiled {
    pub fn callees(&self) -> impl Iterator<Item = usize> {
        self.relocations.iter().filter_map(callee)
    }
}

pub(crate) fn callee(relocation: &ModuleReloc) -> Option<usize> {
    if let ModuleRelocTarget::User { namespace: 0, index } = relocation.name {
        Some(index as usize)
    } else {
        None
    }
}

/// Cranelift's memory, which one thread reuses from unit to unit.
pub(crate) struct Scratch(Context, FunctionBuilderContext);

impl Default for Scratch {
    fn default() -> Self {
        Self(Context::new(), FunctionBuilderContext::new())
    }
}

pub(crate) struct Compiler<'a> {
    pub linked: &'a Linked,
    pub plan: &'a Plan,
    /// Whether this is the variant that writes the event buffer.
    events: bool,
    pub target: OwnedTargetIsa,
}

pub(crate) fn check_cpu() -> Result<(), Unavailable> {
    if Triple::host().architecture != Architecture::X86_64 {
        return Err(Unavailable("the JIT needs an x86-64 CPU".to_owned()));
    }
    Ok(())
}

impl<'a> Compiler<'a> {
    pub fn new(linked: &'a Linked, plan: &'a Plan, events: bool) -> Result<Self, Unavailable> {
        check_cpu()?;
        let mut flags = settings::builder();
        // The code is built with nothing for the optimizer to find; it would only take time.
        let verifies = if cfg!(debug_assertions) { "true" } else { "false" };
        for (name, value) in [("opt_level", "none"), ("enable_verifier", verifies), ("unwind_info", "false")]
        {
            flags.set(name, value).map_err(Unavailable::failed)?;
        }
        // A program for a lesser instruction set gets baseline code, as it would on such a CPU.
        let target = cranelift_native::builder_with_options(linked.program().isa() == Isa::best())
            .map_err(Unavailable::failed)?;
        let target = target.finish(settings::Flags::new(flags)).map_err(Unavailable::failed)?;
        Ok(Self { linked, plan, events, target })
    }

    /// Fills the gaps in `units`, which are the plan's. Where no thread can be started, the caller's does all. That
    /// thread also asks `is_interrupted` before each unit, and leaves the rest undone if it says yes.
    pub fn compile_rest(
        &self,
        units: &mut [Option<Compiled>],
        may_start_threads: bool,
        is_interrupted: &dyn Fn() -> bool,
    ) -> Result<(), Unavailable> {
        let missing: Vec<_> = (0..units.len()).filter(|&index| units[index].is_none()).collect();
        let next = AtomicUsize::new(0);
        let work = |is_interrupted: &dyn Fn() -> bool| {
            let mut scratch = Scratch::default();
            let indices = std::iter::from_fn(|| {
                if is_interrupted() {
                    next.store(missing.len(), Ordering::Relaxed);
                }
                missing.get(next.fetch_add(1, Ordering::Relaxed)).copied()
            });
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
            let others: Vec<_> = (1..threads)
                .map_while(|_| thread::Builder::new().spawn_scoped(scope, || work(&|| false)).ok())
                .collect();
            let mut all = work(is_interrupted);
            for other in others {
                all.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            all
        });
        all.into_iter().try_for_each(|(index, compiled)| compiled.map(|unit| units[index] = Some(unit)))
    }

    fn environment(&self) -> Environment<'_> {
        Environment { linked: self.linked, plan: self.plan, events: self.events, target: &*self.target }
    }

    fn build(&self, unit: Unit, Scratch(context, scratch): &mut Scratch) -> Result<(), Unavailable> {
        context.clear();
        context.func.name = UserFuncName::user(0, self.plan.index(unit).unwrap_or(0) as u32);
        self.environment().translate(unit, FunctionBuilder::new(&mut context.func, scratch))
    }

    pub fn compile(&self, unit: Unit, scratch: &mut Scratch) -> Result<Compiled, Unavailable> {
        self.build(unit, scratch)?;
        self.emit(&mut scratch.0)
    }

    /// A function that calls the interpreter, for content that is not compiled yet.
    pub fn stand_in(&self) -> Result<Compiled, Unavailable> {
        let Scratch(mut context, mut scratch) = Scratch::default();
        self.environment().stand_in(FunctionBuilder::new(&mut context.func, &mut scratch));
        self.emit(&mut context)
    }

    fn emit(&self, context: &mut Context) -> Result<Compiled, Unavailable> {
        context
            .compile(&*self.target, &mut ControlPlane::default())
            .map_err(|error| Unavailable::failed(error.inner))?;
        let code = context.compiled_code().ok_or_else(|| Unavailable::failed("no code"))?;
        let own = FuncId::from_u32(context.func.name.get_user().map_or(0, |name| name.index));
        let relocations =
            code.buffer.relocs().iter().map(|it| ModuleReloc::from_mach_reloc(it, &context.func, own));
        Ok(Compiled { bytes: code.code_buffer().to_vec(), relocations: relocations.collect() })
    }

    pub fn listing(&self, unit: Unit, stage: Stage) -> Result<String, Unavailable> {
        let mut scratch = Scratch::default();
        self.build(unit, &mut scratch)?;
        let Scratch(mut context, _) = scratch;
        if stage == Stage::Clif {
            return Ok(context.func.display().to_string());
        }
        context.set_disasm(true);
        let code = context
            .compile(&*self.target, &mut ControlPlane::default())
            .map_err(|error| Unavailable::failed(error.inner))?;
        Ok(code.vcode.clone().unwrap_or_default())
    }
}
