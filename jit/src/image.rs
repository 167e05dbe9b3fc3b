//! Compiled units in one mapping: written first, then made executable and never writable again.
//!
//! One mapping keeps all calls within reach of each other, and is unmapped when the engine is dropped.
#![allow(unsafe_code)]

use std::fmt::Write as _;
use std::fs::OpenOptions;
use std::io::{self, Write};
use std::sync::{Arc, OnceLock};

use memmap2::{Mmap, MmapMut};
use xsdjit_ir::ids::Id;
use xsdjit_ir::plan::{Plan, Unit};
use xsdjit_runtime::engine::{Function, interpreted};
use xsdjit_runtime::{Engine, Program};

use crate::compiler::{Compiled, Compiler};
use crate::{Options, Unavailable};

/// A cache line, which is more than Cranelift asks for the constants in a function.
const ALIGNMENT: usize = 64;

/// A program's machine code.
pub struct Jit {
    /// The code points into its scanners.
    program: Arc<Program>,
    options: Options,
    plain: Image,
    /// Compiled when events are first asked for.
    events: OnceLock<Image>,
}

/// One variant of all functions.
struct Image {
    functions: Vec<Option<Function>>,
    code: Option<Mmap>,
}

// SAFETY: each function was compiled from the program's code to keep the contract, and lives in an image.
unsafe impl Engine for Jit {
    fn program(&self) -> &Arc<Program> {
        &self.program
    }

    fn functions(&self) -> &[Option<Function>] {
        &self.plain.functions
    }

    fn event_functions(&self) -> &[Option<Function>] {
        let interpreted = |_| Image { functions: interpreted(&self.program, true), code: None };
        &self
            .events
            .get_or_init(|| Image::new(&self.program, true, &self.options).unwrap_or_else(interpreted))
            .functions
    }
}

fn denied(error: io::Error) -> Unavailable {
    Unavailable(format!("executable memory is not available: {error}"))
}

/// Fails if executable memory is denied, before any time goes into compiling.
pub(crate) fn probe() -> Result<(), Unavailable> {
    MmapMut::map_anon(1).and_then(MmapMut::make_exec).map(drop).map_err(denied)
}

impl Jit {
    /// The size of the machine code, without the variant that delivers events.
    pub fn code_bytes(&self) -> usize {
        self.plain.code.as_ref().map_or(0, |code| code.len())
    }

    pub(crate) fn new(program: Arc<Program>, options: &Options) -> Result<Self, Unavailable> {
        Ok(Self {
            plain: Image::new(&program, false, options)?,
            events: OnceLock::new(),
            options: options.clone(),
            program,
        })
    }
}

impl Image {
    fn new(program: &Program, events: bool, options: &Options) -> Result<Self, Unavailable> {
        let plan = Plan::new(program.code());
        let units = &Compiler::new(program, &plan, events)?.compile_all()?;
        let mut end = 0;
        let place = |unit: &Compiled| {
            let start = end;
            end += unit.bytes.len().next_multiple_of(ALIGNMENT);
            start
        };
        let starts: Vec<usize> = units.iter().map(place).collect();
        let mut image = MmapMut::map_anon(end.max(1)).map_err(denied)?;
        for (unit, &start) in units.iter().zip(&starts) {
            image[start..][..unit.bytes.len()].copy_from_slice(&unit.bytes);
            for call in &unit.calls {
                let site = start + call.offset;
                let distance = i32::try_from(starts[call.unit] as i64 + call.addend - site as i64);
                let distance = distance.map_err(|_| Unavailable("the code is too large".to_owned()))?;
                image[site..][..4].copy_from_slice(&distance.to_le_bytes());
            }
        }
        let code = image.make_exec().map_err(denied)?;

        let mut functions = vec![None; program.code().functions.len()];
        let tables = program.routines(events).tables;
        plan.tabled.iter().for_each(|function| functions[function.index()] = Some(tables));
        for (unit, &start) in plan.units.iter().zip(&starts) {
            if let Unit::Content(function) = unit {
                // SAFETY: a content unit starts there, and has this signature.
                let entry = unsafe { std::mem::transmute::<*const u8, Function>(code[start..].as_ptr()) };
                functions[function.index()] = Some(entry);
            }
        }
        if options.perf_map {
            let mut lines = String::new();
            for ((name, unit), start) in
                plan.names(program.tables(), program.code()).iter().zip(units).zip(starts)
            {
                _ = writeln!(
                    lines,
                    "{:x} {:x} xsdjit {name}",
                    code.as_ptr().addr() + start,
                    unit.bytes.len()
                );
            }
            // The names only help a profile, so the code runs without them too.
            let file = OpenOptions::new()
                .create(true)
                .append(true)
                .open(format!("/tmp/perf-{}.map", std::process::id()));
            _ = file.and_then(|mut file| file.write_all(lines.as_bytes()));
        }
        Ok(Self { functions, code: Some(code) })
    }
}
