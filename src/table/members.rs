//! What an element can hold, over all the types that it can have.

use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use xsdjit_ir::ids::{DatatypeId, ElementId, NameId, TypeId};
use xsdjit_ir::tables::{Compositor, Content, Particle, Tables, Term};

use crate::json::layout::Layout;

/// The declarations of one name in one place.
pub(super) type Declarations = Vec<ElementId>;

/// A child or an attribute. Children have declarations, and attributes have datatypes.
#[derive(Clone)]
pub(super) struct Member<D> {
    pub name: NameId,
    /// Its key in JSON.
    pub key: String,
    pub declared: Vec<D>,
    pub is_required: bool,
    pub may_repeat: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    /// Simple content.
    Value,
    /// Element-only or empty content.
    Children,
    /// Mixed content, or both of the others.
    Irregular,
}

pub(super) struct Members {
    pub form: Form,
    /// Sorted.
    pub types: Vec<TypeId>,
    pub is_nillable: bool,
    pub values: Vec<DatatypeId>,
    pub attributes: Vec<Member<DatatypeId>>,
    pub children: Vec<Member<ElementId>>,
    pub has_wildcard: bool,
}

/// Works out members, and remembers them.
pub(super) struct Survey<'t> {
    pub tables: &'t Tables,
    /// The named complex types that derive from each type at any distance.
    derived: HashMap<TypeId, Vec<TypeId>>,
    known: HashMap<Declarations, Rc<Members>>,
}

impl<'t> Survey<'t> {
    pub fn new(tables: &'t Tables) -> Self {
        let mut derived = HashMap::<_, Vec<_>>::new();
        for (id, _) in tables.types.iter().filter(|(_, it)| it.name.is_some() && !it.is_simple) {
            tables.ancestors(id).skip(1).for_each(|base| derived.entry(base).or_default().push(id));
        }
        Self { tables, derived, known: HashMap::new() }
    }

    /// The global elements that are not abstract, in the schema's order.
    pub fn globals(&self) -> Vec<ElementId> {
        let elements = &self.tables.elements;
        let mut all: Vec<_> =
            self.tables.global_elements.values().copied().filter(|&id| !elements[id].is_abstract).collect();
        all.sort();
        all
    }

    /// Those that look like the roots of documents: they have the namespace of the schema's first element, and if any
    /// are so, no other element has them as a child.
    pub fn roots(&mut self) -> Vec<ElementId> {
        let (tables, mut all) = (self.tables, self.globals());
        let namespace = |id: ElementId| tables.names.namespace(tables.elements[id].name);
        let main = all.first().map(|&first| namespace(first));
        all.retain(|&id| Some(namespace(id)) == main);
        let mut uses = HashMap::<_, usize>::new();
        tables
            .groups
            .values()
            .iter()
            .flat_map(|group| &group.particles)
            .for_each(|it| *uses.entry(it.term).or_default() += 1);
        let is_unused = |&id: &ElementId| match tables
            .heads_from(id)
            .into_iter()
            .filter_map(|head| uses.get(&Term::Element(head)))
            .sum()
        {
            0_usize => true,
            1 => self.members(&[id]).children.iter().any(|child| child.declared.contains(&id)),
            _ => false,
        };
        let unused: Vec<_> = all.iter().copied().filter(is_unused).collect();
        if unused.is_empty() { all } else { unused }
    }

    pub fn members(&mut self, declarations: &[ElementId]) -> Rc<Members> {
        if let Some(known) = self.known.get(declarations) {
            return known.clone();
        }
        let members = Rc::new(self.merge(declarations));
        self.known.insert(declarations.to_vec(), members.clone());
        members
    }

    /// A simple type stands for those that restrict it. The complex types that extend it are left out, since they would make
    /// a struct of every string.
    fn types(&self, declarations: &[ElementId]) -> Vec<TypeId> {
        let (tables, mut types) = (self.tables, Vec::new());
        for &id in declarations {
            let element = &tables.elements[id];
            for declared in element.alternatives.iter().map(|it| it.type_id).chain([element.type_id]) {
                let is_open = declared != TypeId::ANY && !tables.types[declared].is_simple;
                let derived = self.derived.get(&declared).filter(|_| is_open).into_iter().flatten().copied();
                types.extend(derived.filter(|&it| tables.may_have_type(id, declared, it)).chain([declared]));
            }
        }
        types.retain(|&id| !tables.types[id].is_abstract);
        types.sort();
        types.dedup();
        types
    }

    fn merge(&self, declarations: &[ElementId]) -> Members {
        let (tables, types) = (self.tables, self.types(declarations));
        let is_nillable = declarations.iter().any(|&id| tables.elements[id].nillable);
        let (mut values, mut attributes, mut children) = (Vec::new(), Merger::default(), Merger::default());
        let (mut has_wildcard, mut is_mixed) = (false, false);
        for definition in types.iter().map(|&id| &tables.types[id]) {
            for used in &definition.attributes {
                let declared = &tables.attributes[used.attribute];
                attributes.add(declared.name, declared.datatype, false);
                attributes.require(declared.name, used.required || used.value.is_some());
            }
            has_wildcard |= definition.attribute_wildcard.is_some();
            match definition.content {
                Content::Empty => {}
                Content::Simple(datatype) => values.push(datatype),
                Content::Elements { model, mixed } => {
                    let (model, layout) = (&tables.models[model], Layout::new(tables, definition));
                    is_mixed |= mixed;
                    has_wildcard |= model.open.is_some();
                    let required = self.walk(model.particle, &mut |found| match found {
                        Some(id) => {
                            let name = tables.elements[id].name;
                            children.add(name, id, layout.occurrence(Some(name)).may_repeat);
                        }
                        None => has_wildcard = true,
                    });
                    required.into_iter().for_each(|name| children.require(name, !is_nillable));
                }
            }
        }
        let form = match values.len() {
            _ if is_mixed || types.is_empty() => Form::Irregular,
            0 => Form::Children,
            count if count == types.len() => Form::Value,
            _ => Form::Irregular,
        };
        let (attributes, children) =
            (attributes.finish(tables, "@", types.len()), children.finish(tables, "", types.len()));
        Members { form, types, is_nillable, values, attributes, children, has_wildcard }
    }

    /// Calls `found` with each declaration in order, and with none for a wildcard. Returns the names that must occur. The
    /// frontend bounds how deep particles nest.
    fn walk(&self, particle: Particle, found: &mut impl FnMut(Option<ElementId>)) -> HashSet<NameId> {
        let tables = self.tables;
        let required = match particle.term {
            Term::Wildcard(_) => {
                found(None);
                HashSet::new()
            }
            Term::Element(head) => {
                let mut members = tables.substitution_group(head);
                members.retain(|&member| !tables.elements[member].is_abstract);
                members.iter().for_each(|&member| found(Some(member)));
                members
                    .iter()
                    .filter(|_| members.len() == 1)
                    .map(|&only| tables.elements[only].name)
                    .collect()
            }
            Term::Group(group) => {
                let group = &tables.groups[group];
                let join = |mut all: HashSet<_>, own: HashSet<_>| {
                    match group.compositor {
                        Compositor::Choice => all.retain(|name| own.contains(name)),
                        Compositor::Sequence | Compositor::All => all.extend(own),
                    }
                    all
                };
                group.particles.iter().map(|&inner| self.walk(inner, found)).reduce(join).unwrap_or_default()
            }
        };
        if particle.min > 0 { required } else { HashSet::new() }
    }
}

/// The members of several types by name, each with the number of types that require it.
struct Merger<D> {
    all: Vec<(Member<D>, usize)>,
    indices: HashMap<NameId, usize>,
}

impl<D> Default for Merger<D> {
    fn default() -> Self {
        Self { all: Vec::new(), indices: HashMap::new() }
    }
}

impl<D: PartialEq> Merger<D> {
    fn add(&mut self, name: NameId, declared: D, may_repeat: bool) {
        let index = *self.indices.entry(name).or_insert_with(|| {
            self.all.push((
                Member { name, key: String::new(), declared: Vec::new(), is_required: false, may_repeat },
                0,
            ));
            self.all.len() - 1
        });
        let (member, _) = &mut self.all[index];
        member.may_repeat |= may_repeat;
        if !member.declared.contains(&declared) {
            member.declared.push(declared);
        }
    }

    fn require(&mut self, name: NameId, is_required: bool) {
        self.all[self.indices[&name]].1 += usize::from(is_required);
    }

    fn finish(self, tables: &Tables, mark: &str, types: usize) -> Vec<Member<D>> {
        let (names, mut counts) = (&tables.names, HashMap::<_, usize>::new());
        self.all.iter().for_each(|(member, _)| *counts.entry(names.local(member.name)).or_default() += 1);
        let finished = |(member, requiring): (Member<D>, usize)| {
            let (local, uri) = (names.local(member.name), names.uri(names.namespace(member.name)));
            let key =
                if counts[local] == 1 { format!("{mark}{local}") } else { format!("{mark}{{{uri}}}{local}") };
            Member { key, is_required: requiring == types, ..member }
        };
        self.all.into_iter().map(finished).collect()
    }
}
