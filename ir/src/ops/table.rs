//! The table of operations. Every backend matches on [`Op`] exhaustively, so a new row does not compile until the
//! verifier, the interpreter, the JIT and the source generator all handle it. `docs/ir.md` is generated from it.

use super::operand::{Between, BlockId, Event, Expected, Extent, Operand, StateSet, SwitchId};
use crate::code::{ArmId, AttributesId, CheckId, FunctionId};
use crate::counters::{Test, Update};
use crate::ids::{LeafId, ModelId, NameId, StateId, TypeId, WildcardId};
use crate::reach::Capturing;

/// What an operation may do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// It may fail. It changes only the registers and what is staged, which are dropped if the token is handed over.
    Guard,
    /// It cannot fail, and changes only the registers.
    Stage,
    /// It cannot fail, and changes the state that engines share with the general path.
    Effect,
    /// It chooses the next block.
    Control,
}

/// An operation's entry in the reference.
pub struct Row {
    pub name: &'static str,
    pub kind: Kind,
    pub operands: &'static [&'static str],
    pub meaning: &'static str,
}

macro_rules! operations {
    ($($(#[doc = $doc:literal])+ $kind:ident $name:literal $variant:ident $({ $($operand:ident: $type:ty),+ })?;)+) => {
        /// One operation of a procedure.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Op {
            $($(#[doc = $doc])+ $variant $({ $($operand: $type),+ })?,)+
        }

        impl Op {
            pub const TABLE: &[Row] = &[$(Row {
                name: $name,
                kind: Kind::$kind,
                operands: &[$($(stringify!($operand)),+)?],
                meaning: concat!($($doc),+),
            }),+];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant { .. } => $name,)+
                }
            }

            pub fn kind(self) -> Kind {
                match self {
                    $(Self::$variant { .. } => Kind::$kind,)+
                }
            }

            /// Calls `visit` with each operand, up to its first error.
            pub fn try_operands<E>(self, mut visit: impl FnMut(Operand) -> Result<(), E>) -> Result<(), E> {
                match self {
                    $(Self::$variant $({ $($operand),+ })? => { $($(visit($operand.into())?;)+)? })+
                }
                Ok(())
            }
        }
    };
}

operations! {
    /// Tests that the frame's state is one of `states`.
    Guard "state-in" StateIn { states: StateSet };
    /// Tests one of the frame's counters.
    Guard "test-counter" TestCounter { test: Test };
    /// Asks the model's automaton for an open edge from the frame's state to `leaf`, and stages the counters that
    /// follow. It serves models with too many states for `state-in`.
    Guard "step-model" StepModel { model: ModelId, leaf: LeafId };
    /// Asks the model's automaton whether the content may end in the frame's state.
    Guard "model-may-end" ModelMayEnd { model: ModelId };
    /// Stages the state of the identity automaton below a child at which no selector or field can end.
    Guard "watch" Watch { name: NameId };
    /// Stages the child in the log of siblings, from which errors get their positions. It fails if the log is full.
    Guard "stage-child" StageChild { name: NameId };
    /// Tests that a frame can be pushed.
    Guard "has-room" HasRoom;
    /// Reads character data up to the next tag, and checks it.
    Guard "element-value" ElementValue { check: CheckId };
    /// Reads an attribute's value up to its closing quote, and checks it.
    Guard "attribute-value" AttributeValue { check: CheckId };
    /// Stages the IDs and IDREFs in the value that `check` has just passed. It fails if an ID is in use, or a table is full.
    Guard "note-ids" NoteIds { check: CheckId };
    /// Reads the end tag of the child whose start tag has just been read.
    Guard "end-tag" EndTag { name: NameId };
    /// Stages the child for the assertions that can reach it, and tests those of its own that can be decided by now.
    /// It does nothing unless `when` is `always` or the frame is being captured. It fails if a test does not hold, or
    /// if the child's text is needed and the child is not whole.
    Guard "capture" Capture { arm: ArmId, when: Capturing, extent: Extent };
    /// If events are wanted, stages one with the text that was read last. It fails if the event buffer is full.
    Guard "record" Record { event: Event };

    /// Moves past white space, comments and processing instructions. `expected` is a hint for guessing the indentation.
    Stage "skip-space" SkipSpace { expected: Expected };
    /// Stages a copy of the frame's first `count` counters.
    Stage "load-counters" LoadCounters { count: u8 };
    /// Changes one of the staged counters.
    Stage "update-counter" UpdateCounter { update: Update };

    /// Ends a token. The position and the staged events become final, and a guard that fails later hands over from here.
    Effect "commit" Commit;
    /// Moves past text up to the next tag, records it if events are wanted, and commits. If the event buffer is full,
    /// it hands over before the text.
    Effect "commit-text" CommitText;
    /// Commits, and moves past the children that the wildcard allows and that have no declaration, checking only that
    /// they are well-formed. It may hand over inside one. It does nothing if events, identity constraints or XPath tests
    /// must see them.
    Effect "skip-children" SkipChildren { wildcard: WildcardId, between: Between };
    /// Shows the child to the identity constraints, and stages the automaton's state below it. The child is whole, or
    /// else `call` ends it. This is a token's first effect, and fails before it changes anything if the child must be
    /// looked up, as when events are wanted.
    Effect "note-keys" NoteKeys { name: NameId };
    /// Makes the staged child a part of the log of siblings.
    Effect "count-child" CountChild;
    /// Sets the frame's state.
    Effect "set-state" SetState { state: StateId };
    /// Writes the first `count` staged counters to the frame.
    Effect "store-counters" StoreCounters { count: u8 };
    /// Pushes a frame for the child, in its first state and with its first `counters` counters at zero.
    Effect "push-frame" PushFrame { type_id: TypeId, counters: u8 };

    /// Looks at the next tag. It jumps to a start tag's case, returns at an end tag, and otherwise fails.
    Control "switch" Switch { switch: SwitchId };
    /// Reads the rest of a start tag, with the given attribute procedure. It goes on after `>`, and jumps to `if_empty`
    /// after `/>`. Otherwise it fails.
    Control "finish-start-tag" FinishStartTag { attributes: AttributesId, if_empty: Option<BlockId> };
    /// Runs a procedure on the frame that has just been pushed. Then it reads the child's end tag, tests the
    /// assertions that `capture` has left open, ends any keys that `note-keys` has, pops the frame, and acts as `continue`.
    Control "call" Call { function: FunctionId, name: NameId, state: StateId };
    /// Goes back to the last commit, and reads the child there with the procedures of a type that it finds at run time. It
    /// binds the tag's prefixes, and asks a cache what the name and `xsi:type` mean in the frame's state. It also feeds
    /// the identity constraints. Then it jumps to the entry block of the frame's new state, or else hands over. If a comment
    /// stands there in place of a child, it moves past that, and if the log of siblings is full, it only empties that.
    Control "look-up-child" LookUpChild;
    /// Jumps to the entry block of `state`, which is the frame's state.
    Control "continue" Continue { state: StateId };
    /// Returns to the caller, which reads the end tag.
    Control "return" Return;
}
