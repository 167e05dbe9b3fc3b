//! Merges equal checks, attribute sets and functions.
//!
//! Types keep their identities, since a frame names its type and not its function. For the same reason an
//! arm calls a type, so one round finds all that is equal.

use std::hash::Hash;

use hashbrown::HashMap;

use crate::automaton::{All, Automaton, State};
use crate::code::{Action, Arm, Body, Check, CheckId, Code, Function, Read};
use crate::ids::{Id, IdVec};
use crate::tables::Tables;

pub(super) fn run(tables: &Tables, code: &mut Code) {
    let check_keys = code.checks.values().iter().map(|Check { datatype, fixed, scanner }| {
        let is_any_text = fixed.is_none() && tables.datatypes.accepts_all(*datatype);
        ((!is_any_text).then_some(datatype), fixed, scanner)
    });
    let checks = classes(check_keys);
    keep_firsts(&mut code.checks, &checks);

    for member in code.attributes.values_mut().iter_mut().flat_map(|set| &mut set.members) {
        member.check = checks[member.check];
    }
    let sets = classes(code.attributes.values().iter());
    keep_firsts(&mut code.attributes, &sets);

    for function in code.functions.values_mut() {
        match function {
            Function::Value(check) => *check = checks[*check],
            Function::Elements(body) => {
                for arm in body.arms.values_mut() {
                    match &mut arm.action {
                        Action::Inline { attributes, value, may_be_empty: _ } => {
                            (*attributes, *value) = (sets[*attributes], value.map(|check| checks[check]));
                        }
                        Action::LookUp | Action::Call(_) => {}
                    }
                }
            }
            Function::Empty | Function::Runtime => {}
        }
    }
    let functions = classes(code.functions.values().iter().map(|function| behaviour(tables, function)));
    keep_firsts(&mut code.functions, &functions);

    for entry in code.entries.values_mut() {
        entry.attributes = entry.attributes.map(|set| sets[set]);
        entry.function = functions[entry.function];
    }
}

/// All that decides what a function does.
#[derive(PartialEq, Eq, Hash)]
enum Behaviour<'a> {
    Empty,
    Value(CheckId),
    Elements { mixed: bool, arms: &'a [Arm], blocks: &'a [Read], states: &'a [State], all: Option<&'a All> },
    Runtime,
}

fn behaviour<'a>(tables: &'a Tables, function: &'a Function) -> Behaviour<'a> {
    match function {
        Function::Empty => Behaviour::Empty,
        Function::Value(check) => Behaviour::Value(*check),
        Function::Elements(Body { model, mixed, arms, blocks }) => {
            // The arms stand for the leaves, and the other fields follow from the states.
            let Automaton { states, all, leaves: _, open: _, counters: _, tracked: _, places: _ } =
                tables.automaton(*model);
            Behaviour::Elements {
                mixed: *mixed,
                arms: arms.values(),
                blocks: blocks.values(),
                states: states.values(),
                all: all.as_ref(),
            }
        }
        Function::Runtime => Behaviour::Runtime,
    }
}

/// Numbers the distinct keys in the order in which they first come.
fn classes<I: Id, K: Eq + Hash>(keys: impl Iterator<Item = K>) -> IdVec<I, I> {
    let mut known = HashMap::with_capacity(keys.size_hint().0);
    keys.map(|key| {
        let next = I::from_index(known.len());
        *known.entry(key).or_insert(next)
    })
    .collect()
}

fn keep_firsts<I: Id, T>(items: &mut IdVec<I, T>, classes: &IdVec<I, I>) {
    for (item, class) in std::mem::take(items).into_values().into_iter().zip(classes.values()) {
        if class.index() == items.len() {
            items.push(item);
        }
    }
}
