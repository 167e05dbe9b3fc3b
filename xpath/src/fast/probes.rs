//! Runs [probes](Probe). Each method gives `None` where the probe does not hold, which is not to decline.

use super::{Fast, Indexed, NO_NODE, Scalar};
use crate::budget::BYTES_PER_STEP;
use crate::plan::{OpId, Probe};

/// A longer value is left to the operations, which pay for reading it.
const LONGEST_TEXT: usize = 16 * BYTES_PER_STEP;

/// Where a path has led.
#[derive(Clone, Copy)]
enum Reached {
    /// One of the nodes, and their number.
    Nodes(u32, u32),
    /// The name with this index is not there.
    Absent(u8),
}

impl<'a, T: Indexed<'a>> Fast<'a, T> {
    #[inline(always)]
    pub(super) fn probe_of(&self, id: OpId) -> Option<&'a Probe> {
        self.plan.ops[id].probe.as_ref().filter(|_| T::IS_UNTYPED)
    }

    #[inline(always)]
    fn reach(&self, probe: &Probe, focus: u32) -> Option<Reached> {
        let (mut node, mut count) = (self.up(Some(focus).filter(|&it| it != NO_NODE)?, probe.up)?, 1);
        for (index, (symbol, is_attribute)) in (0..).zip(probe.names()) {
            if count > 1 {
                return None;
            }
            (node, count) = self.tree.one_named(node, symbol, is_attribute)?;
            if count == 0 {
                return Some(Reached::Absent(index));
            }
        }
        Some(Reached::Nodes(node, count))
    }

    /// One of the nodes of a probe that gives nodes, and their number.
    #[inline(always)]
    pub(super) fn probe_nodes(&self, probe: &Probe, focus: u32) -> Option<(u32, usize)> {
        self.reach(probe, focus).map(|reached| match reached {
            Reached::Nodes(node, count) => (node, count as usize),
            Reached::Absent(_) => (NO_NODE, 0),
        })
    }

    /// The text before any function is applied, or `Some(None)` for the empty sequence.
    #[inline(always)]
    fn probe_raw(&self, probe: &Probe, focus: u32) -> Option<Option<&'a str>> {
        match self.reach(probe, focus)? {
            Reached::Nodes(node, 1) => self.tree.untyped(node).map(Some),
            Reached::Nodes(..) => None,
            Reached::Absent(index) => Some(probe.string_after.filter(|&after| index >= after).map(|_| "")),
        }
    }

    /// The text of its one value, or `Some(None)` if it has none.
    #[inline(always)]
    pub(super) fn probe_text(&self, probe: &Probe, focus: u32) -> Option<Option<&'a str>> {
        let Some(text) = self.probe_raw(probe, focus)? else { return Some(None) };
        if !probe.normalizes && !probe.raises_case {
            return Some(Some(text));
        }
        let (lowest, highest) =
            (if probe.normalizes { b'!' } else { 0 }, if probe.raises_case { b'`' } else { u8::MAX });
        let is_kept =
            text.len() <= LONGEST_TEXT && text.bytes().all(|byte| (lowest..=highest).contains(&byte));
        is_kept.then_some(Some(text))
    }

    #[inline(always)]
    pub(super) fn probe_value(&self, probe: &Probe, focus: u32) -> Option<Scalar<'a>> {
        Some(match self.probe_text(probe, focus)? {
            None => Scalar::Empty,
            Some(text) if probe.string_after.is_some() => Scalar::String(text),
            Some(text) => Scalar::Untyped(text),
        })
    }

    /// Whether its one value has any character, or `Some(None)` if it has no value.
    #[inline(always)]
    pub(super) fn probe_is_filled(&self, probe: &Probe, focus: u32) -> Option<Option<bool>> {
        Some(match self.probe_raw(probe, focus)?.map(str::as_bytes) {
            Some([first, ..]) if probe.normalizes && *first <= b' ' => return None,
            text => text.map(|text| !text.is_empty()),
        })
    }
}
