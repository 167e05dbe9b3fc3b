//! Compiled units in executable memory, which `cranelift-jit` relocates and protects.
//!
//! The memory is one mapping, which keeps all calls within reach of each other. It is written first, then made
//! executable and never writable again, and it is unmapped when the image is dropped.
#![allow(unsafe_code)]

use std::error::Error;
use std::fmt::Write as _;
use std::fs::OpenOptions;
use std::io::{self, Write};
use std::mem::transmute;
use std::sync::{Mutex, PoisonError};

use cranelift_jit::{
    BranchProtection, JITBuilder, JITMemoryKind, JITMemoryProvider, JITModule, SystemMemoryProvider,
};
use cranelift_module::{FuncId, Linkage, Module, ModuleReloc, ModuleResult, default_libcall_names};
use xsdjit_ir::ids::Id;
use xsdjit_ir::plan::Unit;
use xsdjit_runtime::engine::{AttributeFunction, Function, Functions};

use crate::compiler::{Compiled, Compiler, callee, check_cpu};
use crate::options::Options;
use crate::translate::{CONTENT_PARAMETERS, parameters, signature};
use crate::unavailable::Unavailable;

/// A cache line, which is more than Cranelift asks for the constants in a function.
const ALIGNMENT: usize = 64;

/// One variant of all functions.
pub(crate) struct Image {
    /// By `FunctionId`.
    content: Vec<Option<Function>>,
    /// By `AttributesId`.
    attributes: Vec<Option<AttributeFunction>>,
    len: usize,
    /// Only dropping uses it. The lock lets threads share the image.
    module: Mutex<Option<JITModule>>,
}

impl Drop for Image {
    fn drop(&mut self) {
        if let Some(module) = self.module.get_mut().unwrap_or_else(PoisonError::into_inner).take() {
            // SAFETY: the functions are borrowed from the image, so none is running or can be called again.
            unsafe { module.free_memory() };
        }
    }
}

/// Deals out one allocation of the system's provider. That provider by itself maps each function wherever there is
/// room, and the arena provider panics where executable memory is denied.
struct OneMapping {
    system: SystemMemoryProvider,
    /// The address and length of what is left.
    next: usize,
    left: usize,
}

impl OneMapping {
    fn new(len: usize) -> Result<Self, Unavailable> {
        let mut system = SystemMemoryProvider::new();
        let start = system.allocate(len, ALIGNMENT as u64, JITMemoryKind::Executable).map_err(denied)?;
        Ok(Self { system, next: start.expose_provenance(), left: len })
    }
}

impl JITMemoryProvider for OneMapping {
    fn allocate(&mut self, size: usize, align: u64, kind: JITMemoryKind) -> io::Result<*mut u8> {
        let (start, size) = (self.next, size.next_multiple_of(ALIGNMENT));
        if size > self.left || align > ALIGNMENT as u64 || !matches!(kind, JITMemoryKind::Executable) {
            return Err(io::Error::other("the mapping has no room for it"));
        }
        (self.next, self.left) = (start + size, self.left - size);
        Ok(std::ptr::with_exposed_provenance_mut(start))
    }

    unsafe fn free_memory(&mut self) {
        // SAFETY: the preconditions are the same.
        unsafe { self.system.free_memory() }
    }

    fn finalize(&mut self, branch_protection: BranchProtection) -> ModuleResult<()> {
        self.left = 0;
        self.system.finalize(branch_protection)
    }
}

/// Names the system's own error, which Cranelift wraps in others.
fn denied(error: impl Error) -> Unavailable {
    let mut cause: &dyn Error = &error;
    while let Some(inner) = cause.source() {
        cause = inner;
    }
    let cause = cause.to_string();
    Unavailable(format!(
        "executable memory is not available: {}",
        cause.trim_start_matches("System call failed: ")
    ))
}

/// Fails if there can be no machine code, before any time goes into compiling.
pub(crate) fn probe() -> Result<(), Unavailable> {
    check_cpu()?;
    let mut memory = OneMapping::new(ALIGNMENT)?;
    let outcome = memory.finalize(BranchProtection::None).map_err(denied);
    // SAFETY: it holds no code.
    unsafe { memory.free_memory() };
    outcome
}

impl Image {
    pub fn functions(&self) -> Functions<'_> {
        Functions { content: &self.content, attributes: &self.attributes }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// `units` are the plan's. The interpreter stands in for a missing one, which has to be for content.
    pub fn link(
        compiler: &Compiler<'_>,
        units: &[Option<&Compiled>],
        options: &Options,
    ) -> Result<Self, Unavailable> {
        let (code, plan) = (compiler.linked.program().code(), compiler.plan);
        let stand_in = units.iter().any(Option::is_none).then(|| compiler.stand_in()).transpose()?;
        let all = || units.iter().copied().chain([stand_in.as_ref()]).zip((0..).map(FuncId::from_u32));
        let defined = || all().filter_map(|(unit, id)| Some((unit?, id)));
        let len = defined()
            .map(|(unit, _)| unit.bytes.len().next_multiple_of(ALIGNMENT))
            .sum::<usize>()
            .max(ALIGNMENT);

        let mut builder = JITBuilder::with_isa(compiler.target.clone(), default_libcall_names());
        builder.memory_provider(Box::new(OneMapping::new(len)?));
        let mut image = Self {
            content: vec![None; code.functions.len()],
            attributes: vec![None; code.attributes.len()],
            len,
            module: Mutex::new(None),
        };
        let module =
            image.module.get_mut().unwrap_or_else(PoisonError::into_inner).insert(JITModule::new(builder));

        // Declaring the units in order makes their `FuncId`s their indices. The stand-in comes last.
        // `perf record` sets this variable, and `cranelift-jit` then lists the functions for it by itself.
        let is_profiled = std::env::var_os("PERF_BUILDID_DIR").is_some();
        let names =
            if options.perf_map || is_profiled { plan.names(code.tables(), code) } else { Vec::new() };
        let names: Vec<_> = names.iter().map(|name| format!("xsdjit {name}")).collect();
        for (index, count) in
            plan.units.iter().copied().map(parameters).chain([CONTENT_PARAMETERS]).enumerate()
        {
            let signature = signature(&*compiler.target, count);
            let declared = match names.get(index) {
                Some(name) => module.declare_function(name, Linkage::Local, &signature),
                None => module.declare_anonymous_function(&signature),
            };
            declared.map_err(Unavailable::failed)?;
        }
        let resolve = |relocation: &ModuleReloc| match callee(relocation) {
            Some(index) if units[index].is_none() => {
                assert!(matches!(plan.units[index], Unit::Content(_)));
                ModuleReloc { name: FuncId::from_u32(units.len() as u32).into(), ..relocation.clone() }
            }
            _ => relocation.clone(),
        };
        for (unit, id) in defined() {
            let relocations: Vec<_> = unit.relocations.iter().map(resolve).collect();
            module
                .define_function_bytes(id, ALIGNMENT as u64, &unit.bytes, &relocations)
                .map_err(Unavailable::failed)?;
        }
        module.finalize_definitions().map_err(denied)?;

        let mut perf_map = String::new();
        for (unit, id) in defined() {
            let (start, index) = (module.get_finalized_function(id), id.as_u32() as usize);
            match plan.units.get(index) {
                // SAFETY: a content unit starts there, and has this signature.
                Some(Unit::Content(function)) => unsafe {
                    image.content[function.index()] = Some(transmute::<*const u8, Function>(start));
                },
                // SAFETY: likewise for an attribute unit.
                Some(Unit::Attributes(set)) => unsafe {
                    image.attributes[set.index()] = Some(transmute::<*const u8, AttributeFunction>(start));
                },
                None => {}
            }
            names
                .get(index)
                .inspect(|name| _ = writeln!(perf_map, "{:x} {:x} {name}", start.addr(), unit.bytes.len()));
        }
        if options.perf_map && !is_profiled {
            // The names only help a profile, so the code runs without them too.
            let path = format!("/tmp/perf-{}.map", std::process::id());
            let file = OpenOptions::new().create(true).append(true).open(path);
            _ = file.and_then(|mut file| file.write_all(perf_map.as_bytes()));
        }
        Ok(image)
    }
}
