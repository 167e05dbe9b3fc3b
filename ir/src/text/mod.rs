//! The text form of code: what `explain` shows, and what tests of the passes compare.
//!
//! A line holds one definition or one part of it, and `;` starts a comment. What code takes from the
//! tables, such as a type's name or an edge's guards, is shown in comments. Each definition is printed
//! once, under the first type that uses it, so the text is linear in the code.

mod guards;
pub(crate) mod labels;
mod operations;
mod parse;
mod print;
mod words;

pub(crate) use operations::{print_attribute_procedure, print_procedure};
pub use parse::{ParseError, parse};
pub(crate) use print::used_types;
pub use print::{print, print_all};

use crate::ids::{NameId, TypeId};
use crate::tables::Tables;

/// The types with this name, and those of the elements with it, in order and without repeats.
///
/// A local name matches in every namespace, `{uri}local` in one, and `{}local` in none.
pub fn find_types(tables: &Tables, name: &str) -> Vec<TypeId> {
    let names = &tables.names;
    let (uri, local) = match name.strip_prefix('{').and_then(|rest| rest.rsplit_once('}')) {
        Some((uri, local)) => (Some(uri), local),
        None => (None, name),
    };
    let matches =
        |id: NameId| names.local(id) == local && uri.is_none_or(|uri| names.uri(names.namespace(id)) == uri);
    let named = tables.types.ids().filter(|&id| tables.types[id].name.is_some_and(matches));
    let elements = tables.elements.values().iter().filter(|element| matches(element.name));
    let mut found: Vec<TypeId> = named.chain(elements.map(|element| element.type_id)).collect();
    found.sort_unstable();
    found.dedup();
    found
}
