//! The second inline cache of `look-up-child`: what a start tag means in its parent's type and state.
//!
//! Its keys are resolved names and not prefixes, so no binding can make an entry stale.

use xsdjit_ir::choice::{Choice, Matched, StartTag, XsiType};
use xsdjit_ir::code::{AttributesId, CheckId, Function};
use xsdjit_ir::ids::{ElementId, LeafId, StateId};
use xsdjit_ir::tables::{Content, Process};

use super::tag::Instance;
use crate::assessment::Assessment;
use crate::engine::Linked;
use crate::program::{Name, Program};
use crate::stack::Frame;

/// There is at most one entry for each so many bytes of the window, so that a small validator stays small.
const WINDOW_PER_ENTRY: usize = 32;
const MOST_ENTRIES: usize = 4096;
const VACANT: [u64; 3] = [u64::MAX; 3];

/// The parent's type and state, in one word.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Parent(pub u64);

impl Parent {
    /// That of the root.
    pub const NONE: Self = Self(u64::MAX);
    /// One whose content is skipped.
    pub const SKIPPED: Self = Self(u64::MAX - 1);

    #[inline(always)]
    pub fn of(frame: &Frame) -> Self {
        Self(u64::from(frame.state.0) << 32 | u64::from(frame.type_id.0))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Site {
    pub parent: Parent,
    pub name: Name,
    pub instance: Instance,
    /// Once the alternatives of its declaration have been tested: the index of the one that holds, or their number.
    pub alternative: Option<u32>,
}

impl Site {
    /// No two sites have the same, and none has [`VACANT`].
    #[inline(always)]
    fn key(self) -> [u64; 3] {
        let Self {
            parent,
            name: Name { namespace, id },
            instance: Instance { type_name, is_nil },
            alternative,
        } = self;
        let pair = |high: u32, low: u32| u64::from(high) << 32 | u64::from(low);
        [
            parent.0,
            pair(namespace.0, id.map_or(u32::MAX, |id| id.0)),
            type_name.map_or(0, |id| pair(4, id.0))
                | is_nil.map_or(0, |is_nil| pair(1 + u32::from(is_nil), 0))
                | alternative.map_or(0, |index| pair((index + 1) << 3, 0)),
        ]
    }
}

#[derive(Clone, Copy)]
pub(super) struct Meaning {
    pub assessment: Assessment,
    pub attributes: AttributesId,
    /// The parent's state after the child.
    pub next: StateId,
    /// The child's leaf, if the parent's model has counters. Whether that leaf is open depends on them.
    pub counted: Option<LeafId>,
    pub unframed: Unframed,
    /// Whether the child's declaration has identity constraints.
    pub is_scope: bool,
    /// Whether its type has assertions.
    pub is_asserted: bool,
    /// The declaration, if its alternatives are yet to be tested. Only `counted` means anything then.
    pub undecided: Option<ElementId>,
    /// Whether its value may hold IDs.
    pub has_ids: bool,
    /// Whether the attribute set requires nothing.
    pub may_be_bare: bool,
    /// Whether checking its value, or an attribute with no prefix, may ask for a binding.
    pub needs_bindings: bool,
}

/// How a child's content can be read without a frame.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Unframed {
    /// It must be empty.
    Empty,
    Value(CheckId),
    /// It may be empty.
    Emptiable,
    /// It may be any text.
    Text,
    /// It cannot.
    Never,
}

impl Meaning {
    /// That of any child in content which is skipped.
    pub const SKIP: Self = Self {
        assessment: Assessment::SKIP,
        attributes: Linked::UNCHECKED,
        next: StateId::START,
        counted: None,
        unframed: Unframed::Text,
        is_scope: false,
        is_asserted: false,
        undecided: None,
        has_ids: false,
        may_be_bare: true,
        needs_bindings: false,
    };

    /// `None` if the tag is invalid there, or the child is for the general path.
    #[inline(never)]
    fn new(
        program: &Program,
        Site { parent, name, instance, alternative }: Site,
        frame: &Frame,
    ) -> Option<Self> {
        let (tables, code) = (program.tables(), program.code());
        let (matched, next, counted) = match parent {
            Parent::NONE => (Matched::Wildcard(Process::Strict), StateId::START, None),
            Parent::SKIPPED => return Some(Self::SKIP),
            _ => {
                let model = tables.types[frame.type_id].content.model()?;
                let (automaton, step) =
                    (tables.automaton(model), program.first_move(model, frame.state, &frame.counters, name)?);
                (
                    step.matched,
                    automaton.leaves[step.leaf].next,
                    (automaton.counters > 0).then_some(step.leaf),
                )
            }
        };
        let named =
            |name| tables.global_types.get(&name).map_or(XsiType::Unresolved, |&id| XsiType::Resolved(id));
        let xsi_type = instance.type_name.map_or(XsiType::Absent, named);
        let declaration = tables.declaration(matched, name.id);
        let alternatives = declaration.map_or(&[][..], |element| &tables.elements[element].alternatives);
        if alternative.is_none() && !alternatives.is_empty() {
            return Some(Self { counted, undecided: declaration, ..Self::SKIP });
        }
        let tag = StartTag {
            name: name.id,
            xsi_type,
            xsi_nil: instance.is_nil,
            alternative: alternative.and_then(|index| Some(alternatives.get(index as usize)?.type_id)),
            locally_declared: program.locally_declared(frame.type_id, matched, name),
        };
        let Choice { governing, fault: None } = tables.choose_type(matched, tag) else { return None };
        if governing.is_none() {
            return Some(Self { next, counted, ..Self::SKIP });
        }
        let assessment @ Assessment { element, type_id, flags } = Assessment::new(tables, governing);
        let entry = code.entries[type_id];
        let unframed = match (tables.types[type_id].content, &code.functions[entry.function]) {
            _ if flags & Frame::NIL != 0 => Unframed::Empty,
            (Content::Simple(_), &Function::Value(check)) if flags == 0 => Unframed::Value(check),
            (Content::Simple(_), _) => Unframed::Never,
            (Content::Empty | Content::Elements { .. }, _) if flags != 0 => return None,
            (Content::Empty, _) => Unframed::Empty,
            (Content::Elements { model, mixed }, _) => {
                match tables.automaton(model).states[StateId::START].end {
                    Some(_) if mixed => Unframed::Text,
                    Some(_) => Unframed::Emptiable,
                    None => Unframed::Never,
                }
            }
        };
        let attributes = entry.attributes?;
        let is_scope = element.is_some_and(|element| !tables.elements[element].constraints.is_empty());
        let has_ids = tables.types[type_id].content.datatype().is_some_and(|id| tables.datatypes.has_ids(id));
        let set = &code.attributes[attributes];
        let datatypes = set.members.iter().map(|member| code.checks[member.check].datatype);
        let needs_bindings = set.wildcard.is_some()
            || datatypes
                .chain(tables.types[type_id].content.datatype())
                .any(|id| tables.datatypes.needs_context(id));
        let may_be_bare = set.required == 0;
        Some(Self {
            assessment,
            attributes,
            next,
            counted,
            unframed,
            is_scope,
            is_asserted: code.reach().root(type_id).is_some(),
            undecided: None,
            has_ids,
            may_be_bare,
            needs_bindings,
        })
    }
}

/// Direct-mapped. It grows while documents miss it.
pub(in crate::engine) struct Meanings {
    entries: Vec<([u64; 3], Meaning)>,
    misses: usize,
    most: usize,
}

impl Meanings {
    pub fn new(window: usize) -> Self {
        let most = (window / WINDOW_PER_ENTRY).min(MOST_ENTRIES).next_power_of_two();
        Self { entries: Vec::new(), misses: 0, most }
    }

    #[inline(always)]
    fn index(&self, [parent, name, instance]: [u64; 3]) -> usize {
        let mixed =
            (parent ^ name.rotate_left(16) ^ instance.rotate_left(40)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let mixed = (mixed ^ mixed >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (mixed >> 48) as usize & self.entries.len().wrapping_sub(1)
    }

    /// `frame` is the parent's. Its counters are asked only on a miss, so the caller must test a [counted](Meaning::counted)
    /// leaf itself.
    #[inline(always)]
    pub(super) fn get(&mut self, program: &Program, site: Site, frame: &Frame) -> Option<Meaning> {
        let key = site.key();
        match self.entries.get(self.index(key)) {
            Some((known, meaning)) if known[0] == key[0] && known[1] == key[1] && known[2] == key[2] => {
                Some(*meaning)
            }
            _ => self.learn(program, site, frame),
        }
    }

    #[cold]
    pub(super) fn learn(&mut self, program: &Program, site: Site, frame: &Frame) -> Option<Meaning> {
        let meaning = Meaning::new(program, site, frame)?;
        self.misses += 1;
        if 2 * self.misses > self.entries.len() && self.entries.len() < self.most {
            self.entries = vec![(VACANT, Meaning::SKIP); (4 * self.entries.len()).max(4).min(self.most)];
            self.misses = 0;
        }
        let index = self.index(site.key());
        self.entries[index] = (site.key(), meaning);
        Some(meaning)
    }
}
