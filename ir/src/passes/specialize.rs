//! Replaces `read-tag` with an operation that names what it expects, where few names or only a wildcard can come.

use crate::automaton::{Automaton, LeafTerm, State};
use crate::code::{ArmId, Body, Code, Read, Step};
use crate::ids::{LeafId, StateId, WildcardId};
use crate::tables::{Process, Tables, Wildcard};

/// The most names that are compared one after the other.
const FEW: usize = 4;

pub(super) fn run(tables: &Tables, code: &mut Code) {
    let (mut coded, mut steps) = (Vec::new(), Vec::new());
    for body in code.bodies_mut() {
        coded.clear();
        coded.extend(body.arms.ids().filter(|&arm| body.arms[arm].action.has_code()));
        let automaton = tables.automaton(body.model);
        for (id, state) in automaton.states.iter() {
            if body.blocks[id] != Read::Tag {
                continue;
            }
            find_steps(body, &coded, state, &mut steps);
            body.blocks[id] = match (&steps[..], state.end.is_some()) {
                ([], _) if let Some(wildcard) = looping_wildcard(tables, automaton, id) => {
                    Read::Wildcard(wildcard)
                }
                ([], true) => Read::Close,
                (&[step], false) => Read::One(step),
                (&[step], true) => Read::OneOrClose(step),
                _ if steps.len() <= FEW && !has_prefix_pair(tables, body, &steps) => Read::Few(steps.clone()),
                _ => Read::Tag,
            };
        }
    }
}

/// The lax or skip wildcard that is the only way out of a state, if it leads back there, counts nothing and excepts
/// no name.
fn looping_wildcard(tables: &Tables, automaton: &Automaton, state: StateId) -> Option<WildcardId> {
    let [edge] = &automaton.states[state].edges[..] else { return None };
    let leaf = automaton.leaves.get(LeafId(edge.leaves.start)).filter(|_| edge.leaves.len() == 1)?;
    let LeafTerm::Wildcard(wildcard) = leaf.term else { return None };
    let is_loop = leaf.next == state && edge.is_plain() && automaton.all.is_none();
    let Wildcard { process, except, .. } = &tables.wildcards[wildcard];
    (is_loop && *process != Process::Strict && except.is_empty()).then_some(wildcard)
}

/// Sets `steps` to the state's steps to the arms in `coded`; past [`FEW`], to just one more.
fn find_steps(body: &Body, coded: &[ArmId], state: &State, steps: &mut Vec<Step>) {
    steps.clear();
    for (edge, index) in state.edges.iter().zip(0..) {
        let first = coded.partition_point(|&arm| body.arms[arm].leaf.0 < edge.leaves.start);
        let arms = coded[first..].iter().take_while(|&&arm| body.arms[arm].leaf.0 < edge.leaves.end);
        steps.extend(arms.take(FEW + 1 - steps.len()).map(|&arm| Step { edge: index, arm }));
    }
}

/// Whether one name begins a longer one. An engine takes the first arm whose bytes match, and looks at the
/// delimiter only then.
fn has_prefix_pair(tables: &Tables, body: &Body, steps: &[Step]) -> bool {
    let names = steps.iter().map(|step| tables.names.local(body.arms[step.arm].name));
    names.clone().any(|short| names.clone().any(|long| long.len() > short.len() && long.starts_with(short)))
}
