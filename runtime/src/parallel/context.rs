//! What the validation of an element's children depends on, apart from the state of its content model.

use xsdjit_ir::counters::COUNTERS;
use xsdjit_ir::ids::{NamespaceId, StateId, TypeId};

use crate::assessment::Assessment;
use crate::capture::Inherited;
use crate::events::Opening;
use crate::identity::Surroundings;
use crate::journal::Journal;
use crate::session::Session;
use crate::stack::Frame;
use xsdjit_xml::Position;

/// Contexts are copied and compared, so there are none with more bindings or below this depth.
const MOST_BINDINGS: usize = 1024;
const DEEPEST: usize = 32;

/// An open element, as a parent.
pub(super) struct Context {
    pub depth: usize,
    pub type_id: TypeId,
    pub is_skipped: bool,
    pub bindings: Vec<(String, String, NamespaceId)>,
    identity: Surroundings,
    inherited: Inherited,
    /// The state that it was in, as a first guess.
    pub progress: Progress,
}

/// How far a content model has come.
pub(super) type Progress = (StateId, [u64; COUNTERS]);

impl Context {
    /// Whether children are read the same in both. Depth matters only to identity constraints.
    pub fn is_like(&self, other: &Self) -> bool {
        (self.type_id, self.is_skipped) == (other.type_id, other.is_skipped)
            && self.bindings == other.bindings
            && self.identity == other.identity
            && self.inherited == other.inherited
            && (self.depth == other.depth || self.identity.is_empty())
    }
}

impl Session {
    /// The open elements that a worker could take for its parent, outermost first.
    pub(super) fn contexts(&self) -> Vec<Context> {
        (1..=self.state.stack.depth().min(DEEPEST)).filter_map(|depth| self.context(depth)).collect()
    }

    /// `None` unless the element's children can be read knowing no more than a context holds.
    pub(super) fn context(&self, depth: usize) -> Option<Context> {
        let (stack, namespaces) = (&self.state.stack, &self.state.namespaces);
        let frame = stack.at(depth);
        let binding_further_in =
            (depth + 1..=stack.depth()).filter(|&inner| stack.at(inner).has(Frame::BINDS));
        let bindings = namespaces.len_without(binding_further_in.count());
        let is_plain = !frame.has(!(Frame::BINDS | Frame::WATCHED | Frame::SKIP | Frame::BEQUEATHS))
            && !self.state.capture.is_open_at(depth)
            && self.program.tables().types[frame.type_id].content.model().is_some();
        let is_readable = depth > 0 && self.window.is_utf8() && !self.reader.dtd().affects_tags();
        (is_plain && is_readable && bindings <= MOST_BINDINGS).then(|| Context {
            depth,
            type_id: frame.type_id,
            is_skipped: frame.has(Frame::SKIP),
            bindings: (0..bindings)
                .map(|index| namespaces.bindings.get(index))
                .map(|binding| (binding.prefix.to_owned(), binding.uri.to_owned(), binding.namespace))
                .collect(),
            identity: self.state.identity.surroundings(depth, frame.watch),
            inherited: self.state.inherited.at(depth),
            progress: (frame.state, frame.counters),
        })
    }

    /// Starts anew in the middle of a document: at `offset`, among the children of an element like `context`.
    pub(super) fn assume(&mut self, context: &Context, (state, counters): Progress, offset: u64) {
        self.reset();
        // After a comment the encoding is settled, and an XML declaration is as wrong as it is in content.
        self.feed(b"<!---->", false);
        self.stats = Default::default();
        self.window.jump(offset, Position::START);
        self.reader.root_started();

        let own = &mut self.state;
        for (prefix, uri, namespace) in &context.bindings {
            own.namespaces.bindings.push(prefix, uri, *namespace);
        }
        own.namespaces.enter(0);
        for _ in 0..context.depth {
            own.stack.reserve();
            own.stack.push(
                &self.window,
                "-",
                context.type_id,
                if context.is_skipped { Frame::SKIP } else { 0 },
            );
        }
        let watch = own.identity.assume(self.program.tables(), &context.identity);
        let frame = own.stack.top_mut();
        (frame.state, frame.counters, frame.watch) = (state, counters, watch);
        own.inherited.clone_from(&context.inherited);
        own.capture.exhaust();
        (own.has_root, own.floor) = (true, context.depth);
        let assessment = Assessment { element: None, type_id: context.type_id, flags: frame.flags };
        own.events.assume(Opening::new(self.program.tables(), None, assessment));
        own.report.journal = Some(Journal::new(context.depth));
    }
}
