//! Which procedures the JIT and the source generator compile, and which they leave to the interpreter.
//!
//! Compiled code grows with the arms, and a schema whose types each allow hundreds of children has far more arms than
//! particles. Such code would take seconds to compile and would not stay in cache. So the widest functions and
//! attribute sets run in the interpreter, which calls compiled code for their children.

use hashbrown::{HashMap, HashSet};

use crate::code::{AttributesId, Body, Code, FunctionId};
use crate::ids::{NameId, NamespaceId};
use crate::tables::Tables;

/// The most arms in one compiled function, and in all.
const ARMS: usize = 128;
const ALL_ARMS: usize = 10_000;
/// The most members of one compiled attribute set, and of all.
const MEMBERS: usize = 64;
const ALL_MEMBERS: usize = 5_000;

/// One compiled procedure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Unit {
    Content(FunctionId),
    Attributes(AttributesId),
}

pub struct Plan {
    pub units: Vec<Unit>,
    indices: HashMap<Unit, usize>,
    /// The content models that run in the interpreter.
    pub interpreted: Vec<FunctionId>,
    /// Roughly, the work of compiling.
    pub size: usize,
}

/// An attribute's name as nearly every document writes it; `None` if its prefix depends on the document. Compiled code
/// matches that spelling without asking the prefix cache.
pub fn usual_spelling(tables: &Tables, name: NameId) -> Option<String> {
    let prefix = match tables.names.namespace(name) {
        NamespaceId::NONE => "",
        NamespaceId::XML => "xml:",
        _ => return None,
    };
    Some(format!("{prefix}{}", tables.names.local(name)))
}

fn bodies(code: &Code) -> impl Iterator<Item = (FunctionId, &Body)> {
    code.functions.iter().filter_map(|(id, function)| Some((id, function.body()?)))
}

/// The smallest items that fit a budget, in their own order, and their total size.
fn smallest<T: Ord>(mut sized: Vec<(usize, T)>, budget: usize) -> (Vec<T>, usize) {
    sized.sort_unstable();
    let mut total = 0;
    let mut chosen = Vec::new();
    for (size, item) in sized {
        if total + size > budget {
            break;
        }
        total += size;
        chosen.push(item);
    }
    chosen.sort_unstable();
    (chosen, total)
}

impl Plan {
    pub fn new(code: &Code) -> Self {
        let candidates = bodies(code).filter_map(|(id, body)| {
            let arms = body.coded_arms();
            (arms <= ARMS && body.blocks.len() <= ARMS + 1).then_some((arms + 1, id))
        });
        let (mut functions, arms) = smallest(candidates.collect(), ALL_ARMS);
        let interpreted =
            bodies(code).map(|(id, _)| id).filter(|id| functions.binary_search(id).is_err()).collect();

        let callees =
            bodies(code).flat_map(|(_, body)| body.arms.values()).filter_map(|arm| arm.action.callee());
        let callees = callees.map(|type_id| code.entries[type_id].function);
        functions.extend(callees.filter(|&id| code.functions[id].body().is_none()).collect::<HashSet<_>>());
        functions.sort_unstable();
        // `look-up-child` may call for any set.
        let sized = code.attributes.iter().map(|(id, set)| (set.members.len(), id));
        let (sets, members) =
            smallest(sized.filter(|(size, _)| (1..=MEMBERS).contains(size)).collect(), ALL_MEMBERS);

        let units: Vec<_> =
            functions.into_iter().map(Unit::Content).chain(sets.into_iter().map(Unit::Attributes)).collect();
        Self { indices: units.iter().copied().zip(0..).collect(), units, interpreted, size: arms + members }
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
