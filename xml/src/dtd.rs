//! What is kept of a DTD: its entities, and the attribute definitions that change tags.
//!
//! The first declaration of an entity or attribute is binding, and later ones are ignored.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use xsdjit_base::ids::IdVec;

xsdjit_base::id!(
    /// A general or parameter entity.
    EntityId, "entity"
);

#[derive(Clone)]
pub(super) struct ExternalId {
    pub public: Option<String>,
    pub system: String,
}

/// An entity's replacement text. Its line ends are normalized already.
#[derive(Clone)]
pub(super) struct Replacement {
    pub text: Arc<str>,
    /// Where an external entity was loaded from.
    pub location: Option<Arc<str>>,
}

pub(super) enum Content {
    Internal(Arc<str>),
    External { id: ExternalId, base: Option<Arc<str>>, loaded: Option<Replacement> },
    Unparsed,
}

pub(super) struct Entity {
    pub name: Box<str>,
    pub content: Content,
    /// It was declared in the external subset or in a parameter entity.
    pub is_declared_outside: bool,
    /// It is being expanded, so a reference to it is recursive.
    pub is_open: bool,
}

pub(super) struct DefaultValue {
    pub name: Box<str>,
    pub value: String,
    /// An entity that the value refers to, and whose text is not known.
    pub skipped: Option<String>,
}

#[derive(Clone, Copy)]
pub(super) struct AttributeDefinition {
    pub is_tokenized: bool,
    is_id: bool,
    /// An index into the list's defaults.
    pub default: Option<usize>,
}

/// The attributes defined for one element type.
#[derive(Default)]
pub(super) struct AttributeList {
    pub definitions: HashMap<Box<str>, AttributeDefinition>,
    pub defaults: Vec<DefaultValue>,
    affects_tags: bool,
}

#[derive(Default)]
pub struct Dtd {
    pub(super) entities: IdVec<EntityId, Entity>,
    general: HashMap<Box<str>, EntityId>,
    parameter: HashMap<Box<str>, EntityId>,
    lists: HashMap<Box<str>, AttributeList>,
    affects_tags: bool,
    /// Where external entities have been loaded from.
    pub(super) locations: HashSet<String>,
    /// There is an external subset or a reference to a parameter entity. An undeclared entity then breaks
    /// only validity against the DTD, unless the document is standalone (WFC: Entity Declared).
    pub(super) has_outside: bool,
    /// The external subset or a parameter entity was left unread.
    pub(super) has_unread: bool,
}

impl Dtd {
    pub fn has_unparsed_entity(&self, name: &str) -> bool {
        self.entity(name, false).is_some_and(|id| matches!(self.entities[id].content, Content::Unparsed))
    }

    /// Whether an attribute is declared with the type ID. Both names are as they are written.
    pub fn is_id(&self, element: &str, attribute: &str) -> bool {
        self.attribute_list(element)
            .and_then(|list| list.definitions.get(attribute))
            .is_some_and(|it| it.is_id)
    }

    /// Whether any attribute has a default, or a type other than CDATA.
    #[inline]
    pub fn affects_tags(&self) -> bool {
        self.affects_tags
    }

    /// Whether `text` may hold a start tag that is not as it is written. With many lists it says yes without looking.
    pub fn may_change_tags_in(&self, text: &str) -> bool {
        const SEARCHED: usize = 8;
        let mut names = self.lists.iter().filter(|(_, list)| list.affects_tags).map(|(name, _)| name);
        self.lists.len() > SEARCHED
            || names
                .any(|name| memchr::memmem::find(text.as_bytes(), format!("<{name}").as_bytes()).is_some())
    }

    /// Whether a start tag with these attributes, as names and values normalized as CDATA, stays as it is.
    pub fn keeps<'a>(&self, raw_name: &str, attributes: impl Iterator<Item = (&'a str, &'a str)>) -> bool {
        let Some(list) = self.attribute_list(raw_name) else { return true };
        let mut defaults = 0;
        for (name, value) in attributes {
            let Some(definition) = list.definitions.get(name) else { continue };
            defaults += usize::from(definition.default.is_some());
            if definition.is_tokenized && value.contains(' ') {
                return false;
            }
        }
        defaults == list.defaults.len()
    }

    /// The element type's attributes, if they can change its tags.
    #[inline]
    pub(super) fn attribute_list(&self, raw_name: &str) -> Option<&AttributeList> {
        if self.affects_tags { self.lists.get(raw_name).filter(|list| list.affects_tags) } else { None }
    }

    pub(super) fn entity(&self, name: &str, is_parameter: bool) -> Option<EntityId> {
        if is_parameter { &self.parameter } else { &self.general }.get(name).copied()
    }

    pub(super) fn add_entity(&mut self, entity: Entity, is_parameter: bool) {
        let names = if is_parameter { &mut self.parameter } else { &mut self.general };
        names.entry(entity.name.clone()).or_insert_with(|| self.entities.push(entity));
    }

    pub(super) fn add_attribute(
        &mut self,
        element: &str,
        name: &str,
        (is_tokenized, is_id): (bool, bool),
        default: Option<DefaultValue>,
    ) {
        let list = self.lists.entry_ref(element).or_default();
        list.definitions.entry_ref(name).or_insert_with(|| {
            list.affects_tags |= is_tokenized || default.is_some();
            let index = default.is_some().then_some(list.defaults.len());
            list.defaults.extend(default);
            AttributeDefinition { is_tokenized, is_id, default: index }
        });
        self.affects_tags |= list.affects_tags;
    }
}
