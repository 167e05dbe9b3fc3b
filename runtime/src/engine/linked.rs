//! A program as one engine sees it: its scanners and intrinsics, and the procedures that the interpreter has met.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::{Arc, OnceLock};

use xsdjit_datatypes::IdKind;
use xsdjit_ir::code::{AttributesId, CheckId, FunctionId};
use xsdjit_ir::ids::{IdVec, NamespaceId, TypeId};
use xsdjit_ir::scanner::Scanner;

use super::Intrinsics;
use super::fused::{self, Linker};
use crate::events::Openings;
use crate::program::Program;
use crate::scan::{Scan, ScanFn};

pub struct Linked {
    program: Arc<Program>,
    /// Without events, and with them.
    intrinsics: [Intrinsics; 2],
    pub(super) entries: IdVec<TypeId, FunctionId>,
    pub(super) scans: IdVec<CheckId, Scan>,
    pub(super) id_kinds: IdVec<CheckId, Option<IdKind>>,
    pub(super) openings: Openings,
    /// Each is linked when the interpreter first meets it. One that is `None` is handed over.
    procedures: IdVec<FunctionId, OnceLock<Option<fused::Procedure>>>,
    attributes: IdVec<AttributesId, OnceLock<Option<fused::Attributes>>>,
    unchecked: fused::Attributes,
    /// Whether linking fuses the usual sequences of operations.
    pub(super) fuses: bool,
    /// The most members of any attribute set.
    pub(crate) widest_set: usize,
    /// Whether a global attribute is in no namespace.
    pub(super) has_unqualified_attributes: bool,
    /// How many procedures have been linked.
    heat: AtomicUsize,
}

impl Linked {
    /// Stands for the attribute procedure of an element that is skipped.
    pub(super) const UNCHECKED: AttributesId = AttributesId(u32::MAX);

    pub fn new(program: Arc<Program>) -> Self {
        let (code, isa) = (program.code(), program.isa());
        Self {
            intrinsics: [Intrinsics::new::<false>(isa), Intrinsics::new::<true>(isa)],
            entries: code.entries.values().iter().map(|entry| entry.function).collect(),
            scans: code.checks.values().iter().map(|check| Scan::new(isa, check.scanner.clone())).collect(),
            id_kinds: code
                .checks
                .values()
                .iter()
                .map(|it| code.tables().datatypes.id_kind(it.datatype))
                .collect(),
            openings: Openings::new(program.tables()),
            procedures: code.functions.ids().map(|_| OnceLock::new()).collect(),
            attributes: code.attributes.ids().map(|_| OnceLock::new()).collect(),
            unchecked: fused::Attributes::unchecked(),
            fuses: true,
            widest_set: code.attributes.values().iter().map(|set| set.members.len()).max().unwrap_or(0),
            has_unqualified_attributes: code
                .tables()
                .global_attributes
                .keys()
                .any(|&name| code.tables().names.namespace(name) == NamespaceId::NONE),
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
        let Some(linked) = self.attributes.get(id) else {
            return (id == Self::UNCHECKED).then_some(&self.unchecked);
        };
        linked.get_or_init(|| self.link(|linker| Some(linker.attributes(id)))).as_ref()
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
