//! Finds *islands* in a chunk: runs of whole sibling elements, valid under a guess about their parent.
//!
//! The guess is an element that was open a little earlier in the document and may have a child of the name at hand.
//! One child is read only to learn the state after it, which a position automaton tells whatever came before.

use std::ops::Range;
use std::sync::Arc;

use xsdjit_ir::choice::Matched;
use xsdjit_ir::counters::COUNTERS;
use xsdjit_ir::ids::NamespaceId;

use super::context::{Context, Progress};
use super::{PIECE, Source};
use crate::events::tree::Nodes;
use crate::identity::Inherited;
use crate::journal::Journal;
use crate::options::Options;
use crate::program::{Name, Program};
use crate::session::Session;
use crate::siblings::Siblings;
use crate::stats::Stats;
use xsdjit_xml::{Position, split_name};

/// How many elements deep an island may be.
pub(super) const HEIGHT: usize = 1000;
/// In one chunk, the most tags that are looked at for a guess, and the most guesses that lead to nothing.
const TAGS: usize = 2000;
const MISSES: usize = 64;
/// An island shorter than this part of a chunk is not worth joining.
const SHORTEST: u64 = 256;
/// The first piece that a guess gets, and how far a child may run past a very small chunk.
const FIRST_PIECE: usize = 512;
const OVERRUN: u64 = 4096;

pub(super) struct Island {
    /// Both ends are at a `<`.
    pub bytes: Range<u64>,
    /// The guess.
    pub contexts: Arc<Vec<Context>>,
    pub parent: usize,
    pub before: Progress,
    pub after: Progress,
    /// Of its end, if its start is the first position.
    pub end: Position,
    /// The counts of its outermost elements.
    pub children: Siblings,
    pub journal: Journal,
    pub inherited: Inherited,
    pub stats: Stats,
    /// Its elements, if a tree is being built.
    pub nodes: Option<Nodes>,
}

pub(super) struct Worker<'a, S: ?Sized> {
    session: Session,
    source: &'a S,
    buffer: Vec<u8>,
    max_depth: usize,
    nodes: Option<Nodes>,
}

impl<'a, S: Source + ?Sized> Worker<'a, S> {
    /// A worker with the schema and options of `model`.
    pub fn new(model: &Session, source: &'a S, builds_tree: bool) -> Self {
        let options = Options { max_errors: 1, ..model.options.clone() };
        let session = Session::new(model.program.clone(), model.engine.clone(), &options);
        Self {
            session,
            source,
            buffer: Vec::new(),
            max_depth: options.max_depth,
            nodes: builds_tree.then(Nodes::default),
        }
    }

    /// Whatever goes wrong here, reading included, only means fewer islands.
    pub fn islands(&mut self, chunk: Range<u64>, contexts: &Arc<Vec<Context>>) -> Vec<Island> {
        let size = chunk.end - chunk.start;
        let (mut islands, mut at, mut tags, mut misses) = (Vec::new(), chunk.start, TAGS, 0);
        while misses < MISSES
            && let Some((start, parent, progress)) = self.guess(at..chunk.end, contexts, &mut tags)
        {
            let last = chunk.end + size.max(OVERRUN);
            let warmed = self.read(&contexts[parent], progress, (start, start, last));
            let island = warmed.filter(|&(start, _)| start < chunk.end).and_then(|(start, before)| {
                let (end, after) = self.read(&contexts[parent], before, (start, chunk.end, last))?;
                let Session { program, state, window, stats, .. } = &mut self.session;
                let tables = program.tables();
                let children = state.stack.siblings(window, tables).innermost(tables);
                Some(Island {
                    bytes: start..end,
                    contexts: contexts.clone(),
                    parent,
                    before,
                    after,
                    end: window.position(end),
                    children,
                    journal: state.report.journal.take()?,
                    inherited: state.identity.take_inherited(),
                    stats: *stats,
                    nodes: self.nodes.as_mut().map(std::mem::take),
                })
            });
            at = self.reached().max(start + 1);
            match island.filter(|island| island.bytes.end - island.bytes.start > size / SHORTEST) {
                Some(island) => islands.push(island),
                None => misses += 1,
            }
        }
        islands
    }

    fn reached(&self) -> u64 {
        self.session.window.offset() + self.session.window.cursor() as u64
    }

    /// Reads children from `start` up to their parent's end tag, or to the first tag between two of them that is
    /// past `enough`. Gives up at an error, and at `last`.
    fn read(
        &mut self,
        context: &Context,
        progress: Progress,
        (start, enough, last): (u64, u64, u64),
    ) -> Option<(u64, Progress)> {
        let session = &mut self.session;
        session.assume(context, progress, start);
        session.options.max_depth = self.max_depth.min(context.depth + HEIGHT);
        session.state.pause_after = enough;
        self.nodes.iter_mut().for_each(Nodes::clear);
        let (mut at, mut size) = (start, FIRST_PIECE);
        while !session.is_paused() {
            if at == enough {
                size = FIRST_PIECE;
            }
            let room = if at < enough { enough - at } else { last - at };
            let piece = self.source.read(at, room.min(size as u64) as usize, &mut self.buffer).ok()?;
            session.feed_tree(piece, false, self.nodes.as_mut());
            if piece.is_empty() || session.stop().is_some() || session.state.stack.depth() < context.depth {
                return None;
            }
            (at, size) = (at + piece.len() as u64, PIECE.min(4 * size));
        }
        let frame = session.state.stack.top();
        let progress = (frame.state, frame.counters);
        Some((self.reached(), progress))
    }

    /// The next start tag that one of the contexts could hold: its offset, that context, and a state that allows it.
    fn guess(
        &mut self,
        mut range: Range<u64>,
        contexts: &[Context],
        tags: &mut usize,
    ) -> Option<(u64, usize, Progress)> {
        /// Enough of a tag to hold its name, and mostly its namespace declarations.
        const TAG: usize = 256;
        while !range.is_empty() && !contexts.is_empty() {
            let step = (range.end - range.start).min(8 * TAG as u64) as usize;
            let bytes = self
                .source
                .read(range.start, step + TAG, &mut self.buffer)
                .ok()
                .filter(|bytes| !bytes.is_empty())?;
            for index in memchr::memchr_iter(b'<', &bytes[..step.min(bytes.len())]) {
                *tags = tags.checked_sub(1)?;
                let tag = &bytes[index + 1..bytes.len().min(index + TAG)];
                let tag = &tag[..memchr::memchr(b'>', tag).unwrap_or(tag.len())];
                if let Some((parent, progress)) = parent_of(&self.session.program, contexts, tag) {
                    return Some((range.start + index as u64, parent, progress));
                }
            }
            range.start += step as u64;
        }
        None
    }
}

/// The outermost context that declares the tag's name, or else the outermost with a wildcard for it.
fn parent_of(program: &Program, contexts: &[Context], tag: &[u8]) -> Option<(usize, Progress)> {
    let raw = str::from_utf8(tag.split(|&byte| byte <= b' ' || byte == b'/').next()?).ok()?;
    if raw.is_empty() || raw.starts_with(['!', '?']) {
        return None;
    }
    let (prefix, local) = split_name(raw);
    // The tag may bind its own prefix, to any namespace.
    let others = if memchr::memmem::find(tag, b"xmlns").is_some() {
        program.tables().names.namespace_count()
    } else {
        0
    };
    let mut wild = None;
    for (index, context) in contexts.iter().enumerate() {
        let bound = context.bindings.iter().rfind(|(known, ..)| known == prefix);
        let bound = bound
            .map_or(if prefix.is_empty() { NamespaceId::NONE } else { NamespaceId::FOREIGN }, |binding| {
                binding.2
            });
        for namespace in std::iter::once(bound).chain((0..others as u32).map(NamespaceId)) {
            match state_for(program, context, program.name(namespace, local)) {
                Some((progress, Matched::Element(_))) => return Some((index, progress)),
                Some((progress, Matched::Wildcard(_))) => wild = wild.or(Some((index, progress))),
                None => {}
            }
        }
    }
    wild
}

/// A state of the context's model that allows a child of this name.
fn state_for(program: &Program, context: &Context, name: Name) -> Option<(Progress, Matched)> {
    let model = program.tables().types[context.type_id].content.model()?;
    let (automaton, (leaf, _)) = (program.tables().automaton(model), program.matches(model, name).next()?);
    let states = std::iter::once(automaton.leaves[leaf].next).chain(automaton.states.ids());
    let mut guesses = std::iter::once(context.progress).chain(states.map(|state| (state, [0; COUNTERS])));
    guesses.find_map(|(state, counters)| {
        Some(((state, counters), program.first_move(model, state, &counters, name)?.matched))
    })
}
