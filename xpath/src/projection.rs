//! Which nodes of a tree some expressions can reach, so that no others need to be built.
//!
//! A projection is an automaton over element names. Its states are *places*, and each says what is needed of a node that
//! is there. The expressions have the same results on the whole tree as on one that has only those nodes. Where the
//! analysis cannot follow an expression, it asks for the whole tree.

use xsdjit_base::id;
use xsdjit_base::ids::IdVec;

use crate::axis::{Axis, NodeTest};
use crate::functions::NodeUse;
use crate::node::{NodeKind, Symbol};
use crate::syntax::{Binder, Comparator, Expr, ItemType, Kind};

id!(
    /// A state of a projection.
    PlaceId, "place"
);

/// The most steps that the analysis of one expression follows, and the most children of one place.
const MOST_WORK: usize = 2000;
const MOST_EDGES: usize = 256;

/// What is needed of an element, besides its name, its type and whether it is nil.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Needs(u8);

impl Needs {
    /// The element itself. Without this, it is needed only as the way to an attribute or a descendant.
    pub const NODE: Self = Self(1);
    /// Its value, if it has simple content.
    pub const VALUE: Self = Self(1 << 1);
    /// Its text nodes.
    pub const TEXT: Self = Self(1 << 2);
    /// Some of its children.
    pub const CHILDREN: Self = Self(1 << 3);
    /// The attributes that [`Place::attributes`] lists.
    pub const SOME_ATTRIBUTES: Self = Self(1 << 4);
    pub const ALL_ATTRIBUTES: Self = Self(1 << 5);
    /// The prefixes of its name and of its attributes' names.
    pub const PREFIXES: Self = Self(1 << 6);
    /// The namespace bindings that are in scope.
    pub const BINDINGS: Self = Self(1 << 7);

    #[inline(always)]
    pub const fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// Whether it has any of `other`.
    #[inline(always)]
    pub fn has(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

#[derive(Clone, Debug, Default)]
pub struct Place {
    pub needs: Needs,
    /// The places of the children with a name, or with any name. A child is in all those that match it.
    pub children: Vec<(Option<Symbol>, PlaceId)>,
    pub attributes: Vec<Symbol>,
    /// The place of the parent of every node that is here, if there is one such place.
    parent: Option<PlaceId>,
}

#[derive(Clone, Debug)]
pub struct Projection {
    pub places: IdVec<PlaceId, Place>,
}

impl PlaceId {
    /// Below an element whose string value is needed.
    const TEXT: Self = Self(0);
    /// Below an element of which all is needed.
    const WHOLE: Self = Self(1);
}

impl Default for Projection {
    fn default() -> Self {
        let below = |needs, id| Place { needs, children: vec![(None, id)], ..Place::default() };
        let text = Needs::VALUE.with(Needs::TEXT).with(Needs::CHILDREN).with(Needs::NODE);
        Self {
            places: [below(text, PlaceId::TEXT), below(Needs(u8::MAX), PlaceId::WHOLE)].into_iter().collect(),
        }
    }
}

impl Projection {
    /// Adds a place for the root of a tree.
    pub fn root(&mut self) -> PlaceId {
        self.places.push(Place { needs: Needs::NODE, ..Place::default() })
    }

    /// The names of the children that are needed of an element whose text is not. `None` stands for any name.
    pub fn names(&self) -> impl Iterator<Item = Option<Symbol>> {
        let places = self.places.values().iter().filter(|place| !place.needs.has(Needs::TEXT));
        places.flat_map(|place| &place.children).map(|&(name, _)| name)
    }

    pub(crate) fn add(&mut self, test: &Expr, root: PlaceId) {
        let mut analysis = Analysis { projection: self, root, bound: Vec::new(), work: 0 };
        if analysis.nodes(test, &[Found::Element(root)]).is_none() {
            self.extend(root, PlaceId::WHOLE);
        }
    }

    /// Needs of a place all that `model` needs, which is a place that leads back to itself.
    fn extend(&mut self, id: PlaceId, model: PlaceId) {
        let needs = self.places[model].needs;
        let place = &mut self.places[id];
        place.needs = place.needs.with(needs);
        if !place.children.contains(&(None, model)) {
            place.children.push((None, model));
        }
    }
}

/// The nodes that an expression may give. An attribute or a leaf is known by its parent's place.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Found {
    Element(PlaceId),
    Attribute(PlaceId),
    Text(PlaceId),
}

/// Each method returns `None` to ask for the whole tree.
struct Analysis<'p> {
    projection: &'p mut Projection,
    root: PlaceId,
    /// The nodes of each variable in scope.
    bound: Vec<Vec<Found>>,
    work: usize,
}

impl Analysis<'_> {
    fn need(&mut self, id: PlaceId, needs: Needs) {
        let place = &mut self.projection.places[id];
        place.needs = place.needs.with(needs);
    }

    fn all<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>, focus: &[Found]) -> Option<Vec<Found>> {
        let mut found = Vec::new();
        for expr in exprs {
            found.extend(self.nodes(expr, focus)?);
        }
        found.sort_unstable();
        found.dedup();
        Some(found)
    }

    /// Needs the values of what the expressions give. Their result has no nodes.
    fn atomize<'e>(
        &mut self,
        exprs: impl IntoIterator<Item = &'e Expr>,
        focus: &[Found],
    ) -> Option<Vec<Found>> {
        let found = self.all(exprs, focus)?;
        self.read(&found);
        Some(Vec::new())
    }

    fn read(&mut self, found: &[Found]) {
        for node in found {
            if let Found::Element(place) = *node {
                self.projection.extend(place, PlaceId::TEXT);
            }
        }
    }

    fn nodes(&mut self, expr: &Expr, focus: &[Found]) -> Option<Vec<Found>> {
        self.work += 1 + focus.len();
        if self.work > MOST_WORK {
            return None;
        }
        let none = |_| Vec::new();
        match &*expr.kind {
            Kind::Hosted(_) => None,
            Kind::Literal(_) | Kind::Root => Some(Vec::new()),
            Kind::ContextItem => Some(focus.to_vec()),
            Kind::External(_) => {
                self.need(self.root, Needs::VALUE);
                Some(Vec::new())
            }
            Kind::Bound(index) => self.bound.get(*index).cloned(),
            Kind::Sequence(parts) => self.all(parts, focus),
            Kind::Combine(first, rest) => {
                self.all([first].into_iter().chain(rest.iter().map(|it| &it.1)), focus)
            }
            Kind::Bind { binder, domain, body } => {
                let domain = self.nodes(domain, focus)?;
                self.bound.push(domain);
                let found = self.nodes(body, focus)?;
                self.bound.pop();
                Some(if *binder == Binder::For { found } else { Vec::new() })
            }
            Kind::If { arms, otherwise } => {
                self.all(arms.iter().map(|arm| &arm.0), focus)?;
                self.all(arms.iter().map(|arm| &arm.1).chain([otherwise]), focus)
            }
            Kind::Or(operands) | Kind::And(operands) => self.all(operands, focus).map(none),
            Kind::Compare(Comparator::Node(_), left, right) => self.all([left, right], focus).map(none),
            Kind::Compare(
                Comparator::Value(_) | Comparator::General(_) | Comparator::Compatible(_),
                left,
                right,
            )
            | Kind::Range(left, right) => self.atomize([left, right], focus),
            Kind::Arithmetic(first, rest) => {
                self.atomize([first].into_iter().chain(rest.iter().map(|it| &it.1)), focus)
            }
            Kind::Sign { operand, .. } | Kind::Cast(operand, _) | Kind::Castable(operand, _) => {
                self.atomize([operand], focus)
            }
            Kind::InstanceOf(operand, of) | Kind::Treat(operand, of) => {
                let found = self.nodes(operand, focus)?;
                if let ItemType::Node(test) = &of.item {
                    self.test(test, &found);
                }
                Some(found)
            }
            Kind::Path(first, rest) => {
                let mut found = self.nodes(first, focus)?;
                for (index, step) in rest.iter().enumerate() {
                    found = match (&*step.kind, rest.get(index + 1).map(|next| &*next.kind)) {
                        // `//`, where the next step leaves the nodes on the way behind.
                        (
                            Kind::Step { axis: Axis::DescendantOrSelf, test, predicates },
                            Some(Kind::Step { axis: Axis::Child | Axis::Attribute, .. }),
                        ) if test.is_any() && predicates.is_empty() => self.passages(&found),
                        _ => self.nodes(step, &found)?,
                    };
                }
                Some(found)
            }
            Kind::Step { axis, test, predicates } => {
                let found = self.step(*axis, test, focus)?;
                self.test(test, &found);
                self.all(predicates, &found).map(|_| found)
            }
            Kind::Filter(operand, predicates) => {
                let found = self.nodes(operand, focus)?;
                self.all(predicates, &found).map(|_| found)
            }
            Kind::Call(call, arguments) => {
                let mut result = Vec::new();
                for index in 0..arguments.len() + usize::from(call.takes_focus(arguments.len())) {
                    let found =
                        arguments.get(index).map_or(Some(focus.to_vec()), |it| self.nodes(it, focus))?;
                    match call.node_use(index) {
                        NodeUse::Identity => {}
                        NodeUse::Value => self.read(&found),
                        NodeUse::Result => result.extend(found),
                        NodeUse::Name => {
                            found.into_iter().for_each(|node| self.need(node.place(), Needs::PREFIXES))
                        }
                        NodeUse::Bindings => {
                            found.into_iter().for_each(|node| self.need(node.place(), Needs::BINDINGS))
                        }
                        NodeUse::Tree => return None,
                    }
                }
                Some(result)
            }
        }
    }

    /// The type of a union's value depends on its text.
    fn test(&mut self, test: &NodeTest, found: &[Found]) {
        if test.annotation.is_some() {
            self.read(found);
        }
    }

    /// The elements among `found`, and a place for all their descendants.
    fn passages(&mut self, found: &[Found]) -> Vec<Found> {
        let mut all = Vec::new();
        for place in found.iter().filter_map(Found::element) {
            let passage = self.projection.places.push(Place::default());
            for from in [place, passage] {
                self.projection.places[from].children.push((None, passage));
                self.need(from, Needs::CHILDREN);
            }
            all.extend([place, passage].map(Found::Element));
        }
        all
    }

    fn step(&mut self, axis: Axis, test: &NodeTest, focus: &[Found]) -> Option<Vec<Found>> {
        let (mut found, elements) = (Vec::new(), focus.iter().filter_map(Found::element));
        match axis {
            Axis::Itself => found.extend(focus),
            Axis::Child => {
                elements.into_iter().try_for_each(|place| self.children(place, test, &mut found))?
            }
            Axis::Descendant | Axis::DescendantOrSelf => {
                found.extend(focus.iter().filter(|_| axis == Axis::DescendantOrSelf));
                for place in self.passages(focus) {
                    self.children(place.place(), test, &mut found)?;
                }
            }
            Axis::Attribute => {
                for place in elements {
                    let needs =
                        if test.symbol.is_some() { Needs::SOME_ATTRIBUTES } else { Needs::ALL_ATTRIBUTES };
                    self.need(place, needs);
                    let names = &mut self.projection.places[place].attributes;
                    names.extend(test.symbol.filter(|name| !names.contains(name)));
                    found.push(Found::Attribute(place));
                }
            }
            Axis::Parent => {
                for node in focus {
                    found.extend(self.parent(*node)?.map(Found::Element));
                }
            }
            Axis::FollowingSibling | Axis::PrecedingSibling => {
                for node in focus {
                    self.parent(*node)?.map_or(Some(()), |parent| self.children(parent, test, &mut found))?;
                }
            }
            Axis::Ancestor | Axis::AncestorOrSelf | Axis::Following | Axis::Preceding | Axis::Namespace => {
                return None;
            }
        }
        Some(found)
    }

    /// The inner `None` is for the root. An element that has a needed attribute or child is kept in any place.
    fn parent(&self, node: Found) -> Option<Option<PlaceId>> {
        match node {
            Found::Element(place) if place == self.root => Some(None),
            Found::Element(place) => self.projection.places[place].parent.map(Some),
            Found::Attribute(place) | Found::Text(place) => Some(Some(place)),
        }
    }

    fn children(&mut self, parent: PlaceId, test: &NodeTest, found: &mut Vec<Found>) -> Option<()> {
        if test.kind.is_none_or(|kind| kind == NodeKind::Text) {
            // Without the elements between them, two text nodes would be one.
            self.need(parent, Needs::VALUE.with(Needs::TEXT));
            self.child(parent, None)?;
            found.push(Found::Text(parent));
        }
        if test.kind.is_none_or(|kind| kind == NodeKind::Element) {
            found.push(Found::Element(self.child(parent, test.symbol)?));
        }
        Some(())
    }

    fn child(&mut self, parent: PlaceId, name: Option<Symbol>) -> Option<PlaceId> {
        self.need(parent, Needs::CHILDREN);
        let places = &mut self.projection.places;
        let edges = &places[parent].children;
        if let Some(&(_, known)) =
            edges.iter().find(|&&(own, id)| own == name && places[id].parent == Some(parent))
        {
            return Some(known);
        }
        if edges.len() >= MOST_EDGES {
            return None;
        }
        let child = places.push(Place { needs: Needs::NODE, parent: Some(parent), ..Place::default() });
        places[parent].children.push((name, child));
        Some(child)
    }
}

impl Found {
    fn element(&self) -> Option<PlaceId> {
        if let Self::Element(place) = *self { Some(place) } else { None }
    }

    fn place(self) -> PlaceId {
        let (Self::Element(place) | Self::Attribute(place) | Self::Text(place)) = self;
        place
    }
}
