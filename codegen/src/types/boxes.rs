//! Puts a box wherever a type would contain itself, or would make the one around it large.
//!
//! Without the second rule sizes multiply, as optional parts nest, until moving an object overflows the stack.
//! Users' code depends on where the boxes are, so these bounds and the sizes in `values` must stay as they are.

use super::model::{Count, DefinitionId, Item, MemberType, Model};

/// The most bytes that a member may take in place.
const LARGEST: usize = 256;
/// The deepest nesting in place. The compiler recurses to lay types out, and has a limit.
const DEEPEST: usize = 12;

#[derive(Clone, Copy)]
enum Visit {
    Unseen,
    Open,
    Done { size: usize, depth: usize },
}

/// The definition that a member type holds in place.
fn held(ty: &MemberType) -> Option<DefinitionId> {
    match ty.item {
        Item::Defined(id) if ty.count != Count::Many => Some(id),
        _ => None,
    }
}

pub(super) fn add(model: &mut Model) {
    let mut visits = vec![Visit::Unseen; model.definitions.len()];
    for root in model.definitions.ids() {
        let mut path = vec![(root, 0)];
        while let Some((id, next)) = path.pop() {
            let definition = &mut model.definitions[id];
            if matches!(visits[id.0 as usize], Visit::Done { .. }) {
                continue;
            }
            visits[id.0 as usize] = Visit::Open;
            if let Some(member) = definition.members.get(next) {
                path.push((id, next + 1));
                let inner = member.ty.as_ref().and_then(held);
                path.extend(
                    inner.filter(|inner| matches!(visits[inner.0 as usize], Visit::Unseen)).map(|it| (it, 0)),
                );
                continue;
            }
            let (mut total, mut largest, mut depth) = (0, 0, 0);
            for ty in definition.members.iter_mut().filter_map(|member| member.ty.as_mut()) {
                let size = match (held(ty).map(|inner| visits[inner.0 as usize]), &ty.item) {
                    (Some(Visit::Done { size, depth: inner }), _) if size <= LARGEST && inner < DEEPEST => {
                        depth = depth.max(inner + 1);
                        size
                    }
                    (Some(_), _) => {
                        ty.is_boxed = true;
                        size_of::<u64>()
                    }
                    (None, &Item::Given(_, size)) if ty.count != Count::Many => size,
                    (None, _) => 3 * size_of::<u64>(),
                };
                (total, largest) = (total + size, largest.max(size));
            }
            let size = if definition.kind.is_struct() { total } else { largest + 1 };
            visits[id.0 as usize] = Visit::Done { size, depth };
        }
    }
}
