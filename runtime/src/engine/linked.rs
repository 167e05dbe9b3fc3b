//! A program as one engine sees it: its scanners and intrinsics, and the procedures that the interpreter has met.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::{Arc, OnceLock};

use xsdjit_ir::code::{AttributesId, CheckId, FunctionId};
use xsdjit_ir::ids::{IdVec, TypeId};
use xsdjit_ir::scanner::Scanner;

use super::Intrinsics;
use super::fused::{self, Linker};
use crate::cursor::Scan;
use crate::events::Openings;
use crate::program::Program;
use crate::scan::ScanFn;

pub struct Linked {
    program: Arc<Program>,
    /// Without events, and with them.
    intrinsics: [Intrinsics; 2],
    pub(super) entries: IdVec<TypeId, Entry>,
    pub(super) scans: IdVec<CheckId, Scan>,
    pub(super) openings: Openings,
    /// Each is linked when the interpreter first meets it. One that is `None` is handed over.
    procedures: IdVec<FunctionId, OnceLock<Option<fused::Procedure>>>,
    attributes: IdVec<AttributesId, OnceLock<Option<fused::Attributes>>>,
    /// Whether linking fuses the usual sequences of operations.
    fuses: bool,
    /// The most members of any attribute set.
    pub(crate) widest_set: usize,
    /// How many procedures have been linked.
    heat: AtomicUsize,
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub function: FunctionId,
    /// Whether the function is a content model with a child that an engine reads.
    pub is_worth_entering: bool,
}

impl Linked {
    pub fn new(program: Arc<Program>) -> Self {
        let (code, isa) = (program.code(), program.isa());
        let entries: IdVec<FunctionId, _> = (code.functions.iter())
            .map(|(function, it)| {
                let arms = it.body().map_or(&[][..], |body| body.arms.values());
                Entry { function, is_worth_entering: arms.iter().any(|arm| arm.action.has_code()) }
            })
            .collect();
        Self {
            intrinsics: [Intrinsics::new::<false>(isa), Intrinsics::new::<true>(isa)],
            entries: code.entries.values().iter().map(|entry| entries[entry.function]).collect(),
            scans: code.checks.values().iter().map(|check| Scan::new(isa, check.scanner.clone())).collect(),
            openings: Openings::new(program.tables()),
            procedures: code.functions.ids().map(|_| OnceLock::new()).collect(),
            attributes: code.attributes.ids().map(|_| OnceLock::new()).collect(),
            fuses: true,
            widest_set: code.attributes.values().iter().map(|set| set.members.len()).max().unwrap_or(0),
            heat: AtomicUsize::new(0),
            program,
        }
    }

    /// Makes the interpreter run every operation by itself.
    pub(super) fn without_fusing(self) -> Self {
        Self { fuses: false, ..self }
    }

    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }

    #[inline]
    pub fn intrinsics(&self, events: bool) -> &Intrinsics {
        &self.intrinsics[usize::from(events)]
    }

    /// A check's scanner, which stays where it is for as long as this lives, and the function that runs it.
    pub fn scanner(&self, check: CheckId) -> (&Scanner, ScanFn) {
        self.scans[check].parts()
    }

    /// A number that changes when [`Self::hot_functions`] does.
    pub fn heat(&self) -> usize {
        self.heat.load(Acquire)
    }

    /// The functions that the interpreter has met. Tiering compiles them first.
    pub fn hot_functions(&self) -> impl Iterator<Item = FunctionId> {
        self.procedures.iter().filter(|(_, procedure)| procedure.get().is_some()).map(|(id, _)| id)
    }

    #[inline(always)]
    pub(super) fn procedure(&self, id: FunctionId) -> Option<&fused::Procedure> {
        self.procedures[id].get().unwrap_or_else(|| self.link_procedure(id)).as_ref()
    }

    #[inline(always)]
    pub(super) fn attributes(&self, id: AttributesId) -> Option<&fused::Attributes> {
        self.attributes[id].get_or_init(|| self.link(|linker| Some(linker.attributes(id)))).as_ref()
    }

    #[cold]
    #[inline(never)]
    fn link_procedure(&self, id: FunctionId) -> &Option<fused::Procedure> {
        let procedure = self.procedures[id].get_or_init(|| self.link(|linker| linker.procedure(id)));
        self.heat.fetch_add(1, Release);
        procedure
    }

    /// No panic may cross compiled frames. After one, the general path reads that content, and only speed is lost.
    /// Debug builds abort, so that tests notice.
    fn link<T>(&self, link: impl FnOnce(Linker<'_>) -> Option<T>) -> Option<T> {
        let linked =
            catch_unwind(AssertUnwindSafe(|| link(Linker { code: self.program.code(), fuses: self.fuses })));
        debug_assert!(linked.is_ok(), "linking has failed");
        linked.ok().flatten()
    }
}
