//! The function for one kind of content: a loop that finds each tag's arm by the state and the name, and takes it.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use xsdjit_ir::automaton::{Automaton, Counter, Edge};
use xsdjit_ir::code::{Action, ArmId, Body, Function, FunctionId};
use xsdjit_ir::ids::StateId;
use xsdjit_ir::ways::{self, Way};

use super::{Emitter, initial};

impl Emitter<'_> {
    pub(super) fn content(&mut self, id: FunctionId, has_code: bool) {
        let (name, code) = (self.content_name(id), self.code);
        let signature = |changes| {
            format!(
                "fn {name}<const EVENTS: bool>({changes}content: Content<'_, EVENTS>) -> Option<EndTag<'_>> {{"
            )
        };
        let (signature, changing) = (signature(""), signature("mut "));
        let whole = match &code.functions[id] {
            Function::Elements(body) if has_code => return self.elements(body, (signature, changing)),
            Function::Elements(_) => {
                "// It has too many children for code of its own.\ncontent.by_tables()".into()
            }
            Function::Value(check) => format!("content.value(Check({}))", check.0),
            Function::Empty => "content.empty()".into(),
            Function::Runtime => "content.leave()".into(),
        };
        self.out.lines(format!("{signature}\n{whole}\n}}"));
    }

    fn elements(&mut self, body: &Body, (signature, changing): (String, String)) {
        let automaton = self.tables.automaton(body.model);
        let mut taken = BTreeSet::new();
        let finders = self.finders(body, &mut taken);
        let skip = if body.mixed { "skip_text" } else { "skip_space" };
        let tag = format!("tag = content.{skip}::<{}>();", automaton.slots);
        let (ends, otherwise) = (ends(automaton), "_ => None,");
        if taken.is_empty() {
            return self
                .out
                .lines(format!("{signature}\nlet {tag}\nmatch tag.state() {{\n{ends}{otherwise}\n}}\n}}"));
        }
        self.out.lines(format!(
            "{changing}
                loop {{
                    let mut {tag}
                    if tag.is_end() {{
                        return match tag.state() {{
                            {ends}{otherwise}
                        }};
                    }}
                    let arm = match tag.state() {{
                        {finders}_ => return None,
                    }};
                    content = match arm {{"
        ));
        for id in taken {
            self.arm(body, id);
        }
        self.out.lines("_ => return None,\n};\n}\n}");
    }

    /// The cases of a `match` on the state, whose values are arms.
    fn finders(&mut self, body: &Body, taken: &mut BTreeSet<ArmId>) -> String {
        let (names, automaton) = (&self.tables.names, self.tables.automaton(body.model));
        let mut out = String::new();
        for (state, read) in body.blocks.iter() {
            for step in read.steps() {
                let (arm, edge) = (&body.arms[step.arm], &automaton.states[state].edges[step.edge as usize]);
                let (namespace, local) = (self.namespace(names.namespace(arm.name)), names.local(arm.name));
                let counts = counts(automaton, edge, arm.leaf.0);
                out += &format!(
                    "{} if tag.is_in({namespace}) && tag.is({local:?}){counts} => {},\n",
                    state.0, step.arm.0
                );
                taken.insert(step.arm);
            }
        }
        let (shared, mut arms) = (ways::shared_states(body), ways::to_arms(body, automaton));
        // A name is tried before any that begins it.
        arms.sort_by_key(|&(id, _)| {
            let (name, local) = (body.arms[id].name, names.local(body.arms[id].name));
            (names.namespace(name), local.as_bytes()[0], Reverse(local.len()))
        });
        let namespace_of = |id: ArmId| names.namespace(body.arms[id].name);
        if arms.is_empty() {
            return out;
        }
        out += &format!("{} => 'found: {{\n", pattern(bits(shared)));
        for group in arms.chunk_by(|a, b| namespace_of(a.0) == namespace_of(b.0)) {
            out += &format!(
                "if tag.is_in({}) {{\nmatch tag.initial() {{\n",
                self.namespace(namespace_of(group[0].0))
            );
            for (id, ways) in group {
                let (leaf, local) = (body.arms[*id].leaf, names.local(body.arms[*id].name));
                for &Way { states, via } in ways {
                    let state = if states == shared {
                        String::new()
                    } else {
                        format!(" && tag.is_among({states:#x})")
                    };
                    let (initial, counts) = (initial(local), counts(automaton, via, leaf.0));
                    out +=
                        &format!("{initial} if tag.is({local:?}){state}{counts} => break 'found {},\n", id.0);
                }
                taken.insert(*id);
            }
            out += "_ => {}\n}\n}\n";
        }
        out + "return None;\n}\n"
    }

    fn arm(&mut self, body: &Body, id: ArmId) {
        let (tables, code, arm) = (self.tables, self.code, &body.arms[id]);
        let Some((set, attributes)) = self.attributes_of(arm.action) else { return };
        let (bare, empty) = (code.attributes[set].required == 0, code.may_be_empty(tables, arm.action));
        let facts = format!(
            "Arm {{ name: {:?}, id: {}, next: {}, bare: {bare}, empty: {empty} }}",
            tables.names.local(arm.name),
            id.0,
            arm.next.0
        );
        let take = match arm.action {
            Action::Call(type_id) => {
                let function = self.content_name(code.entries[type_id].function);
                format!("call({facts}, {attributes}, Type({}), {function})", type_id.0)
            }
            Action::Inline { value: Some(check), .. } => {
                format!("value({facts}, {attributes}, Check({}))", check.0)
            }
            Action::Inline { value: None, .. } | Action::Open => format!("empty({facts}, {attributes})"),
        };
        let watch =
            if self.watched.covers(tables, arm) { format!(".watch({})?", arm.name.0) } else { String::new() };
        self.out.lines(format!("{} => tag{watch}.{take}?,", id.0));
    }
}

/// The cases of a `match` on the state, for an end tag.
fn ends(automaton: &Automaton) -> String {
    let mut by_guard = BTreeMap::<String, Vec<u32>>::new();
    for (id, state) in automaton.states.iter() {
        let Some(leave) = &state.end else { continue };
        let counts = leave.iter().filter(|counter| counter.min > 1);
        let mut guards: Vec<_> =
            counts.map(|count| format!("tag.has_count({}, {})", count.slot, count.min)).collect();
        let required = automaton.required.iter().flatten().enumerate();
        let required = required.filter(|&(_, &bits)| bits != 0 && id != StateId::START);
        guards.extend(required.map(|(slot, bits)| format!("tag.has_seen({slot}, {bits:#x})")));
        let guard = if guards.is_empty() { String::new() } else { format!(" if {}", guards.join(" && ")) };
        by_guard.entry(guard).or_default().push(id.0);
    }
    by_guard
        .into_iter()
        .map(|(guard, states)| format!("{}{guard} => tag.end(),\n", pattern(states)))
        .collect()
}

/// The rest of a guard, for an edge's counters or a leaf's bit.
fn counts(automaton: &Automaton, edge: &Edge, leaf: u32) -> String {
    if automaton.required.is_some() {
        return format!(" && tag.once({leaf})");
    }
    if edge.is_plain() {
        return String::new();
    }
    let leaves: Vec<_> =
        edge.leave.iter().map(|Counter { slot, min, .. }| format!("({slot}, {min})")).collect();
    let repeat = edge.repeat.map(|Counter { slot, max, .. }| (slot, max));
    format!(" && tag.count(&[{}], {repeat:?})", leaves.join(", "))
}

fn bits(set: u64) -> impl Iterator<Item = u32> {
    (0..u64::BITS).filter(move |bit| set >> bit & 1 != 0)
}

/// Ascending numbers, with runs as ranges.
fn pattern(numbers: impl IntoIterator<Item = u32>) -> String {
    let numbers: Vec<_> = numbers.into_iter().collect();
    let run = |run: &[u32]| match run {
        [first, .., last] => format!("{first}..={last}"),
        _ => run[0].to_string(),
    };
    numbers.chunk_by(|a, b| a + 1 == *b).map(run).collect::<Vec<_>>().join(" | ")
}
