//! What happens when a child does not fit its parent's content model: finding the likely mistake, and reading on.
//!
//! A stream allows no looking ahead, so recovery does not choose one repair. The element keeps the states that it had, in
//! case the child is one too many, and gains those that it would have if the mistake were undone. Later children are held
//! against all of them. It also remembers which children may have come too early and which it is owed (`cascade::Repairs`),
//! until they come. So two children that are swapped are one error, and a third that is missing is still found.

use xsdjit_base::wording::quoted;
use xsdjit_ir::choice::Matched;
use xsdjit_ir::ids::{LeafId, ModelId, NameId};
use xsdjit_ir::tables::{Process, UNBOUNDED};

use super::General;
use super::start::Errors;
use super::ways::{Configuration, Way, Ways};
use super::wording::{Found, Guess};
use crate::cascade::Repairs;
use crate::diagnostic::{Cause, Diagnostic};
use crate::program::Name;
use crate::siblings::Entry;
use crate::stack::Frame;

/// The most repairs in one element. After them its model is no longer followed, and only unknown children are reported.
const MOST_REPAIRS: usize = 32;
/// The most children that came too early and may then be missing in a row.
const MOST_SKIPPED: usize = 8;

/// Why a child that the model has does not fit where it stands.
enum Mistake {
    /// Other children must come first. If it follows a sibling of its own name, it may as well be one too many.
    Missing {
        way: Way,
        may_be_repeat: bool,
    },
    /// There are as many of its name as there may be. This is the entry of the earlier ones.
    Repeated(Entry),
    /// A group around it has occurred this often, which is its maximum.
    Exhausted(u64),
    /// It belongs before the first of these siblings.
    Misplaced(Entry),
    /// It is in another branch of a choice than these siblings.
    Excluded(Entry),
    Unknown,
}

/// An error, and how to read on after it.
struct Repair {
    error: Diagnostic,
    further: Vec<Configuration>,
    early: Vec<LeafId>,
    owed: Vec<LeafId>,
}

impl<'a> General<'a> {
    /// Reports a child that the model has no place for here, and says how that child is to be assessed.
    #[cold]
    pub(super) fn recover(
        &mut self,
        model: ModelId,
        found: &mut Found<'_>,
        errors: &mut Errors<'a>,
    ) -> Matched {
        let program = self.input.program;
        let is_declared = program.matches(model, found.name).any(|(_, it)| matches!(it, Matched::Element(_)));
        let guess = if is_declared { None } else { self.guess_child(model, *found) };
        if let Some(Guess::Namespace(meant)) = guess {
            let uri = self.uri_of(found.raw);
            if !self
                .wrong_declaration(uri, meant, false)
                .is_some_and(|it| self.state.report.cascades.has_had(&it))
            {
                let error = self.unexpected(model, &self.ways(model), *found);
                errors.push((None, self.guessing(error, uri, guess, false)));
            }
            found.name = program.known(meant);
            return self
                .step_model(model, found.name, errors)
                .unwrap_or_else(|| self.recover(model, found, errors));
        }

        let elsewhere = program.matches(model, found.name).next().map(|(_, matched)| matched);
        if self.begin_repair(model) {
            if let Some(matched) = self.step_model(model, found.name, errors) {
                return matched;
            }
            let (repair, leaves) = (self.repair(model, *found, guess), self.leaves(model, found.name));
            let Repairs { run, early, owed, .. } = self.repairs();
            // A child that is owed may come late, but others may be missing before it too.
            let is_owed = |leaf| owed.contains(leaf) && repair.owed.is_empty();
            let is_explained = is_declared && leaves.iter().any(|leaf| run.contains(leaf) || is_owed(leaf));
            if !is_explained {
                errors.push((None, repair.error));
                early.extend(repair.early);
                owed.extend(repair.owed);
            }
            owed.retain(|leaf| !leaves.contains(leaf));
            *run = leaves;
            self.state.counts.widen(self.tables.automaton(model), repair.further);
        } else if elsewhere.is_none() {
            let (child, parent) = (quoted(found.raw), quoted(self.open_name()));
            let message = format!("found the element {child}, which {parent} never holds");
            let error = Diagnostic::invalid("cvc-complex-type.2.4", message).found(found.raw);
            errors.push((None, self.guessing(error, self.uri_of(found.raw), guess, false)));
        }
        match (elsewhere, program.global_element(found.name)) {
            (Some(Matched::Wildcard(Process::Strict)), _) => Matched::Wildcard(Process::Lax),
            (Some(matched), _) => matched,
            (None, Some(element)) => Matched::Element(element),
            (None, None) => Matched::Wildcard(Process::Skip),
        }
    }

    fn repairs(&mut self) -> &mut Repairs {
        self.state.report.cascades.repairs(self.state.stack.depth(), false)
    }

    /// Takes a child that fits one of a recovering element's configurations.
    pub(super) fn step_recovering(&mut self, model: ModelId, name: Name) -> Option<Matched> {
        let program = self.input.program;
        let is_its = |leaf: &LeafId| program.matches(model, name).any(|(own, _)| own == *leaf);
        // More of a misplaced name may be misplaced too, so the element may also be where it was before them.
        let is_in_run = self.repairs().run.iter().any(is_its);
        let kept = self
            .configurations(model)
            .filter(|_| is_in_run)
            .map(|(state, counters)| (state, counters.to_vec()));
        let kept: Vec<_> = kept.collect();
        let matched = self.state.counts.step(program, model, name)?;
        if is_in_run {
            self.state.counts.widen(self.tables.automaton(model), kept);
        } else {
            let Repairs { run, early, owed, .. } = self.repairs();
            run.clear();
            early.retain(|leaf| !is_its(leaf));
            owed.retain(|leaf| !is_its(leaf));
        }
        Some(matched)
    }

    /// Reports the children that a recovering element lacks at its end, less those that came too early.
    pub(super) fn end_recovery(&mut self, model: ModelId) {
        if !self.may_end(model) && self.begin_repair(model) && !self.may_end(model) {
            self.error(self.incomplete(model));
        }
    }

    /// Has the top element follow a set of states, and adds those that it has if the children that came too early
    /// are missing. Returns
    /// false if it has had too many repairs.
    fn begin_repair(&mut self, model: ModelId) -> bool {
        let (automaton, depth) = (self.tables.automaton(model), self.state.stack.depth());
        let frame = self.state.stack.top_mut();
        let is_first = !frame.has(Frame::BROKEN);
        if is_first {
            if !frame.has(Frame::TRACKED) {
                self.state.counts.push(automaton, frame.state, &frame.counters[..automaton.counters]);
            }
            frame.flags |= Frame::BROKEN | Frame::TRACKED | Frame::RECOVERING;
        }
        let repairs = self.state.report.cascades.repairs(depth, is_first);
        repairs.count += 1;
        if repairs.count > MOST_REPAIRS || !frame.has(Frame::RECOVERING) {
            frame.flags &= !Frame::RECOVERING;
            return false;
        }
        let early = repairs.early.clone();
        for _ in 0..early.len().min(MOST_SKIPPED) {
            let further = self.ways(model).after(|leaf| early.contains(&leaf));
            self.state.counts.widen(automaton, further);
        }
        true
    }

    fn leaves(&self, model: ModelId, name: Name) -> Vec<LeafId> {
        self.input.program.matches(model, name).map(|(leaf, _)| leaf).collect()
    }

    /// The child of the model that was meant by one which it does not declare. One that fits here is preferred.
    fn guess_child(&self, model: ModelId, found: Found<'_>) -> Option<Guess> {
        let (program, table) = (self.input.program, &self.tables.names);
        let mut near = program.offers(model).glossary.near(table, found.local);
        if near.iter().any(|&name| table.local(name) == found.local) {
            near.retain(|&name| table.local(name) == found.local);
        }
        let fits = |&name: &NameId| {
            let has_move =
                |(state, counters)| program.first_move(model, state, counters, program.known(name)).is_some();
            self.configurations(model).any(has_move)
        };
        let fitting: Vec<_> = near.iter().copied().filter(fits).collect();
        self.guess(found.local, &fitting).or_else(|| self.guess(found.local, &near))
    }

    fn repair(&self, model: ModelId, found: Found<'_>, guess: Option<Guess>) -> Repair {
        let (automaton, ways) = (self.tables.automaton(model), self.ways(model));
        let error = self.unexpected(model, &ways, found);
        let leaves = self.leaves(model, guess.map_or(found.name, |it| self.input.program.known(it.name())));
        if leaves.is_empty() {
            let hint = format!("{} never holds an element of this name", quoted(self.open_name()));
            return Repair {
                error: error.hint(hint),
                further: ways.after(|_| true),
                early: Vec::new(),
                owed: Vec::new(),
            };
        }
        // The document may go on from this child, wherever the model has it.
        let resumed = leaves.iter().map(|&leaf| (automaton.leaves[leaf].next, vec![0; automaton.counters]));
        let further: Vec<_> = resumed.filter(|_| automaton.all.is_none()).collect();
        if guess.is_some() {
            let in_place = ways.after(|leaf| leaves.contains(&leaf));
            let error = self.guessing(error, self.uri_of(found.raw), guess, false);
            let (further, early) =
                if in_place.is_empty() { (further, leaves) } else { (in_place, Vec::new()) };
            return Repair { error, further, early, owed: Vec::new() };
        }
        let mistake = self.diagnose(model, &ways, found.name, &leaves);
        let cause = matches!(
            mistake,
            Mistake::Repeated(_) | Mistake::Exhausted(_) | Mistake::Missing { may_be_repeat: true, .. }
        );
        let error = error.hint(self.hint(model, found, &mistake)).cause(cause.then_some(Cause::Surplus));
        match mistake {
            Mistake::Missing { way: Way { missing, end }, may_be_repeat: _ } => {
                Repair { error, further: vec![end], early: leaves, owed: missing.concat() }
            }
            _ => Repair { error, further, early: Vec::new(), owed: Vec::new() },
        }
    }

    /// `leaves` are those that match the child's name.
    fn diagnose(&self, model: ModelId, ways: &Ways<'_>, name: Name, leaves: &[LeafId]) -> Mistake {
        let (program, automaton) = (self.input.program, self.tables.automaton(model));
        let siblings = self.state.stack.siblings(self.input.window, self.tables);
        let (entries, last) =
            (siblings.entries(), siblings.last().copied().filter(|last| last.name().is_some()));
        let place = entries.iter().position(|entry| name.id.is_some() && entry.name() == name.id);
        let is_adjacent = last.is_some_and(|last| last.name() == name.id);
        let leaves_of =
            |entry: &Entry| entry.name().map_or_else(Vec::new, |id| self.leaves(model, program.known(id)));

        // Of the siblings that can follow it, the first of the nearest.
        let gaps = ways.following(leaves);
        let gap = |entry: &Entry| leaves_of(entry).into_iter().filter_map(|leaf| gaps[leaf]).min();
        let others = entries.iter().enumerate().skip(place.map_or(0, |own| own + 1));
        let later =
            others.filter_map(|(index, entry)| Some((gap(entry)?, index))).min().map(|(_, index)| index);

        // In a loop any child can come again, so a way to this one may only be the way round.
        let is_seen = |leaf: &LeafId| entries.iter().any(|entry| leaves_of(entry).contains(leaf));
        let goes_round =
            |way: &Way| place.is_none() && later.is_some() && way.missing[0].iter().take(4).any(is_seen);
        if let Some(way) = ways.to_leaf(leaves).filter(|way| !goes_round(way)) {
            return Mistake::Missing { way, may_be_repeat: is_adjacent };
        }
        let most = |&leaf: &LeafId| {
            if let Some(all) = &automaton.all {
                return all.tallies[leaf].most();
            }
            let mut edges = automaton.states[automaton.leaves[leaf].next].edges.iter();
            let repeat = edges.find(|edge| edge.leaves.contains(&leaf.0));
            repeat.map_or(1, |edge| edge.repeat.map_or(UNBOUNDED, |counter| counter.max))
        };
        let own = place.map(|own| entries[own]);
        if let Some(own) = own.filter(|own| leaves.iter().map(most).fold(0, u64::saturating_add) == own.count)
        {
            return Mistake::Repeated(own);
        }
        let exhausted = self.configurations(model).find_map(|(state, counters)| {
            let edges = automaton.states[state].edges.iter();
            let repeats = edges.filter(|edge| leaves.iter().any(|leaf| edge.leaves.contains(&leaf.0)));
            repeats.filter_map(|edge| edge.repeat).find(|it| counters[it.index as usize] >= it.max - 1)
        });
        if let Some(counter) = exhausted {
            return Mistake::Exhausted(counter.max);
        }
        // It can move before a sibling only if it can follow the one before that.
        let excludes = |entry: &Entry| {
            let gaps = ways.following(&leaves_of(entry));
            entry.name().is_some() && leaves.iter().all(|&leaf| gaps[leaf].is_none())
        };
        match (own.filter(|_| is_adjacent), later) {
            (Some(own), _) => Mistake::Repeated(own),
            (None, Some(later)) => match entries[..later].last().copied().filter(excludes) {
                Some(before) => Mistake::Excluded(before),
                None => Mistake::Misplaced(entries[later]),
            },
            (None, None) => last.filter(excludes).map_or(Mistake::Unknown, Mistake::Excluded),
        }
    }

    fn hint(&self, model: ModelId, found: Found<'_>, mistake: &Mistake) -> String {
        let child = quoted(found.raw);
        let sibling = |entry: &Entry| {
            format!(
                "{} (line {})",
                entry.name().map(|name| self.element_name(name)).unwrap_or_default(),
                entry.line
            )
        };
        match mistake {
            Mistake::Missing { way, may_be_repeat } => {
                let otherwise = may_be_repeat.then(|| format!(", unless this {child} is one too many"));
                format!(
                    "{} before this{}",
                    self.requirement(model, &way.missing),
                    otherwise.unwrap_or_default()
                )
            }
            Mistake::Repeated(Entry { count: 1, line, .. }) => {
                format!("{child} may occur once; first at line {line}")
            }
            Mistake::Repeated(Entry { count, line, .. }) => {
                format!("this {child} is one too many, after {count} others; first at line {line}")
            }
            Mistake::Exhausted(max) => {
                format!("this {child} is one too many: its group may occur at most {max} times")
            }
            Mistake::Misplaced(later) => format!("{child} belongs before {}", sibling(later)),
            Mistake::Excluded(other) => {
                format!("{child} cannot follow {}: the schema allows only one of them here", sibling(other))
            }
            Mistake::Unknown => format!("{} may hold {child}, but not here", quoted(self.open_name())),
        }
    }
}
