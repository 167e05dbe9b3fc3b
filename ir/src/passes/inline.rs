//! Moves children with empty or simple content into their parent, where they need no call and no frame.
//!
//! That includes those with a default or fixed value, which a shared function could not know.

use hashbrown::HashMap;

use crate::code::{Action, Check, CheckId, Code, Function};
use crate::ids::{DatatypeId, ElementId, IdVec};
use crate::lower::ordinary_type;
use crate::scanner::Scanner;
use crate::tables::Tables;
use xsdjit_datatypes::{Checked, NoContext, Variety};

pub(super) fn run(tables: &Tables, code: &mut Code) {
    let mut is_empty_valid = HashMap::new();
    let actions: IdVec<ElementId, _> =
        tables.elements.ids().map(|element| inlined(tables, code, element, &mut is_empty_valid)).collect();
    for body in code.bodies_mut() {
        let children = tables.listed_children(body.model);
        for (arm, child) in body.arms.values_mut().iter_mut().zip(children) {
            arm.action = actions[child.element].unwrap_or(arm.action);
        }
    }
}

fn inlined(
    tables: &Tables,
    code: &mut Code,
    element: ElementId,
    is_empty_valid: &mut HashMap<CheckId, bool>,
) -> Option<Action> {
    let type_id = ordinary_type(tables, element)?;
    let (element, entry) = (&tables.elements[element], code.entries[type_id]);
    let attributes = entry.attributes?;
    let mut check = match code.functions[entry.function] {
        Function::Empty => return Some(Action::Inline { attributes, value: None, may_be_empty: true }),
        Function::Value(check) => check,
        Function::Elements(_) | Function::Runtime => return None,
    };
    // A shared check may name another datatype that accepts the same texts, but tells them apart otherwise.
    let datatype = tables.types[type_id].content.datatype()?;
    let may_be_empty = match &element.value {
        // Whether a default names an entity or an ID that exists depends on the document.
        Some(_) if tables.datatypes.needs_context(datatype) || tables.datatypes.has_ids(datatype) => {
            return None;
        }
        Some(value) if value.fixed => {
            check =
                code.checks.push(Check { datatype, fixed: Some(value.clone()), scanner: Scanner::General });
            true
        }
        Some(_) => true,
        None => *is_empty_valid.entry(check).or_insert_with(|| accepts_empty(tables, datatype)),
    };
    Some(Action::Inline { attributes, value: Some(check), may_be_empty })
}

/// Says no where the answer could take building a pattern's matcher, or testing an assertion.
fn accepts_empty(tables: &Tables, id: DatatypeId) -> bool {
    let datatype = &tables.datatypes[id];
    datatype.variety == Variety::Atomic
        && datatype.facets.patterns.is_empty()
        && datatype.facets.assertions.is_empty()
        && tables.datatypes.is_valid(id, "", &NoContext, &mut Checked::default())
}
