//! What the assertions of complex types can reach, and so which children code must offer for capture.

use hashbrown::{HashMap, HashSet};
use xsdjit_xpath::{Needs, PlaceId, Projection};

use crate::ids::{ElementId, IdVec, NameId, TypeId};
use crate::tables::{Element, Tables};

#[derive(Default)]
pub struct Reach {
    pub projection: Projection,
    /// The place of an element of each type that has assertions. It is empty if none has.
    roots: IdVec<TypeId, Option<PlaceId>>,
    /// What the tests of each declaration's alternatives need of an element.
    alternatives: IdVec<ElementId, Needs>,
    /// The names of the elements whose declared types have assertions.
    asserted: HashSet<NameId>,
    /// The names that an assertion looks for among an element's children. `None` stands for any.
    sought: HashSet<Option<NameId>>,
}

/// When a child is offered for capture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Capturing {
    /// If its parent is being captured.
    WithParent,
    /// Always, since it may have assertions of its own.
    Always,
}

impl Reach {
    pub(crate) fn new(tables: &Tables) -> Self {
        if tables.predicates.is_empty() {
            return Self::default();
        }
        let (mut projection, mut known) = (Projection::default(), HashMap::new());
        let roots = tables.types.values().iter().map(|of| {
            let root = || {
                let root = projection.root();
                of.assertions
                    .iter()
                    .for_each(|&id| tables.predicates[id].test.project(&mut projection, root));
                root
            };
            (!of.assertions.is_empty()).then(|| *known.entry(&of.assertions).or_insert_with(root))
        });
        let roots: IdVec<TypeId, _> = roots.collect();
        let asserted = tables.elements.values().iter().filter(|element| roots[element.type_id].is_some());
        let (asserted, sought) = (
            asserted.map(|element| element.name).collect(),
            projection.names().map(|it| it.map(NameId)).collect(),
        );
        let needs = |element: &Element| {
            if element.alternatives.is_empty() {
                return Needs::default();
            }
            let mut own = Projection::default();
            let root = own.root();
            let tests = element.alternatives.iter().filter_map(|alternative| alternative.test);
            tests.for_each(|id| tables.predicates[id].test.project(&mut own, root));
            own.places[root].needs
        };
        let alternatives = tables.elements.values().iter().map(needs).collect();
        Self { projection, roots, alternatives, asserted, sought }
    }

    #[inline]
    pub fn of_alternatives(&self, element: ElementId) -> Needs {
        self.alternatives.get(element).copied().unwrap_or_default()
    }

    #[inline(always)]
    pub fn root(&self, type_id: TypeId) -> Option<PlaceId> {
        self.roots.get(type_id).copied().flatten()
    }

    /// `None` if no assertion can see a child of this name that has its declared type, unless the general path reads
    /// its parent.
    pub(crate) fn capturing(&self, name: NameId) -> Option<Capturing> {
        if self.asserted.contains(&name) {
            return Some(Capturing::Always);
        }
        (self.sought.contains(&None) || self.sought.contains(&Some(name))).then_some(Capturing::WithParent)
    }
}
