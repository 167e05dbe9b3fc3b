//! Code: for each type, the decisions on how engines read it. Passes work on this form, and
//! [expansion](crate::expand) turns it into the procedures that backends translate.
//!
//! Code only ever accepts. A child that no arm takes is looked up, and a token that fails there too is handed over to
//! the general path, which resumes from the automaton's state. So a pass may leave a case out, but never add one.

use xsdjit_base::id;

use crate::ids::{DatatypeId, IdVec, LeafId, ModelId, NameId, StateId, TypeId, WildcardId};
use crate::scanner::Scanner;
use crate::tables::{Tables, ValueConstraint};

id!(
    /// The code for one kind of content.
    FunctionId, "function"
);
id!(
    /// The code for the attributes of a start tag.
    AttributesId, "attributes"
);
id!(
    /// The code for one simple value.
    CheckId, "check"
);
id!(
    /// The code for one child element, within its function.
    ArmId, "arm"
);

/// The longest local name that code matches, in bytes. Engines compare names with loads that must stay
/// within the window's padding.
pub const LONGEST_NAME: usize = 80;
/// The most attributes in a set: their bits fit four words.
pub const MOST_ATTRIBUTES: usize = 256;
/// The most required attributes in a set: their bits fit one word.
pub const MOST_REQUIRED: usize = 64;

/// All code of one schema.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Code {
    /// One for each type.
    pub entries: IdVec<TypeId, Entry>,
    pub functions: IdVec<FunctionId, Function>,
    pub attributes: IdVec<AttributesId, Attributes>,
    pub checks: IdVec<CheckId, Check>,
}

/// The code for an element of one type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Entry {
    /// `None` if every start tag needs the general path, as when an absent attribute stands for an IDREF.
    pub attributes: Option<AttributesId>,
    pub function: FunctionId,
}

/// `attributes`: reads any of these, each at most once and in any order, up to the tag's end. One bit
/// for each notes that it was seen.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Attributes {
    /// The required ones come first.
    pub members: Vec<Member>,
    pub required: usize,
    /// It takes the attributes that are not members. There is none if an attribute use has been left out.
    pub wildcard: Option<WildcardId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Member {
    pub name: NameId,
    pub check: CheckId,
}

/// `check`: reads a value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Check {
    pub datatype: DatatypeId,
    pub fixed: Option<ValueConstraint>,
    /// Tried first. What it declines is decoded and checked against the datatype.
    pub scanner: Scanner,
}

/// Reads an element's content, and returns at its end tag.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    /// `empty`: returns at once.
    Empty,
    /// `simple-content`: checks a value.
    Value(CheckId),
    /// `elements`: runs a content model.
    Elements(Body),
    /// `runtime`: has no code, because the model's counts are ambiguous or the schema has over a million arms.
    Runtime,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Body {
    /// Its automaton gives the edges, counters and bit set. Types that share the function have equal ones.
    pub model: ModelId,
    /// Whether text is skipped before each tag, and not just white space.
    pub mixed: bool,
    /// One for each of [`Tables::listed_children`], in that order.
    pub arms: IdVec<ArmId, Arm>,
    /// One for each state of the automaton.
    pub blocks: IdVec<StateId, Read>,
}

/// What follows once a child's name has matched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Arm {
    pub name: NameId,
    pub leaf: LeafId,
    pub next: StateId,
    pub action: Action,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    /// `look-up`: leaves the child to `look-up-child`, as for an element with identity constraints.
    LookUp,
    /// `call-type`: reads the type's attributes, pushes a frame, calls its function and reads the end tag.
    Call(TypeId),
    /// `inline`: reads the attributes, the value if there is one, and the end tag, all as one token.
    Inline {
        attributes: AttributesId,
        value: Option<CheckId>,
        /// Whether an empty-element tag is known to be valid.
        may_be_empty: bool,
    },
}

/// A way out of a state: an arm, and the index of the state's edge that leads to its leaf.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    pub edge: u32,
    pub arm: ArmId,
}

/// How a block reads the next tag. An arm is taken only if its edge's counters or bit allow it, and an end
/// tag returns only if the content is complete. The children that are looked up need no mention:
/// no other name matches them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Read {
    /// `read-tag`: reads any tag, and tries each arm of each edge in turn.
    Tag,
    /// `read-tag-close`: expects the end tag.
    Close,
    /// `read-tag-one`: expects one name.
    One(Step),
    /// `read-tag-one-or-close`: expects one name or the end tag.
    OneOrClose(Step),
    /// `read-tag-few`: compares a few names, of which none begins another, or expects the end tag.
    Few(Vec<Step>),
    /// `read-wildcard`: moves past the children that need no check, where only this wildcard can match, again and again.
    Wildcard(WildcardId),
    /// `dispatch`: looks the name up in a hash table that all blocks of the function share.
    Dispatch,
}

impl Attributes {
    /// The bits that must be set at the tag's end.
    pub fn required_bits(&self) -> u64 {
        !u64::MAX.unbounded_shl(self.required as u32)
    }
}

impl Action {
    /// Whether the arm has operations of its own.
    pub fn has_code(self) -> bool {
        match self {
            Self::Call(_) | Self::Inline { .. } => true,
            Self::LookUp => false,
        }
    }

    /// The type whose function reads the child's content, if the child gets a frame.
    pub fn callee(self) -> Option<TypeId> {
        match self {
            Self::Call(type_id) => Some(type_id),
            Self::LookUp | Self::Inline { .. } => None,
        }
    }
}

impl Function {
    pub fn body(&self) -> Option<&Body> {
        match self {
            Self::Elements(body) => Some(body),
            Self::Empty | Self::Value(_) | Self::Runtime => None,
        }
    }
}

impl Body {
    /// How many arms have operations of their own.
    pub fn coded_arms(&self) -> usize {
        self.arms.values().iter().filter(|arm| arm.action.has_code()).count()
    }
}

impl Read {
    /// Whether the block finds its arm among all of the function's.
    pub fn is_shared(&self) -> bool {
        match self {
            Self::Tag | Self::Dispatch => true,
            Self::Close | Self::One(_) | Self::OneOrClose(_) | Self::Few(_) | Self::Wildcard(_) => false,
        }
    }

    /// The steps that the operation names.
    pub fn steps(&self) -> &[Step] {
        match self {
            Self::One(step) | Self::OneOrClose(step) => std::slice::from_ref(step),
            Self::Few(steps) => steps,
            Self::Tag | Self::Close | Self::Wildcard(_) | Self::Dispatch => &[],
        }
    }
}

impl Code {
    /// The attributes that an arm reads; `None` if its child is looked up.
    pub fn attributes_of(&self, action: Action) -> Option<AttributesId> {
        match action {
            Action::LookUp => None,
            Action::Call(type_id) => self.entries[type_id].attributes,
            Action::Inline { attributes, .. } => Some(attributes),
        }
    }

    /// Whether an empty-element tag is known to be valid for an arm.
    pub fn may_be_empty(&self, tables: &Tables, action: Action) -> bool {
        match action {
            Action::LookUp => false,
            Action::Inline { may_be_empty, .. } => may_be_empty,
            Action::Call(type_id) => match &self.functions[self.entries[type_id].function] {
                Function::Empty => true,
                Function::Elements(body) => tables.automaton(body.model).states[StateId::START].end.is_some(),
                Function::Value(_) | Function::Runtime => false,
            },
        }
    }

    /// Whether a check's values may hold IDs or IDREFs.
    pub fn has_ids(&self, tables: &Tables, check: CheckId) -> bool {
        tables.datatypes.has_ids(self.checks[check].datatype)
    }

    /// How many of a frame's counters a function uses.
    pub fn counters(&self, tables: &Tables, function: FunctionId) -> usize {
        self.functions[function].body().map_or(0, |body| tables.automaton(body.model).counters)
    }

    /// The bodies of the functions that run content models.
    pub fn bodies_mut(&mut self) -> impl Iterator<Item = &mut Body> {
        self.functions.values_mut().iter_mut().filter_map(|function| match function {
            Function::Elements(body) => Some(body),
            Function::Empty | Function::Value(_) | Function::Runtime => None,
        })
    }
}
