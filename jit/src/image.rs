//! Compiled units in one mapping: written first, then made executable and never writable again.
//!
//! One mapping keeps all calls within reach of each other, and is unmapped when the image is dropped.
#![allow(unsafe_code)]

use std::fmt::Write as _;
use std::fs::OpenOptions;
use std::io::{self, Write};

use memmap2::{Mmap, MmapMut};
use xsdjit_ir::ids::Id;
use xsdjit_ir::plan::{Plan, Unit};
use xsdjit_runtime::Program;
use xsdjit_runtime::engine::{Function, interpreted, interpreter};

use crate::compiler::Compiled;
use crate::{Options, Unavailable};

/// A cache line, which is more than Cranelift asks for the constants in a function.
const ALIGNMENT: usize = 64;

/// `jmp [rip]`, which jumps to the address that follows it.
const JUMP: [u8; 6] = [0xFF, 0x25, 0, 0, 0, 0];

/// One variant of all functions.
pub(crate) struct Image {
    functions: Vec<Option<Function>>,
    code: Mmap,
}

fn denied(error: io::Error) -> Unavailable {
    Unavailable(format!("executable memory is not available: {error}"))
}

/// Fails if there can be no machine code, before any time goes into compiling.
pub(crate) fn probe() -> Result<(), Unavailable> {
    crate::compiler::check_cpu()?;
    MmapMut::map_anon(1).and_then(MmapMut::make_exec).map(drop).map_err(denied)
}

impl Image {
    pub fn functions(&self) -> &[Option<Function>] {
        &self.functions
    }

    pub fn len(&self) -> usize {
        self.code.len()
    }

    /// `units` are the plan's. The interpreter stands in for a missing one, which has to be for content.
    pub fn link(
        program: &Program,
        plan: &Plan,
        units: &[Option<&Compiled>],
        events: bool,
        options: &Options,
    ) -> Result<Self, Unavailable> {
        let mut end = ALIGNMENT;
        let place = |unit: &Option<&Compiled>| {
            let start = end;
            end += unit.map_or(0, |unit| unit.bytes.len().next_multiple_of(ALIGNMENT));
            unit.map(|_| start)
        };
        let starts: Vec<Option<usize>> = units.iter().map(place).collect();
        let placed = || (0..units.len()).filter_map(|index| Some((index, units[index]?, starts[index]?)));

        let mut image = MmapMut::map_anon(end).map_err(denied)?;
        let stand_in = (interpreter(program, events) as *const ()).expose_provenance().to_le_bytes();
        image[..JUMP.len() + stand_in.len()].copy_from_slice(&[&JUMP[..], &stand_in].concat());
        for (_, unit, start) in placed() {
            image[start..][..unit.bytes.len()].copy_from_slice(&unit.bytes);
            for call in &unit.calls {
                assert!(starts[call.unit].is_some() || matches!(plan.units[call.unit], Unit::Content(_)));
                let (site, target) = (start + call.offset, starts[call.unit].unwrap_or(0));
                let distance = i32::try_from(target as i64 + call.addend - site as i64);
                let distance = distance.map_err(|_| Unavailable("the code is too large".to_owned()))?;
                image[site..][..4].copy_from_slice(&distance.to_le_bytes());
            }
        }
        let code = image.make_exec().map_err(denied)?;

        let mut functions = interpreted(program, events);
        let tables = program.callbacks(events).tables;
        plan.tabled.iter().for_each(|function| functions[function.index()] = Some(tables));
        for (index, _, start) in placed() {
            if let Unit::Content(function) = plan.units[index] {
                // SAFETY: a content unit starts there, and has this signature.
                let entry = unsafe { std::mem::transmute::<*const u8, Function>(code[start..].as_ptr()) };
                functions[function.index()] = Some(entry);
            }
        }
        if options.perf_map {
            let (names, mut lines) = (plan.names(program.tables(), program.code()), String::new());
            for (index, unit, start) in placed() {
                _ = writeln!(
                    lines,
                    "{:x} {:x} xsdjit {}",
                    code.as_ptr().addr() + start,
                    unit.bytes.len(),
                    names[index]
                );
            }
            // The names only help a profile, so the code runs without them too.
            let path = format!("/tmp/perf-{}.map", std::process::id());
            let file = OpenOptions::new().create(true).append(true).open(path);
            _ = file.and_then(|mut file| file.write_all(lines.as_bytes()));
        }
        Ok(Self { functions, code })
    }
}
