//! The paths of all selectors and fields of a schema, numbered.

use std::ops::Range;

use hashbrown::HashMap;
use xsdjit_ir::ids::{ConstraintId, IdVec};
use xsdjit_ir::tables::{Path, Tables};

/// One path of a selector or field.
pub(crate) struct Route {
    /// For a field, the [first constraint](Routes::first_alike) that has it.
    pub constraint: ConstraintId,
    /// `None` for the selector.
    pub field: Option<usize>,
    pub path: Path,
}

impl Route {
    /// Whether the path, which ends at `depth`, can have started at `context`.
    #[inline]
    pub fn starts_at(&self, context: usize, depth: usize) -> bool {
        let end = context + self.path.steps.len();
        end == depth || (self.path.descendant && end < depth)
    }
}

/// Every path of a schema.
#[derive(Default)]
pub(crate) struct Routes {
    pub all: Vec<Route>,
    pub selectors: IdVec<ConstraintId, Range<u32>>,
    pub fields: IdVec<ConstraintId, Range<u32>>,
    /// For each constraint, the first that has the same fields. They share their routes, and one record for each element.
    pub first_alike: IdVec<ConstraintId, ConstraintId>,
}

impl Routes {
    pub fn new(tables: &Tables) -> Self {
        let (mut routes, mut firsts) = (Self::default(), HashMap::new());
        for (constraint, definition) in tables.constraints.iter() {
            let route = |field, path: &Path| Route { constraint, field, path: path.clone() };
            let start = routes.all.len() as u32;
            routes.all.extend(definition.selector.paths.iter().map(|path| route(None, path)));
            let middle = routes.all.len() as u32;
            routes.selectors.push(start..middle);
            let paths: Vec<_> = definition.fields.iter().map(|field| &field.paths).collect();
            let first = *firsts.entry(paths).or_insert(constraint);
            routes.first_alike.push(first);
            if first != constraint {
                routes.fields.push(routes.fields[first].clone());
                continue;
            }
            for (index, field) in definition.fields.iter().enumerate() {
                routes.all.extend(field.paths.iter().map(|path| route(Some(index), path)));
            }
            routes.fields.push(middle..routes.all.len() as u32);
        }
        routes
    }
}
