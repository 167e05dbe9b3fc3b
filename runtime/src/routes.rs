//! The paths of all selectors and fields of a schema, numbered.

use std::ops::Range;

use xsdjit_ir::ids::{ConstraintId, IdVec};
use xsdjit_ir::tables::{Path, Tables};

/// One path of a selector or field.
pub(crate) struct Route {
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
}

impl Routes {
    pub fn new(tables: &Tables) -> Self {
        let mut routes = Self::default();
        for (constraint, definition) in tables.constraints.iter() {
            let route = |field, path: &Path| Route { constraint, field, path: path.clone() };
            let start = routes.all.len() as u32;
            routes.all.extend(definition.selector.paths.iter().map(|path| route(None, path)));
            let middle = routes.all.len() as u32;
            for (index, field) in definition.fields.iter().enumerate() {
                routes.all.extend(field.paths.iter().map(|path| route(Some(index), path)));
            }
            routes.selectors.push(start..middle);
            routes.fields.push(middle..routes.all.len() as u32);
        }
        routes
    }
}
