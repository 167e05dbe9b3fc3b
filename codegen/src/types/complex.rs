//! Maps complex types and element declarations to definitions.
//!
//! A struct is declared when it is first referred to and filled from a queue, so nothing recurses from type to type.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};

use xsdjit_ir::automaton::LeafTerm;
use xsdjit_ir::documentation::Subject;
use xsdjit_ir::ids::{DatatypeId, ElementId, GroupId, ModelId, NameId, NamespaceId, TypeId};
use xsdjit_ir::tables::{Block, Content, Tables};

use super::model::{
    Captures, Count, Definition, DefinitionId, Item, Kind, Member, MemberType, Model, Origin, Start, Starts,
};

/// What a definition stands for, so that there is one for each.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Key {
    Struct(TypeId),
    Derived(TypeId, Block),
    Substitutes(ElementId),
    Group(GroupId),
    /// With text, or without.
    Listed(ModelId, bool),
    Value(DatatypeId),
}

/// Where an anonymous type is used, which gives it a name.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    pub word: &'a str,
    pub parent: Option<DefinitionId>,
}

pub(super) struct Mapper<'a> {
    pub tables: &'a Tables,
    pub big_integers: bool,
    pub model: Model,
    pub known: HashMap<Key, DefinitionId>,
    /// What each group starts with, and whether it can be empty.
    pub openings: HashMap<GroupId, (Starts, bool)>,
    pub group_names: HashMap<GroupId, (GroupId, NameId)>,
    /// The type that each datatype was made for.
    pub owners: HashMap<DatatypeId, TypeId>,
    /// The complex types, named or once named, whose base each type is.
    heirs: HashMap<TypeId, Vec<TypeId>>,
    /// The types of type alternatives.
    chosen: BTreeSet<TypeId>,
    unfilled: VecDeque<(DefinitionId, TypeId)>,
}

impl<'a> Mapper<'a> {
    pub fn map(tables: &'a Tables, big_integers: bool) -> Model {
        let mut mapper = Self {
            tables,
            big_integers,
            model: Model { type_count: tables.types.len(), ..Model::default() },
            known: HashMap::new(),
            openings: HashMap::new(),
            group_names: super::particles::group_names(tables),
            owners: super::values::owners(tables),
            heirs: HashMap::new(),
            chosen: tables
                .elements
                .values()
                .iter()
                .flat_map(|it| &it.alternatives)
                .map(|it| it.type_id)
                .collect(),
            unfilled: VecDeque::new(),
        };
        let comment = "A document, by its root element.".to_owned();
        mapper.define(Kind::Choice, Some("Document"), Place { word: "", parent: None }, comment);

        // A group that several types inherit is named after the first, so bases go first.
        let mut named: Vec<_> =
            tables.global_types.values().copied().filter(|&id| id != TypeId::ANY).collect();
        named.sort_by_cached_key(|&id| (tables.ancestors(id).count(), id));
        // A type that `xs:redefine` has replaced is not global, but links its base to its heirs.
        let mut linked = HashSet::from([TypeId::ANY]);
        for id in named.iter().chain(&mapper.chosen).flat_map(|&id| tables.ancestors(id)) {
            if !tables.types[id].is_simple && linked.insert(id) {
                mapper.heirs.entry(tables.types[id].base).or_default().push(id);
            }
        }
        // A named type is declared even if only a wildcard could bring it in.
        for id in named.into_iter().filter(|&id| !tables.types[id].is_simple && !tables.types[id].is_abstract)
        {
            mapper.structure(id, Place { word: "", parent: None });
        }
        let mut roots: Vec<_> = tables.global_elements.values().copied().collect();
        roots.sort();
        mapper.model.definitions[DefinitionId::DOCUMENT].members = mapper.alternatives(&roots, None);
        // A root with only an `xsi:type` is not built, so that its name is still there for the error.
        let mut captures = Captures { has_wildcard: true, ..Captures::default() };
        let declared = roots.iter().map(|&id| &tables.elements[id]);
        captures.typed.extend(declared.filter(|it| it.type_id != TypeId::ANY).map(|it| it.name));
        mapper.model.captures.insert(None, captures);
        while let Some((definition, id)) = mapper.unfilled.pop_front() {
            mapper.model.definitions[definition].members = mapper.fields(definition, id);
        }
        mapper.model
    }

    /// Adds a definition without members. It is called `name` if the schema gives it one.
    pub fn define(
        &mut self,
        kind: Kind,
        name: Option<&str>,
        place: Place<'_>,
        comment: String,
    ) -> DefinitionId {
        self.model.definitions.push(Definition {
            name: name.unwrap_or(place.word).to_owned(),
            is_named: name.is_some(),
            parent: place.parent.filter(|_| name.is_none()),
            needs_parent: false,
            alias: None,
            comment,
            kind,
            members: Vec::new(),
        })
    }

    /// Adds a definition that is named after `parent`, unless it has a `name`.
    pub fn define_part(
        &mut self,
        kind: Kind,
        name: Option<&str>,
        place: Place<'_>,
        comment: String,
    ) -> DefinitionId {
        let id = self.define(kind, name, place, comment);
        self.model.definitions[id].needs_parent = name.is_none();
        id
    }

    pub fn local(&self, name: NameId) -> &'a str {
        self.tables.names.local(name)
    }

    /// The first of the subjects' documentation that there is, and then what the thing is in XML.
    pub fn comment(&self, subjects: &[Subject], what: &str, name: Option<NameId>) -> String {
        let text =
            subjects.iter().find_map(|subject| self.tables.documentation.of(subject)).unwrap_or_default();
        match name {
            Some(name) => format!("{text}\n\nThe {what} {}.", self.local(name)),
            None if text.is_empty() => format!("An anonymous {what}."),
            None => text.to_owned(),
        }
    }

    /// The struct of a complex type.
    fn structure(&mut self, id: TypeId, place: Place<'_>) -> DefinitionId {
        if let Some(&known) = self.known.get(&Key::Struct(id)) {
            return known;
        }
        let it = &self.tables.types[id];
        let kind = match it.content {
            Content::Elements { .. } => Kind::Parent(id),
            Content::Empty | Content::Simple(_) => Kind::Leaf,
        };
        let comment = self.comment(&[Subject::Type(id)], "type", it.name);
        let definition = self.define(kind, it.name.map(|name| self.local(name)), place, comment);
        self.known.insert(Key::Struct(id), definition);
        self.unfilled.push_back((definition, id));
        definition
    }

    /// What an element of this declared type holds. That is an enum if `xsi:type` may name another.
    fn typed(&mut self, id: TypeId, block: Block, place: Place<'_>) -> Item {
        let tables = self.tables;
        let declared = &tables.types[id];
        match declared.content {
            _ if id == TypeId::ANY => return Item::ANY,
            Content::Simple(datatype) if declared.is_simple => return self.value(datatype, place),
            Content::Empty | Content::Simple(_) | Content::Elements { .. } => {}
        }
        let block = Block { substitution: false, ..block.union(declared.block) };
        if let Some(&known) = self.known.get(&Key::Derived(id, block)) {
            return Item::Defined(known);
        }
        let (mut family, mut next) = (vec![id], 0);
        while let Some(base) = family.get(next) {
            let heirs = self.heirs.get(base).into_iter().flatten();
            family.extend(heirs.filter(|&&heir| !block.forbids(tables.types[heir].method)));
            next += 1;
        }
        let is_global = |member: TypeId| {
            tables.types[member].name.and_then(|name| tables.global_types.get(&name)) == Some(&member)
        };
        family.retain(|&member| {
            !tables.types[member].is_abstract
                && (member == id || is_global(member) || self.chosen.contains(&member))
        });
        if family == [id] {
            return Item::Defined(self.structure(id, place));
        }
        let name = declared.name.map_or(place.word, |name| self.local(name));
        let comment = self.comment(&[Subject::Type(id)], "type", declared.name);
        let comment = format!(
            "{comment}\n\nIts variants are the types that xsi:type may name{}.",
            if family.iter().any(|it| self.chosen.contains(it)) {
                ", or a type alternative choose"
            } else {
                ""
            }
        );
        let word = if declared.is_abstract { name.to_owned() } else { format!("Any {name}") };
        let definition = self.define(
            Kind::Derived,
            declared.is_abstract.then_some(name),
            Place { word: &word, parent: None },
            comment,
        );
        self.known.insert(Key::Derived(id, block), definition);
        for member in family {
            let name = tables.types[member].name;
            let (comment, ty) =
                (self.comment(&[], "type", name), Item::Defined(self.structure(member, place)).once());
            let variant =
                Member::new(name.map_or(place.word, |it| self.local(it)), comment, ty, Origin::Type(member));
            self.model.definitions[definition].members.push(variant);
        }
        Item::Defined(definition)
    }

    /// One element with just this declaration's name.
    fn declared(&mut self, id: ElementId, parent: Option<DefinitionId>) -> MemberType {
        let element = &self.tables.elements[id];
        let is_global = self.tables.global_elements.get(&element.name) == Some(&id);
        let place = Place { word: self.local(element.name), parent: parent.filter(|_| !is_global) };
        let item = self.typed(element.type_id, element.block, place);
        MemberType { is_nillable: element.nillable && element.type_id != TypeId::ANY, ..item.once() }
    }

    /// One element that matches a particle with this declaration. That is an enum if others may stand in for it.
    pub fn element(&mut self, id: ElementId, parent: DefinitionId) -> MemberType {
        if let Some(&known) = self.known.get(&Key::Substitutes(id)) {
            return Item::Defined(known).once();
        }
        let members = self.concrete(id);
        if members == [id] {
            return self.declared(id, Some(parent));
        }
        let name = self.tables.elements[id].name;
        let comment = self.comment(&[Subject::Element(id)], "substitution group of", Some(name));
        let word = format!("{} element", self.local(name));
        let definition = self.define(Kind::Choice, None, Place { word: &word, parent: None }, comment);
        self.known.insert(Key::Substitutes(id), definition);
        self.model.definitions[definition].members = self.alternatives(&members, Some(parent));
        Item::Defined(definition).once()
    }

    /// The declarations that can match a particle with this one.
    pub fn concrete(&self, head: ElementId) -> Vec<ElementId> {
        let mut group = self.tables.substitution_group(head);
        group.retain(|&member| !self.tables.elements[member].is_abstract);
        group
    }

    /// A variant for each declaration that is not abstract.
    fn alternatives(&mut self, elements: &[ElementId], parent: Option<DefinitionId>) -> Vec<Member> {
        let tables = self.tables;
        let variant = |&id: &ElementId| {
            let name = tables.elements[id].name;
            let comment = self.comment(&[Subject::Element(id)], "element", Some(name));
            Member::new(self.local(name), comment, self.declared(id, parent), once(Start::Name(name)))
        };
        elements.iter().filter(|&&id| !tables.elements[id].is_abstract).map(variant).collect()
    }

    fn fields(&mut self, definition: DefinitionId, id: TypeId) -> Vec<Member> {
        let tables = self.tables;
        let (it, mut fields) = (&tables.types[id], Vec::new());
        match it.content {
            Content::Empty => {}
            Content::Simple(datatype) => {
                let word = format!("{} value", self.model.definitions[definition].name);
                let item = self.value(
                    datatype,
                    Place { word: &word, parent: self.model.definitions[definition].parent },
                );
                fields.push(Member::new("value", "The element's value.", item.once(), Origin::Value));
            }
            Content::Elements { model, mixed } => {
                let mut captures = self.captures(model);
                if mixed || !self.is_told_by_names(model) {
                    // Such content is read by name alone, which cannot tell a declaration from a wildcard.
                    captures.raw.append(&mut captures.both);
                    fields.push(self.listed((model, mixed), &captures, definition));
                } else {
                    if tables.models[model].open.is_some() {
                        (captures.is_open, captures.has_wildcard) = (true, true);
                        captures.typed.append(&mut captures.both);
                        let (comment, ty) =
                            ("The children that open content allows.", Item::ANY.once().counted(Count::Many));
                        fields.push(Member::new("open content", comment, ty, Origin::Open));
                    }
                    self.add_fields(tables.models[model].particle, None, definition, &mut fields);
                }
                if captures.has_wildcard || !captures.raw.is_empty() {
                    self.model.captures.insert(Some(id), captures);
                }
            }
        }
        for used in &it.attributes {
            let attribute = &tables.attributes[used.attribute];
            let local = self.local(attribute.name);
            let item = self.value(attribute.datatype, Place { word: local, parent: Some(definition) });
            let count = if used.required || used.value.is_some() { Count::One } else { Count::Optional };
            let comment =
                self.comment(&[Subject::Attribute(used.attribute)], "attribute", Some(attribute.name));
            let is_xml = tables.names.namespace(attribute.name) == NamespaceId::XML;
            let name = if is_xml { format!("xml {local}") } else { local.to_owned() };
            fields.push(Member::new(
                name,
                comment,
                item.once().counted(count),
                Origin::Attribute(attribute.name),
            ));
        }
        if it.attribute_wildcard.is_some() {
            let declared = it.attributes.iter().map(|used| tables.attributes[used.attribute].name).collect();
            let ty = Item::Given("(xs::QName, String)", 40).once().counted(Count::Many);
            let comment = "The attributes that a wildcard allows.";
            fields.push(Member::new("other attributes", comment, ty, Origin::OtherAttributes(declared)));
        }
        fields
    }

    fn captures(&self, model: ModelId) -> Captures {
        let tables = self.tables;
        let wildcard =
            |term| if let LeafTerm::Wildcard(id) = term { Some(&tables.wildcards[id]) } else { None };
        let wildcards: Vec<_> =
            tables.automaton(model).leaves.values().iter().filter_map(|it| wildcard(it.term)).collect();
        let mut captures = Captures { has_wildcard: !wildcards.is_empty(), ..Captures::default() };
        let children: BTreeMap<_, _> =
            tables.children(model).into_iter().map(|it| (it.name, it.element)).collect();
        for (name, element) in children {
            if tables.elements[element].type_id == TypeId::ANY {
                captures.raw.push(name);
            } else if wildcards.iter().any(|wildcard| wildcard.allows_namespace(tables.names.namespace(name)))
            {
                captures.both.push(name);
            } else {
                captures.typed.push(name);
            }
        }
        captures
    }

    /// The one field of content that is not split into fields: its children and any text, in order.
    fn listed(
        &mut self,
        (model, mixed): (ModelId, bool),
        captures: &Captures,
        parent: DefinitionId,
    ) -> Member {
        let tables = self.tables;
        let leaves = tables.automaton(model).leaves.values();
        if leaves.is_empty() {
            return Member::new("text", "The element's text.", Item::STRING.once(), Origin::Text);
        }
        let definition = self.known.get(&Key::Listed(model, mixed)).copied().unwrap_or_else(|| {
            let (place, comment) = (
                Place { word: "content", parent: Some(parent) },
                if mixed { "Text or a child." } else { "A child." }.to_owned(),
            );
            let definition = self.define_part(Kind::Choice, None, place, comment);
            self.known.insert(Key::Listed(model, mixed), definition);

            // Declarations of one name have one type. The variant must hold what any of them allows.
            let mut by_name: HashMap<NameId, usize> = HashMap::new();
            let text = Member::new(
                "text",
                "All the text up to the next tag.",
                Item::STRING.once(),
                once(Start::Text),
            );
            let mut variants = Vec::from_iter(mixed.then_some(text));
            for child in
                tables.children(model).into_iter().filter(|it| !tables.elements[it.element].is_abstract)
            {
                let element = &tables.elements[child.element];
                let is_raw = captures.raw.contains(&child.name);
                match by_name.get(&child.name) {
                    Some(_) if is_raw => {}
                    Some(&index) => {
                        let place = Place { word: self.local(child.name), parent: Some(parent) };
                        let own = self.declared(child.element, Some(parent));
                        if let Some(ty) = &mut variants[index].ty {
                            ty.is_nillable |= element.nillable;
                            if ty.item != own.item {
                                ty.item = self.typed(element.type_id, Block::default(), place);
                            }
                        }
                    }
                    None => {
                        by_name.insert(child.name, variants.len());
                        let ty = if is_raw {
                            Item::ANY.once()
                        } else {
                            self.declared(child.element, Some(parent))
                        };
                        let comment =
                            self.comment(&[Subject::Element(child.element)], "element", Some(child.name));
                        variants.push(Member::new(
                            self.local(child.name),
                            comment,
                            ty,
                            once(Start::Name(child.name)),
                        ));
                    }
                }
            }
            if captures.has_wildcard {
                let wildcard =
                    |term| if let LeafTerm::Wildcard(id) = term { Some(Start::Wildcard(id)) } else { None };
                let first =
                    super::particles::starts(leaves.iter().filter_map(|leaf| wildcard(leaf.term)).collect());
                let origin = Origin::Children { first, max: 1 };
                variants.push(Member::new(
                    "any",
                    "An element that a wildcard allows.",
                    Item::ANY.once(),
                    origin,
                ));
            }
            self.model.definitions[definition].members = variants;
            definition
        });
        let ty = Item::Defined(definition).once().counted(Count::Many);
        let comment = if mixed { "The text and the children, in order." } else { "The children, in order." };
        Member::new("content", comment, ty, Origin::Rest)
    }
}

fn once(start: Start) -> Origin {
    Origin::Children { first: [start].into(), max: 1 }
}
