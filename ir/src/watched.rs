//! Which children code must show to the automaton of identity constraints.

use hashbrown::HashSet;

use crate::code::Arm;
use crate::tables::{NameTest, Path, Tables};

#[derive(Default)]
pub(crate) struct Watched {
    /// The tests of the elements that selectors and fields end at.
    ends: HashSet<NameTest>,
}

impl Watched {
    pub fn new(tables: &Tables) -> Self {
        let xpaths = tables.constraints.values().iter().flat_map(|it| it.fields.iter().chain([&it.selector]));
        let end = |path: &Path| path.steps.last().copied().or(path.descendant.then_some(NameTest::Any));
        Self { ends: xpaths.flat_map(|xpath| &xpath.paths).filter_map(end).collect() }
    }

    /// Whether taking the arm means stepping the automaton: the child gets a frame, or a path could end at it.
    pub fn covers(&self, tables: &Tables, arm: &Arm) -> bool {
        let tests =
            [NameTest::Any, NameTest::Namespace(tables.names.namespace(arm.name)), NameTest::Name(arm.name)];
        !tables.constraints.is_empty()
            && (arm.action.callee().is_some() || tests.iter().any(|test| self.ends.contains(test)))
    }
}
