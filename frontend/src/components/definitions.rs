//! The symbol spaces of a schema, and the order in which its definitions are built.

use std::rc::Rc;

use xsdjit_ir::ids::{AttributeId, ElementId, GroupId, NameId, NamespaceId, TypeId};
use xsdjit_ir::tables::{Block, Content, Method, Type};

use super::attributes::AttributeSet;
use super::{Components, TypeInfo};
use crate::diagnostic::SchemaDiagnostic;
use crate::diagnostic::SchemaDiagnosticKind::Warning;
use crate::document::Item;
use crate::syntax::Form;

xsdjit_base::id!(
    /// A top-level component, or the anonymous type of an element.
    DefinitionId, "definition"
);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Space {
    Type,
    Element,
    Attribute,
    Group,
    AttributeGroup,
    Notation,
    Constraint,
}

impl Space {
    pub const GLOBAL: [Self; 5] =
        [Self::Type, Self::Element, Self::Attribute, Self::Group, Self::AttributeGroup];

    pub fn of(form: Form) -> Option<Self> {
        Some(match form {
            Form::TopSimpleType | Form::TopComplexType => Self::Type,
            Form::TopElement => Self::Element,
            Form::TopAttribute => Self::Attribute,
            Form::TopGroup => Self::Group,
            Form::TopAttributeGroup => Self::AttributeGroup,
            Form::Notation => Self::Notation,
            _ => return None,
        })
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Type => "type",
            Self::Element => "element",
            Self::Attribute => "attribute",
            Self::Group => "group",
            Self::AttributeGroup => "attribute group",
            Self::Notation => "notation",
            Self::Constraint => "identity constraint",
        }
    }
}

pub(crate) struct Definition<'a> {
    /// `None` if it is built in.
    pub item: Option<Item<'a>>,
    pub name: Option<NameId>,
    pub space: Space,
    pub component: Component<'a>,
    pub state: State,
    /// What it redefines.
    pub original: Option<DefinitionId>,
    /// The other documents that have the same definition.
    pub copies: Vec<usize>,
}

impl Definition<'_> {
    pub fn documents(&self) -> impl Iterator<Item = usize> {
        self.item.map(|item| item.document.index).into_iter().chain(self.copies.iter().copied())
    }
}

/// Types, elements and attributes have their ids from the start; groups get theirs when built.
#[derive(Clone)]
pub(crate) enum Component<'a> {
    None,
    Type(TypeId),
    Element(ElementId),
    Attribute(AttributeId),
    Group(GroupId),
    AttributeGroup(Rc<AttributeSet<'a>>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum State {
    Fresh,
    /// It waits for what it is made from, so needing it means a cycle.
    Open,
    Built,
}

impl<'a> Components<'a> {
    pub(super) fn define_builtin(&mut self, space: Space, name: NameId, component: Component<'a>) {
        let definition = Definition {
            item: None,
            name: Some(name),
            space,
            component,
            state: State::Built,
            original: None,
            copies: Vec::new(),
        };
        self.by_name.insert((space, name), self.definitions.push(definition));
    }

    /// Queues `item` to be built, without making it known by its name.
    pub(super) fn define(&mut self, item: Item<'a>, space: Space, name: Option<NameId>) -> DefinitionId {
        let component = match (space, name) {
            (Space::Type, _) => Component::Type(self.add_type(name, Some(item))),
            (Space::Element, Some(name)) => Component::Element(self.add_element(name, item)),
            (Space::Attribute, Some(name)) => Component::Attribute(self.add_attribute(name)),
            _ => Component::None,
        };
        let state = State::Fresh;
        self.definitions.push(Definition {
            item: Some(item),
            name,
            space,
            component,
            state,
            original: None,
            copies: Vec::new(),
        })
    }

    /// A type that is yet to be filled in.
    pub(super) fn add_type(&mut self, name: Option<NameId>, item: Option<Item<'a>>) -> TypeId {
        let finals = item.map(Item::finals).unwrap_or_default();
        self.types.push(TypeInfo { item, finals, ..TypeInfo::default() });
        self.tables.types.push(Type {
            name,
            base: TypeId::ANY,
            method: Method::Restriction,
            is_abstract: false,
            is_simple: false,
            block: Block::default(),
            members: Vec::new(),
            attributes: Vec::new(),
            attribute_wildcard: None,
            content: Content::Empty,
            assertions: Vec::new(),
        })
    }

    /// The name that `item` declares in `namespace`. A missing one has been reported.
    pub(super) fn declared_name(&mut self, item: Item<'_>, namespace: NamespaceId) -> NameId {
        self.tables.names.add(namespace, item.get("name").unwrap_or_default())
    }

    /// The name of a local element or attribute declaration (`src-element.4` and `src-attribute.6`).
    pub(super) fn local_name(&mut self, item: Item<'a>, is_qualified_by_default: bool) -> NameId {
        let own = item.document.target;
        let Some(uri) = item.get("targetNamespace").filter(|_| self.is_1_1()) else {
            let is_qualified = item.get("form").map_or(is_qualified_by_default, |form| form == "qualified");
            return self.declared_name(item, if is_qualified { own } else { NamespaceId::NONE });
        };
        let namespace = self.tables.names.add_namespace(uri);
        let ancestors =
            std::iter::successors(item.node.parent(), |node| node.parent()).map(|node| Item { node, ..item });
        let mut in_type =
            ancestors.take_while(|it| !matches!(it.form(), Form::TopComplexType | Form::LocalComplexType));
        let restriction =
            in_type.find(|it| matches!(it.form(), Form::ComplexRestriction | Form::SimpleContentRestriction));
        let base = restriction.and_then(|it| self.referred_name(it, it.get("base")?));
        if (namespace != own || own == NamespaceId::NONE)
            && base.is_none_or(|base| Some(base) == self.tables.types[TypeId::ANY].name)
        {
            let code =
                if item.form() == Form::LocalElement { "src-element.4.3" } else { "src-attribute.6.3" };
            let message = "a local declaration can have another targetNamespace than its schema only in the restriction of a type other than xs:anyType";
            self.fault(item, code, message.to_owned());
        }
        self.declared_name(item, namespace)
    }

    pub(super) fn declare_globals(&mut self) {
        let mut documents: Vec<_> = self.set.documents.iter().collect();
        documents.sort_by_key(|document| document.head);
        for item in documents.into_iter().flat_map(|document| document.root().children()) {
            let Some(space) = Space::of(item.form()) else { continue };
            let name = self.declared_name(item, item.document.target);
            match self.by_name.get(&(space, name)).map(|&first| self.definitions[first].item) {
                None => {
                    let id = self.define(item, space, Some(name));
                    self.by_name.insert((space, name), id);
                }
                // The schema for schemas declares the built-in types, in ways that no other schema may.
                Some(None) if space == Space::Type => {}
                Some(Some(first)) if item.is_copy_of(first) => {
                    self.definitions[self.by_name[&(space, name)]].copies.push(item.document.index);
                }
                // The W3C has published several editions of `xml.xsd`, and ours comes last.
                Some(Some(first))
                    if item.document.target == NamespaceId::XML
                        && first.document.index != item.document.index => {}
                Some(Some(first)) if item.repeats(first) => {
                    self.merge_repeat(self.by_name[&(space, name)], first, item);
                }
                // Structures 4.2.3 lets a processor ignore a further import of a namespace, and most do.
                Some(Some(first))
                    if item.document.is_imported && first.document.head != item.document.head =>
                {
                    let mut warning = self.clash(item, first, space, name).of_kind(Warning);
                    warning.message += ", so this definition is ignored";
                    self.report.push(warning);
                    self.definitions[self.by_name[&(space, name)]].copies.push(item.document.index);
                }
                Some(first) => {
                    if let Some(first) = first.filter(|_| item.get("name").is_some()) {
                        self.duplicate(item, first, space, name);
                    }
                    self.define(item, space, Some(name));
                }
            }
        }
    }

    /// `sch-props-correct.2`.
    pub(super) fn duplicate(&mut self, item: Item<'_>, first: Item<'_>, space: Space, name: NameId) {
        self.report.push(self.clash(item, first, space, name));
    }

    fn clash(&self, item: Item<'_>, first: Item<'_>, space: Space, name: NameId) -> SchemaDiagnostic {
        let (noun, name, place) = (space.noun(), self.name(name), first.place_from(item));
        let message = format!("the {noun} {name} is defined already, at {place}");
        let hint = (first.document.index != item.document.index).then(|| {
            "if these are two versions of one document, let a catalog map one to the other".to_owned()
        });
        item.error("sch-props-correct.2", message).with_hint(hint)
    }

    pub(super) fn publish_globals(&mut self) {
        let tables = &mut self.tables;
        for (&(space, name), &id) in &self.by_name {
            match self.definitions[id].component {
                Component::Type(id) => drop(tables.global_types.insert(name, id)),
                Component::Element(id) => drop(tables.global_elements.insert(name, id)),
                Component::Attribute(id) => drop(tables.global_attributes.insert(name, id)),
                _ if space == Space::Notation => drop(tables.notations.insert(name)),
                _ => {}
            }
        }
    }

    /// Builds every definition, and those that building adds.
    pub(super) fn build_definitions(&mut self) {
        let (mut stack, mut scratch) = (Vec::new(), Vec::new());
        let mut next = DefinitionId(0);
        while self.definitions.get(next).is_some() {
            stack.push(next);
            next.0 += 1;
            while let Some(&id) = stack.last() {
                self.current = Some(id);
                let definition = &mut self.definitions[id];
                match (definition.state, definition.item) {
                    (State::Fresh, Some(item)) => {
                        definition.state = State::Open;
                        self.push_dependencies(item, &mut scratch, &mut stack);
                    }
                    (State::Open, Some(item)) => {
                        self.build_definition(id, item);
                        self.definitions[id].state = State::Built;
                    }
                    _ => drop(stack.pop()),
                }
            }
        }
        self.current = None;
    }

    fn push_dependencies(&self, item: Item<'a>, items: &mut Vec<Item<'a>>, stack: &mut Vec<DefinitionId>) {
        items.push(item);
        if let Some((root, text)) = self.default_attributes(item) {
            stack.extend(
                self.lookup(root, text, Space::AttributeGroup)
                    .filter(|&id| self.definitions[id].state == State::Fresh),
            );
        }
        while let Some(item) = items.pop() {
            let form = item.form();
            if let Some((attribute, space)) = dependency(form) {
                let names = item.get(attribute).unwrap_or_default().split_ascii_whitespace();
                let found = names.filter_map(|name| self.lookup(item, name, space));
                stack.extend(found.filter(|&id| self.definitions[id].state == State::Fresh));
            }
            if form != Form::TopElement {
                let is_leaf =
                    |form| matches!(form, Form::LocalElement | Form::ElementRef | Form::RepeatableFacet);
                items.extend(item.children().filter(|child| !is_leaf(child.form())));
            }
        }
    }

    fn build_definition(&mut self, id: DefinitionId, item: Item<'a>) {
        match (item.form(), self.definitions[id].component.clone()) {
            (Form::TopSimpleType | Form::LocalSimpleType, Component::Type(id)) => {
                self.simple_type(id, item, 0)
            }
            (_, Component::Type(id)) => self.complex_type(id, item),
            (_, Component::Element(id)) => self.element(id, item),
            (_, Component::Attribute(id)) => drop(self.attribute(id, item)),
            (Form::TopGroup, _) => {
                let group = item.children().next().and_then(|compositor| self.model_group(compositor, 0));
                self.definitions[id].component = group.map_or(Component::None, Component::Group);
            }
            (Form::TopAttributeGroup, _) => {
                self.definitions[id].component =
                    Component::AttributeGroup(Rc::new(self.attribute_group(item)));
            }
            _ => {}
        }
    }
}

/// The attribute by which an element of this form names what must be built before it.
fn dependency(form: Form) -> Option<(&'static str, Space)> {
    use Form::*;
    Some(match form {
        SimpleRestriction | SimpleContentRestriction | SimpleContentExtension => ("base", Space::Type),
        ComplexRestriction | ComplexExtension => ("base", Space::Type),
        List => ("itemType", Space::Type),
        Union => ("memberTypes", Space::Type),
        TopAttribute | LocalAttribute => ("type", Space::Type),
        AttributeRef => ("ref", Space::Attribute),
        AttributeGroupRef => ("ref", Space::AttributeGroup),
        GroupRef => ("ref", Space::Group),
        TopElement => ("substitutionGroup", Space::Element),
        _ => return None,
    })
}
