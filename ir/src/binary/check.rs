//! Checks that decoded components keep what the frontend guarantees, and the rest of xsdjit assumes.
//!
//! - Each id is in range, and the built-in types and `xsi:` attributes are first and unchanged.
//! - Bases and substitution heads form no cycle, and their chains are within the limits. An element's members
//!   are exactly those that have it as a head. In XSD 1.0 an element has at most one head.
//! - A simple type has simple content, a simple base, no attributes, and the members that its datatype has.
//! - An attribute has its simple type's datatype, and a name that a declaration may have. No type has two
//!   attributes of one name.
//! - A default or fixed value is XML text, stands where text may, and has a key of its type.
//! - A group holds only earlier groups, and no `all`. An `all` holds no group and occurs at most once. In
//!   XSD 1.0 it holds only elements that occur at most once.
//! - Bounds are in order and no maximum is 0. Groups and models are within the limits when expanded.
//! - A wildcard's namespaces and excepted names ascend.
//! - A constraint has fields and paths, and selects no attribute. A keyref
//!   refers to a key or unique with as many fields.

use std::fmt::Display;

use hashbrown::HashSet;

use super::{Error, Limits};
use crate::ids::{
    AttributeId, ConstraintId, DatatypeId, ElementId, GroupId, Id, IdVec, NameId, NamespaceId, TypeId,
};
use crate::tables::{
    Attribute, Block, Compositor, Constraint, ConstraintKind, Content, Element, Method, NameTest, Particle,
    Process, Tables, Term, Type, UNBOUNDED, ValueConstraint, Version, Wildcard,
};
use xsdjit_datatypes::stored::check_text;
use xsdjit_datatypes::{Builtin, Checked, Variety};

type Verdict<T = ()> = Result<T, Error>;

macro_rules! ensure {
    ($condition:expr, $place:expr, $($cause:tt)+) => {
        if !$condition {
            return Err(Error::invalid($place, format_args!($($cause)+)));
        }
    };
}

#[inline]
fn below<I: Id + Display>(place: impl Display, id: I, count: usize) -> Verdict {
    ensure!(id.index() < count, place, "there is no {id}");
    Ok(())
}

#[inline]
fn get<I: Id + Display, T>(place: impl Display, items: &IdVec<I, T>, id: I) -> Verdict<&T> {
    below(place, id, items.len()).map(|()| &items[id])
}

/// The first attributes: each one's name, and the type of its value or its items.
const INSTANCE_ATTRIBUTES: [(&str, Builtin, bool); 4] = [
    ("schemaLocation", Builtin::AnyUri, true),
    ("type", Builtin::QName, false),
    ("nil", Builtin::Boolean, false),
    ("noNamespaceSchemaLocation", Builtin::AnyUri, false),
];

pub(super) fn run(tables: &Tables, limits: &Limits) -> Verdict {
    let mut checker = Checker {
        tables,
        limits,
        checked: Checked::default(),
        last_user: vec![None; tables.names.name_count()],
        memberships: HashSet::new(),
        owners: tables.constraints.ids().map(|_| None).collect(),
    };
    // Each round relies on the ids that those before it have checked.
    tables.notations.iter().try_for_each(|&name| checker.name("the notations", name))?;
    for (id, Wildcard { namespaces, except, .. }) in tables.wildcards.iter() {
        ensure!(except.names.is_sorted_by(|a, b| a < b), id, "its excepted names do not ascend");
        except.names.last().map_or(Ok(()), |&last| checker.name(id, last))?;
        ensure!(namespaces.is_sorted_by(|a, b| a < b), id, "its namespaces do not ascend");
        namespaces.last().map_or(Ok(()), |&last| below(id, last, tables.names.namespace_count()))?;
    }
    tables.constraints.iter().try_for_each(|(id, constraint)| checker.constraint(id, constraint))?;
    tables.attributes.iter().try_for_each(|(id, attribute)| checker.attribute(id, attribute))?;
    tables.types.iter().try_for_each(|(id, definition)| checker.definition(id, definition))?;
    tables.elements.iter().try_for_each(|(id, element)| checker.element(id, element))?;
    checker.bases()?;
    let substitutes = checker.substitutes()?;
    checker.models(&substitutes)?;
    checker.builtins()
}

struct Checker<'a> {
    tables: &'a Tables,
    limits: &'a Limits,
    checked: Checked,
    /// For each name, the last type that had an attribute of it.
    last_user: Vec<Option<TypeId>>,
    /// Each member that an element has listed, with that element.
    memberships: HashSet<(ElementId, ElementId)>,
    /// The last element that had each constraint.
    owners: IdVec<ConstraintId, Option<ElementId>>,
}

/// A particle or a group, with the groups in it expanded.
#[derive(Clone, Copy, Default)]
struct Extent {
    depth: usize,
    particles: u64,
    substitutes: u64,
}

impl Checker<'_> {
    fn name(&self, place: impl Display, name: NameId) -> Verdict {
        below(place, name, self.tables.names.name_count())
    }

    fn constraint(
        &self,
        id: ConstraintId,
        Constraint { name, kind, selector, fields }: &Constraint,
    ) -> Verdict {
        self.name(id, *name)?;
        ensure!(!fields.is_empty(), id, "it has no fields");
        ensure!(selector.paths.iter().all(|path| path.attribute.is_none()), id, "it selects an attribute");
        for xpath in fields.iter().chain([selector]) {
            ensure!(!xpath.paths.is_empty(), id, "its selector or a field has no path");
            for test in xpath.paths.iter().flat_map(|path| path.steps.iter().chain(&path.attribute)) {
                match *test {
                    NameTest::Any => {}
                    NameTest::Namespace(namespace) => {
                        below(id, namespace, self.tables.names.namespace_count())?
                    }
                    NameTest::Name(name) => self.name(id, name)?,
                }
            }
        }
        let referent = |kind| match kind {
            ConstraintKind::Keyref(key) => Some(key),
            ConstraintKind::Unique | ConstraintKind::Key => None,
        };
        if let Some(key) = referent(*kind) {
            let referred = get(id, &self.tables.constraints, key)?;
            ensure!(referent(referred.kind).is_none(), id, "it refers to {key}, a keyref");
            ensure!(
                referred.fields.len() == fields.len(),
                id,
                "it and {key} differ in their number of fields"
            );
        }
        Ok(())
    }

    /// `datatype` is `None` for mixed content.
    fn value(
        &mut self,
        place: impl Display,
        datatype: Option<DatatypeId>,
        value: &ValueConstraint,
    ) -> Verdict {
        let ValueConstraint { text, key, .. } = value;
        check_text(&place, text)?;
        let fits = match datatype {
            Some(datatype) => self.tables.datatypes.may_have_key(datatype, text, key, &mut self.checked),
            None => key.is_empty(),
        };
        ensure!(fits, place, "a default or fixed value is not of its type");
        Ok(())
    }

    fn attribute(&mut self, id: AttributeId, attribute: &Attribute) -> Verdict {
        let (tables, &Attribute { name, type_id, datatype, .. }) = (self.tables, attribute);
        self.name(id, name)?;
        let is_instance = tables.names.namespace(name) == NamespaceId::XSI;
        let is_reserved = is_instance && id.index() >= INSTANCE_ATTRIBUTES.len();
        ensure!(!is_reserved && tables.names.local(name) != "xmlns", id, "its name is reserved");
        get(id, tables.datatypes.all(), datatype)?;
        let declared = get(id, &tables.types, type_id)?;
        let agrees = declared.is_simple && declared.content == Content::Simple(datatype);
        ensure!(agrees, id, "{type_id} is not a simple type with {datatype}");
        attribute.value.as_ref().map_or(Ok(()), |value| self.value(id, Some(datatype), value))
    }

    fn definition(&mut self, id: TypeId, definition: &Type) -> Verdict {
        let tables = self.tables;
        definition.name.map_or(Ok(()), |name| self.name(id, name))?;
        let base = get(id, &tables.types, definition.base)?;
        definition
            .attribute_wildcard
            .map_or(Ok(()), |wildcard| below(id, wildcard, tables.wildcards.len()))?;
        definition.assertions.iter().try_for_each(|&test| below(id, test, tables.predicates.len()))?;
        let variety = match definition.content {
            Content::Empty => None,
            Content::Simple(datatype) => Some(&get(id, tables.datatypes.all(), datatype)?.variety),
            Content::Elements { model, .. } => below(id, model, tables.models.len()).map(|()| None)?,
        };
        if definition.is_simple {
            let is_bare = definition.attributes.is_empty()
                && definition.attribute_wildcard.is_none()
                && definition.assertions.is_empty();
            ensure!(variety.is_some() && is_bare, id, "it is simple, but holds more than a value");
            let restricts =
                definition.method == Method::Restriction && (base.is_simple || id == TypeId::ANY_SIMPLE);
            ensure!(restricts, id, "it is simple, but does not restrict a simple type");
            let is_plain = !definition.is_abstract && definition.block == Block::default();
            ensure!(is_plain, id, "it is simple, but is abstract or blocks substitutions");
        }
        // A union's datatype comes after its members', so this also rules out cycles of members.
        let expected = match variety {
            Some(Variety::Union(members)) if definition.is_simple => &members[..],
            Some(Variety::Atomic | Variety::List(_) | Variety::Union(_)) | None => &[],
        };
        let members = definition.members.iter().map(|&member| {
            tables.types.get(member).filter(|member| member.is_simple).map(|member| member.content)
        });
        let agrees = members.eq(expected.iter().map(|&datatype| Some(Content::Simple(datatype))));
        ensure!(agrees, id, "its member types are not those of its datatype");
        for used in &definition.attributes {
            let attribute = get(id, &tables.attributes, used.attribute)?;
            let last = self.last_user[attribute.name.index()].replace(id);
            ensure!(last != Some(id), id, "it has two attributes with the name of {}", used.attribute);
            if let Some(own) = used.value.as_deref().filter(|&own| Some(own) != attribute.value.as_ref()) {
                self.value(id, Some(attribute.datatype), own)?;
            }
        }
        Ok(())
    }

    fn element(&mut self, id: ElementId, element: &Element) -> Verdict {
        let tables = self.tables;
        self.name(id, element.name)?;
        ensure!(element.heads.len() <= 1 || tables.version() == Version::V1_1, id, "it has several heads");
        element.heads.iter().try_for_each(|&head| below(id, head, tables.elements.len()))?;
        for &member in &element.members {
            below(id, member, tables.elements.len())?;
            ensure!(self.memberships.insert((member, id)), id, "it lists {member} twice");
        }
        for &constraint in &element.constraints {
            // In XSD 1.1 another element may refer to it.
            let is_taken = |owner| owner == id || tables.version() == Version::V1_0;
            ensure!(
                !get(id, &self.owners, constraint)?.is_some_and(is_taken),
                id,
                "{constraint} is declared twice"
            );
            self.owners[constraint] = Some(id);
        }
        for alternative in &element.alternatives {
            below(id, alternative.type_id, tables.types.len())?;
            alternative.test.map_or(Ok(()), |test| below(id, test, tables.predicates.len()))?;
        }
        match (&element.value, get(id, &tables.types, element.type_id)?.content) {
            (None, _) => Ok(()),
            (Some(value), Content::Simple(datatype)) => self.value(id, Some(datatype), value),
            (Some(value), Content::Elements { mixed: true, .. }) => self.value(id, None, value),
            (Some(_), Content::Empty | Content::Elements { mixed: false, .. }) => {
                Err(Error::invalid(id, "it has a default or fixed value, but its type allows no text"))
            }
        }
    }

    /// As in the frontend, a chain starts at a built-in type, a list or a union.
    fn bases(&self) -> Verdict {
        let (types, limit) = (&self.tables.types, self.limits.derivation_depth);
        let depths = depths(types, "bases", |id, &Type { base, is_simple, .. }| {
            let is_start = id.index() <= self.tables.version().builtins().len()
                || (is_simple && base == TypeId::ANY_SIMPLE);
            (!is_start).then_some(base)
        })?;
        depths.iter().find(|&(_, &depth)| depth > limit).map_or(Ok(()), |(id, _)| {
            Err(Error::limit(
                "limit-derivation-depth",
                id,
                format!("it has a chain of more than {limit} bases"),
            ))
        })
    }

    /// For each element, how many are below it in its substitution group. One with several ways there counts for each.
    fn substitutes(&mut self) -> Verdict<IdVec<ElementId, u64>> {
        let (elements, limit) = (&self.tables.elements, self.limits.nesting);
        for (id, head) in elements.iter().flat_map(|(id, it)| it.heads.iter().map(move |&head| (id, head))) {
            ensure!(self.memberships.remove(&(id, head)), id, "its head {head} does not list it");
        }
        if let Some((member, id)) = self.memberships.iter().min() {
            return Err(Error::invalid(id, format_args!("it lists {member}, but is not its head")));
        }
        // An element's turn comes after those of all its members.
        let mut waiting: IdVec<ElementId, _> = elements.values().iter().map(|it| it.members.len()).collect();
        let mut ready: Vec<_> = elements.ids().filter(|&id| waiting[id] == 0).collect();
        let (mut counts, mut heights): (IdVec<ElementId, u64>, IdVec<ElementId, usize>) =
            (elements.ids().map(|_| 0).collect(), elements.ids().map(|_| 0).collect());
        while let Some(id) = ready.pop() {
            if heights[id] > limit {
                let cause = format!("substitution groups nest more than {limit} levels deep");
                return Err(Error::limit("limit-nesting", id, cause));
            }
            for &head in &elements[id].heads {
                counts[head] = counts[head].saturating_add(counts[id]).saturating_add(1);
                heights[head] = heights[head].max(heights[id] + 1);
                waiting[head] -= 1;
                ready.extend((waiting[head] == 0).then_some(head));
            }
        }
        match waiting.iter().find(|&(_, &members)| members > 0) {
            Some((id, _)) => Err(Error::invalid(id, "its substitution group heads form a cycle")),
            None => Ok(counts.values().iter().map(|&count| count.min(elements.len() as u64)).collect()),
        }
    }

    fn models(&self, substitutes: &IdVec<ElementId, u64>) -> Verdict {
        let (tables, &Limits { nesting, leaves, expansion, .. }) = (self.tables, self.limits);
        let is_all = |group: GroupId| match tables.groups[group].compositor {
            Compositor::All => true,
            Compositor::Sequence | Compositor::Choice => false,
        };
        let is_bounded = |particle: &Particle| particle.max >= particle.min.max(1);
        let mut extents = IdVec::<GroupId, Extent>::default();
        for (id, group) in tables.groups.iter() {
            let mut extent = Extent { depth: 1, particles: group.particles.len() as u64, substitutes: 0 };
            for particle in &group.particles {
                ensure!(is_bounded(particle), id, "a particle's maximum is 0 or below its minimum");
                let fits_all = match particle.term {
                    Term::Element(_) | Term::Wildcard(_) if tables.version() == Version::V1_1 => true,
                    Term::Element(_) => particle.max == 1,
                    Term::Wildcard(_) | Term::Group(_) => false,
                };
                ensure!(
                    fits_all || !is_all(id),
                    id,
                    "it is an all group, but holds more than single elements"
                );
                let inner = match particle.term {
                    Term::Element(element) => {
                        Extent { substitutes: *get(id, substitutes, element)?, ..Extent::default() }
                    }
                    Term::Wildcard(wildcard) => {
                        below(id, wildcard, tables.wildcards.len()).map(|()| Extent::default())?
                    }
                    Term::Group(inner) => {
                        ensure!(inner < id, id, "it holds {inner}, which is not before it");
                        ensure!(!is_all(inner), id, "it holds {inner}, an all group");
                        extents[inner]
                    }
                };
                extent.depth = extent.depth.max(inner.depth + 1);
                extent.particles = extent.particles.saturating_add(inner.particles);
                extent.substitutes = extent.substitutes.saturating_add(inner.substitutes);
            }
            // The group of `xs:anyType` passes any limits.
            if extent.depth > nesting.max(1) {
                return Err(Error::limit(
                    "limit-nesting",
                    id,
                    format!("groups nest more than {nesting} levels deep"),
                ));
            }
            if extent.particles > leaves.max(1) {
                return Err(Error::limit(
                    "limit-particles",
                    id,
                    format!("it expands to more than {leaves} particles"),
                ));
            }
            extents.push(extent);
        }
        let mut total = 0u64;
        for (id, model) in tables.models.iter() {
            let Term::Group(group) = model.particle.term else {
                return Err(Error::invalid(id, "its term is not a group"));
            };
            let extent = get(id, &extents, group)?;
            model.open.map_or(Ok(()), |open| below(id, open.wildcard, tables.wildcards.len()))?;
            ensure!(is_bounded(&model.particle), id, "its maximum is 0 or below its minimum");
            ensure!(model.particle.max == 1 || !is_all(group), id, "it repeats an all group");
            total = total.saturating_add(extent.particles).saturating_add(extent.substitutes);
            if total > expansion.saturating_add(1) {
                let cause = format!("the models expand to more than {expansion} particles and substitutes");
                return Err(Error::limit("limit-schema-expansion", id, cause));
            }
        }
        Ok(())
    }

    fn builtins(&self) -> Verdict {
        const CHANGED: &str = "it is built in, but is missing or changed";
        let Tables { names, types, attributes, .. } = self.tables;
        let named = |id: TypeId, local: &str| {
            types
                .get(id)
                .filter(|found| found.name.is_some() && found.name == names.find(NamespaceId::XSD, local))
        };
        ensure!(
            named(TypeId::ANY, "anyType").is_some_and(|any| self.is_any_type(any)),
            TypeId::ANY,
            "{CHANGED}"
        );
        for &builtin in self.tables.version().builtins() {
            let expected =
                (true, TypeId::base_of(builtin, self.tables.version()), Content::Simple(builtin.id()));
            let found =
                named(TypeId::of(builtin), builtin.name()).map(|it| (it.is_simple, it.base, it.content));
            ensure!(found == Some(expected), TypeId::of(builtin), "{CHANGED}");
        }
        for (index, (local, builtin, is_list)) in INSTANCE_ATTRIBUTES.into_iter().enumerate() {
            let id = AttributeId::from_index(index);
            let global =
                names.find(NamespaceId::XSI, local).and_then(|name| self.tables.global_attributes.get(&name));
            let is_intact = |attribute: &Attribute| {
                let datatype = &self.tables.datatypes[attribute.datatype];
                let is_its_list =
                    datatype.variety == Variety::List(builtin.id()) && datatype.facets.is_empty();
                attribute.value.is_none()
                    && if is_list { is_its_list } else { attribute.datatype == builtin.id() }
            };
            ensure!(global == Some(&id) && is_intact(&attributes[id]), id, "{CHANGED}");
        }
        Ok(())
    }

    fn is_any_type(&self, any: &Type) -> bool {
        let tables = self.tables;
        let (Content::Elements { model, mixed: true }, Some(wildcard)) =
            (any.content, any.attribute_wildcard)
        else {
            return false;
        };
        let Particle { min: 1, max: 1, term: Term::Group(group) } = tables.models[model].particle else {
            return false;
        };
        tables.groups[group].particles
            == [Particle { min: 0, max: UNBOUNDED, term: Term::Wildcard(wildcard) }]
            && tables.wildcards[wildcard] == Wildcard::any(Process::Lax)
            && (any.base, any.method, any.block) == (TypeId::ANY, Method::Restriction, Block::default())
            && !tables.models[model].is_ambiguous
            && tables.models[model].open.is_none()
            && any.assertions.is_empty()
            && !any.is_abstract
            && any.attributes.is_empty()
    }
}

/// How many parents are above each item, in linear time. The parents are in range.
fn depths<I: Id + Display, T>(
    items: &IdVec<I, T>,
    parents: &str,
    parent: impl Fn(I, &T) -> Option<I>,
) -> Verdict<IdVec<I, usize>> {
    const UNKNOWN: usize = usize::MAX;
    let mut depths: IdVec<I, usize> = items.ids().map(|_| UNKNOWN).collect();
    let mut chain = Vec::new();
    for start in items.ids() {
        let mut next = Some(start);
        while let Some(id) = next.filter(|&id| depths[id] == UNKNOWN) {
            ensure!(chain.len() < items.len(), start, "its {parents} form a cycle");
            chain.push(id);
            next = parent(id, &items[id]);
        }
        let first = next.map_or(0, |known| depths[known] + 1);
        chain.drain(..).rev().zip(first..).for_each(|(id, depth)| depths[id] = depth);
    }
    Ok(depths)
}
