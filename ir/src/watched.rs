//! Which children code must show to the identity constraints.

use hashbrown::HashSet;

use crate::ids::NameId;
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

    /// Whether a path could end at a child of this name.
    pub fn may_end_at(&self, tables: &Tables, name: NameId) -> bool {
        [NameTest::Any, NameTest::Namespace(tables.names.namespace(name)), NameTest::Name(name)]
            .iter()
            .any(|test| self.ends.contains(test))
    }
}
