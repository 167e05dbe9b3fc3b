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
    #[inline(always)]
    pub fn reach(&self) -> Reach {
        Reach::of(&self.path)
    }
}

/// How far below its context a path ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Reach {
    steps: usize,
    /// Whether it may also end further down.
    descendant: bool,
}

impl Reach {
    pub const HERE: Self = Self { steps: 0, descendant: false };

    #[inline(always)]
    pub fn of(path: &Path) -> Self {
        Self { steps: path.steps.len(), descendant: path.descendant }
    }

    /// The least depth at which a path that ends at `depth` can have started.
    #[inline(always)]
    pub fn shallowest(self, depth: usize) -> usize {
        if self.descendant { 0 } else { depth.saturating_sub(self.steps) }
    }

    /// Whether a path that ends at `depth` can have started at `context`.
    #[inline(always)]
    pub fn starts_at(self, context: usize, depth: usize) -> bool {
        self.shallowest(depth) <= context && context + self.steps <= depth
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
