//! What the JIT and the generator compile, and what runs from the runtime's tables.
//!
//! Code grows with the arms, and a schema whose types each allow hundreds of children has far more arms than
//! particles. Such code would take seconds to compile and would not stay in cache. So the widest functions and
//! attribute sets are left to table-driven routines, which call back into compiled code for their children.

use hashbrown::{HashMap, HashSet};

use crate::code::{Action, Attributes, AttributesId, Body, Code, Function, FunctionId, Read};
use crate::ids::{NameId, NamespaceId};
use crate::tables::Tables;

/// The most arms in one compiled function, and in all.
const ARMS: usize = 128;
const ALL_ARMS: usize = 10_000;
/// The most states that share one reader: a set of them is one word.
const SHARED_STATES: usize = 64;
/// The most members of one compiled attribute set, and of all.
const MEMBERS: usize = 64;
const ALL_MEMBERS: usize = 5_000;

/// One compiled function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Unit {
    Content(FunctionId),
    Attributes(AttributesId),
}

pub struct Plan {
    pub units: Vec<Unit>,
    indices: HashMap<Unit, usize>,
    /// The content models that run from tables.
    pub tabled: Vec<FunctionId>,
    /// Roughly, the work of compiling.
    pub size: usize,
}

/// The members that compiled code finds by itself, each with its bit and its name as written. The others have a prefix
/// that depends on the document.
pub fn usual_spellings<'a>(
    tables: &'a Tables,
    set: &'a Attributes,
) -> impl Iterator<Item = (usize, String)> + 'a {
    set.members.iter().enumerate().filter_map(|(bit, member)| {
        let prefix = match tables.names.namespace(member.name) {
            NamespaceId::NONE => "",
            NamespaceId::XML => "xml:",
            _ => return None,
        };
        Some((bit, format!("{prefix}{}", tables.names.local(member.name))))
    })
}

fn coded_arms(body: &Body) -> usize {
    body.arms.values().iter().filter(|arm| arm.action != Action::Open).count()
}

fn bodies(code: &Code) -> impl Iterator<Item = (FunctionId, &Body)> {
    code.functions.iter().filter_map(|(id, function)| match function {
        Function::Elements(body) => Some((id, body)),
        _ => None,
    })
}

/// The smallest items that fit a budget, in their own order, and their total size.
fn smallest<T: Ord>(mut sized: Vec<(usize, T)>, budget: usize) -> (Vec<T>, usize) {
    sized.sort_unstable();
    let mut total = 0;
    let fits = |&(size, _): &(usize, T)| (total + size <= budget).then(|| total += size).is_some();
    let mut chosen: Vec<T> = sized.into_iter().take_while(fits).map(|(_, item)| item).collect();
    chosen.sort_unstable();
    (chosen, total)
}

impl Plan {
    pub fn new(code: &Code) -> Self {
        let candidates = bodies(code).filter_map(|(id, body)| {
            let has_shared = body.blocks.values().iter().any(Read::is_shared);
            let fits = coded_arms(body) <= ARMS
                && body.blocks.len() <= if has_shared { SHARED_STATES } else { ARMS + 1 };
            fits.then(|| (coded_arms(body) + 1, id))
        });
        let (mut functions, arms) = smallest(candidates.collect(), ALL_ARMS);
        let tabled =
            bodies(code).map(|(id, _)| id).filter(|id| functions.binary_search(id).is_err()).collect();

        let (mut sets, mut simple) = (HashSet::new(), HashSet::new());
        for (id, body) in bodies(code) {
            let is_compiled = functions.binary_search(&id).is_ok();
            for arm in body.arms.values() {
                if let Action::Call(type_id) = arm.action {
                    let function = code.entries[type_id].function;
                    if !matches!(code.functions[function], Function::Elements(_)) {
                        simple.insert(function);
                    }
                }
                sets.extend(code.attributes_of(arm.action).filter(|_| is_compiled));
            }
        }
        functions.extend(simple);
        functions.sort_unstable();
        let sized = sets.into_iter().map(|set| (code.attributes[set].members.len(), set));
        let (sets, members) =
            smallest(sized.filter(|(size, _)| (1..=MEMBERS).contains(size)).collect(), ALL_MEMBERS);

        let units: Vec<_> =
            functions.into_iter().map(Unit::Content).chain(sets.into_iter().map(Unit::Attributes)).collect();
        Self { indices: units.iter().copied().zip(0..).collect(), units, tabled, size: arms + members }
    }

    pub fn index(&self, unit: Unit) -> Option<usize> {
        self.indices.get(&unit).copied()
    }

    /// A name for each unit: its own, and that of a type or element which uses it.
    pub fn names(&self, tables: &Tables, code: &Code) -> Vec<String> {
        let users = Unit::users(tables, code);
        let name = |unit: &Unit| {
            let user = users.get(unit).map_or("", |&name| tables.names.local(name));
            match unit {
                Unit::Content(id) => format!("{id} {user}"),
                Unit::Attributes(id) => format!("{id} {user}"),
            }
        };
        self.units.iter().map(name).collect()
    }
}

impl Unit {
    /// For each unit, the name of a type or else an element that uses it.
    pub fn users(tables: &Tables, code: &Code) -> HashMap<Self, NameId> {
        let mut users = HashMap::new();
        let of_types = tables.types.iter().filter_map(|(id, definition)| Some((id, definition.name?)));
        let of_elements = tables.elements.values().iter().map(|element| (element.type_id, element.name));
        for (type_id, name) in of_types.chain(of_elements) {
            let entry = code.entries[type_id];
            for unit in [Some(Self::Content(entry.function)), entry.attributes.map(Self::Attributes)]
                .into_iter()
                .flatten()
            {
                users.entry(unit).or_insert(name);
            }
        }
        users
    }
}
