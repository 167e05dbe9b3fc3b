//! The state of a table that is being filled: its buffers, and the place in the document and in the plan.

use std::collections::VecDeque;
use std::fmt::Write;

use arrow_array::RecordBatch;
use xsdjit_ir::ids::IdVec;
use xsdjit_ir::tables::Tables;
use xsdjit_runtime::Diagnostic;
use xsdjit_xml::Position;

use super::buffers::Buffers;
use super::plan::{DOCUMENT, NodeId, Plan, ROWS};
use crate::json::fragment::Fragment;

/// Why a valid element does not go into the table.
pub(super) struct Refusal {
    pub code: &'static str,
    pub message: String,
    pub hint: Option<String>,
    pub xpath: String,
}

/// A record that is left out.
pub(super) struct Aside {
    pub xpath: String,
    pub position: Position,
    pub text: Option<String>,
    pub refusal: Option<Refusal>,
    pub errors: Vec<Diagnostic>,
}

#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub node: NodeId,
    /// It tells this element from the node's others.
    pub serial: u64,
    /// The index of the child that was found last.
    pub last: usize,
}

/// An element whose JSON is being written.
pub(super) struct Capture {
    pub fragment: Fragment,
    /// The open elements in it.
    pub depth: usize,
    /// The node that has its targets, and the start of its text if it is one of that node's `others`.
    pub node: NodeId,
    pub opening: Vec<u8>,
}

/// What changes while documents are read.
pub(super) struct Filling {
    pub buffers: Buffers,
    pub batches: VecDeque<RecordBatch>,
    /// The rows of the batch whose records have ended, and those of all earlier batches.
    pub complete: usize,
    pub earlier: u64,
    /// After one, the handler takes no more events.
    pub refusal: Option<Refusal>,
    /// Whether a refusal in a record stops the run. If not, such records are set aside.
    pub stops: bool,
    pub aside: Vec<Aside>,
    pub top: Frame,
    pub outer: Vec<Frame>,
    /// The open elements below the innermost one that the plan has.
    pub skipped: usize,
    pub serials: u64,
    /// For each node, the serial of the last parent that had it, and how often it did.
    pub counts: IdVec<NodeId, (u64, u64)>,
    pub held: Vec<Option<String>>,
    /// The first `capturing` are in use.
    pub captures: Vec<Capture>,
    pub capturing: usize,
    pub scratch: Vec<u8>,
}

pub(super) const OUTSIDE: Frame = Frame { node: DOCUMENT, serial: 0, last: 0 };

impl Filling {
    pub fn new(plan: &Plan) -> Self {
        Self {
            buffers: Buffers::new(plan),
            batches: VecDeque::new(),
            complete: 0,
            earlier: 0,
            refusal: None,
            stops: true,
            aside: Vec::new(),
            top: OUTSIDE,
            outer: Vec::new(),
            skipped: 0,
            serials: 0,
            counts: plan.nodes.ids().map(|_| (0, 0)).collect(),
            held: vec![None; plan.held.len()],
            captures: Vec::new(),
            capturing: 0,
            scratch: Vec::new(),
        }
    }

    pub fn begin(&mut self, plan: &Plan, location: Option<&str>) {
        self.return_to(plan, 0);
        self.serials += 1;
        self.top.serial = self.serials;
        plan.files.iter().for_each(|&index| self.held[index] = location.map(str::to_owned));
    }

    /// Drops the row that is not complete, and closes all but so many elements.
    pub fn return_to(&mut self, plan: &Plan, depth: usize) {
        self.buffers.truncate(plan, ROWS, self.complete);
        self.skipped = depth.saturating_sub(self.outer.len());
        self.top = self.outer.drain(depth.min(self.outer.len())..).next().unwrap_or(self.top);
        self.captures.drain(..std::mem::take(&mut self.capturing));
        self.refusal = None;
    }

    /// Makes a batch of the rows so far, which are complete.
    pub fn cut(&mut self, plan: &Plan) {
        self.earlier += std::mem::take(&mut self.complete) as u64;
        self.batches.push_back(self.buffers.take(plan));
    }

    /// Whether the innermost element that the plan has is a record, or is in one.
    pub fn is_in_record(&self, plan: &Plan) -> bool {
        self.outer.iter().chain([&self.top]).nth(plan.depth).is_some_and(|frame| frame.node == plan.record)
    }

    #[inline(always)]
    pub fn count(&mut self, node: NodeId) {
        let (serial, count) = &mut self.counts[node];
        *count = if std::mem::replace(serial, self.top.serial) == self.top.serial { *count + 1 } else { 1 };
    }

    /// The XPath of the innermost element that the plan has, by local names.
    pub fn xpath(&self, plan: &Plan, tables: &Tables) -> String {
        let mut xpath = String::new();
        for (depth, frame) in self.outer.iter().chain([&self.top]).enumerate().skip(1) {
            let is_one_of_several = depth == 1 && plan.nodes[DOCUMENT].children.len() > 1;
            xpath.extend([
                "/",
                plan.nodes[frame.node]
                    .name
                    .filter(|_| !is_one_of_several)
                    .map_or("*", |name| tables.names.local(name)),
            ]);
            if depth > 1 {
                _ = write!(xpath, "[{}]", self.counts[frame.node].1);
            }
        }
        xpath
    }
}
