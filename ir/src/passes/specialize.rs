//! Replaces `read-tag` with an operation that names what it expects, where few names can come.

use crate::automaton::State;
use crate::code::{ArmId, Body, Code, Read, Step};
use crate::tables::Tables;

/// The most names that are compared one after the other.
const FEW: usize = 4;

pub(super) fn run(tables: &Tables, code: &mut Code) {
    for body in code.bodies_mut() {
        let coded: Vec<ArmId> = body.arms.ids().filter(|&arm| body.arms[arm].action.has_code()).collect();
        for (id, state) in tables.automaton(body.model).states.iter() {
            if body.blocks[id] != Read::Tag {
                continue;
            }
            let steps = steps(body, &coded, state);
            body.blocks[id] = match (&steps[..], state.end.is_some()) {
                ([], true) => Read::Close,
                (&[step], false) => Read::One(step),
                (&[step], true) => Read::OneOrClose(step),
                _ if steps.len() <= FEW && !has_prefix_pair(tables, body, &steps) => Read::Few(steps),
                _ => Read::Tag,
            };
        }
    }
}

/// The state's steps to the arms in `coded`; past [`FEW`], just one more.
fn steps(body: &Body, coded: &[ArmId], state: &State) -> Vec<Step> {
    let first = |leaf: u32| coded.partition_point(|&arm| body.arms[arm].leaf.0 < leaf);
    let of_edges = state.edges.iter().zip(0..).flat_map(|(edge, index)| {
        let arms = &coded[first(edge.leaves.start)..first(edge.leaves.end)];
        arms.iter().map(move |&arm| Step { edge: index, arm })
    });
    of_edges.take(FEW + 1).collect()
}

/// Whether one name begins a longer one. An engine takes the first arm whose bytes match, and looks at the
/// delimiter only then.
fn has_prefix_pair(tables: &Tables, body: &Body, steps: &[Step]) -> bool {
    let names = steps.iter().map(|step| tables.names.local(body.arms[step.arm].name));
    names.clone().any(|short| names.clone().any(|long| long.len() > short.len() && long.starts_with(short)))
}
