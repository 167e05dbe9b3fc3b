//! What a schema says to people. It has no bearing on validity, and only generated code uses it.

use hashbrown::HashMap;

use crate::ids::{AttributeId, ElementId, GroupId, NameId, TypeId};

/// Empty unless the frontend is asked for it.
#[derive(Clone, Debug, Default)]
pub struct Documentation {
    /// The text of `xs:documentation`, with a blank line between paragraphs.
    pub texts: HashMap<Subject, Box<str>>,
    pub group_names: HashMap<GroupId, NameId>,
}

/// What a text is about.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Subject {
    Type(TypeId),
    Element(ElementId),
    Attribute(AttributeId),
    Group(GroupId),
    /// A group's particle, by its place.
    Particle(GroupId, usize),
    /// A value that a simple type enumerates, without the white space around it.
    Value(TypeId, Box<str>),
}

impl Documentation {
    pub fn of(&self, subject: &Subject) -> Option<&str> {
        self.texts.get(subject).map(|text| &**text)
    }
}
