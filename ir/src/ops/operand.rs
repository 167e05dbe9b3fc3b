//! The operands of operations. The printer and the verifier see each as an [`Operand`], so they need no case for an
//! operation's fields.

use xsdjit_base::id;

use crate::code::{ArmId, AttributesId, CheckId, FunctionId};
use crate::counters::{Test, Update};
use crate::ids::{LeafId, ModelId, NameId, StateId, TypeId, WildcardId};
use crate::reach::Capturing;

id!(
    /// A block of one procedure.
    BlockId, "block"
);
id!(
    /// A switch of one procedure.
    SwitchId, "switch"
);

/// A bit for each of a model's states.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StateSet(pub u64);

impl StateSet {
    /// The most states of a model that a set can tell apart.
    pub const CAPACITY: usize = 64;
    pub const ALL: Self = Self(u64::MAX);

    #[inline(always)]
    pub fn contains(self, state: StateId) -> bool {
        self.0.wrapping_shr(state.0) & 1 != 0
    }
}

/// The kinds of tag that can come next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Expected {
    pub start_tag: bool,
    pub end_tag: bool,
}

/// What may stand between the children that `skip-children` moves past.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u32)]
pub enum Between {
    Space,
    Text,
}

/// How much of a child has been read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u32)]
pub enum Extent {
    StartTag,
    /// An empty-element tag.
    EmptyTag,
    /// All up to the end of its end tag.
    Whole,
}

/// What a record in the event buffer stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(C)]
pub struct Event {
    pub kind: EventKind,
    /// Zero, unless the kind says what it is.
    pub id: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u32)]
pub enum EventKind {
    /// An attribute's `NameId`, with its value as written. It belongs to the next `Start` or `Whole`.
    Attribute,
    /// The `ArmId` of a child that gets a frame.
    Start,
    /// The `ArmId` of a child that gets no frame, with its content as written.
    Whole,
    /// Simple content, as written.
    Value,
    /// Text of mixed content, as written.
    Text,
    /// The end of a child that got a frame.
    End,
}

impl Event {
    pub const VALUE: Self = Self { kind: EventKind::Value, id: 0 };
    pub const TEXT: Self = Self { kind: EventKind::Text, id: 0 };
    pub const END: Self = Self { kind: EventKind::End, id: 0 };
}

macro_rules! operands {
    ($($variant:ident($type:ty),)+) => {
        /// An operand of any type.
        #[derive(Clone, Copy, Debug)]
        pub enum Operand {
            $($variant($type),)+
        }

        $(impl From<$type> for Operand {
            fn from(operand: $type) -> Self {
                Self::$variant(operand)
            }
        })+
    };
}

operands! {
    Arm(ArmId),
    Attributes(AttributesId),
    Between(Between),
    Block(Option<BlockId>),
    Capturing(Capturing),
    Check(CheckId),
    Counters(u8),
    Event(Event),
    Expected(Expected),
    Extent(Extent),
    Function(FunctionId),
    Leaf(LeafId),
    Model(ModelId),
    Name(NameId),
    State(StateId),
    States(StateSet),
    Switch(SwitchId),
    Test(Test),
    Type(TypeId),
    Update(Update),
    Wildcard(WildcardId),
}
