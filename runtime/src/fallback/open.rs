//! Judges a start tag that `tag` has read, and commits it if all of it is valid.

use xsdjit_ir::ids::{NamespaceId, StateId, TypeId};
use xsdjit_ir::tables::{Content, Process};

use super::Fallback;
use super::memo::Meaning;
use super::tag::{DECLARATION, Tag};
use crate::assessment::Assessment;
use crate::cursor::Cursor;
use crate::cursor::QName;
use crate::identity::{Started, Value};
use crate::namespaces::CachedPrefix;
use crate::program::{Allowed, Name, is_nil};
use crate::stack::Frame;
use xsdjit_ir::choice::{Choice, Matched, StartTag};
use xsdjit_xml::simd::Vector;

impl Fallback<'_> {
    #[inline(always)]
    pub(super) fn take_tag<'w, V: Vector>(
        &mut self,
        mut tag: Tag<'w, '_, V>,
        mark: usize,
    ) -> Option<Cursor<'w, V>> {
        let (input, program) = (self.input, self.input.program);
        let (tables, parent) = (program.tables(), self.state.stack.top());
        let name = self.resolve_name(tag.name, false)?;
        let is_root = self.state.stack.depth() == 0;
        if is_root && self.state.has_root {
            return None;
        }
        let is_skipped = parent.has(Frame::SKIP) || input.options.well_formed_only;

        let (step, matched) = match tables.types[parent.type_id].content {
            _ if is_skipped => (None, Matched::Wildcard(Process::Skip)),
            _ if is_root => (None, Matched::Wildcard(Process::Strict)),
            Content::Elements { model, .. } if !parent.has(Frame::NIL) => {
                let step = program.first_move(model, parent.state, &parent.counters, name)?;
                (Some((tables.automaton(model), step)), step.matched)
            }
            Content::Empty | Content::Simple(_) | Content::Elements { .. } => return None,
        };
        let assessment = self.assess(&mut tag, name, matched)?;

        let parent = self.state.stack.top_mut();
        let mut meaning = Meaning { name, assessment, next: parent.state };
        if let Some((automaton, step)) = step {
            automaton.step(step.edge, step.leaf, &mut parent.counters);
            meaning.next = automaton.leaves[step.leaf].next;
        }
        tag.has_ids |= assessment.flags & Frame::SKIP == 0
            && program.attribute_index(assessment.type_id).has_default_ids;
        let is_counted = step.is_some_and(|(automaton, _)| automaton.counters > 0);
        if tag.attributes.is_empty() && !(tag.is_empty || tag.has_ids || is_counted || is_root) {
            self.caches.memo.put(parent, tag.name, meaning);
        }
        Some(self.commit(&tag, meaning, mark))
    }

    /// Commits a valid tag, whose caller has updated the parent's counters. Returns the position after the tag.
    #[inline(always)]
    pub(super) fn commit<'w, V: Vector>(
        &mut self,
        tag: &Tag<'w, '_, V>,
        meaning: Meaning,
        mark: usize,
    ) -> Cursor<'w, V> {
        let (input, tables) = (*self.input, self.input.program.tables());
        let Meaning { name, assessment: assessment @ Assessment { element, .. }, next } = meaning;
        let is_root = self.state.stack.depth() == 0;
        let parent = self.state.stack.top_mut();
        let watch = parent.watch;
        parent.state = next;
        let is_skipped = assessment.flags & Frame::SKIP != 0;
        let is_unwatched = is_skipped || (watch == 0 && element.is_none() && !tag.has_ids);
        if is_unwatched
            && input.handler.is_none()
            && assessment.type_id == TypeId::ANY
            && !is_root
            && self.state.namespaces.bindings.len() == mark
        {
            // Nothing checks or reports this element, so it needs no frame unless it has children.
            if tag.is_empty {
                return tag.after;
            }
            if let Some(after) = tag.after.skip_mixed().eat_end_tag(tag.name.start, tag.name.end) {
                return after;
            }
        }
        self.state.open(input, tag.name.raw(), assessment, mark);
        let offset = self.offset(tag.start());
        if !is_skipped {
            self.adopt_prefixes(tag, name.namespace);
            if tag.has_ids {
                self.note_ids(tag, assessment.type_id);
            }
            let attributes = tag
                .own()
                .map(|attribute| (attribute.resolved, attribute.name.raw(), attribute.value(tag.decoded)));
            self.state.watch_start(self.input, Started { offset, watch, name, element, attributes });
        }
        self.state.deliver(input, |to| {
            let attributes = tag
                .own()
                .map(|attribute| (attribute.resolved, attribute.name.raw(), attribute.value(tag.decoded)));
            to.tag((name, tag.name.raw()), assessment, attributes)
        });
        match tables.types[assessment.type_id].content {
            _ if !tag.is_empty => {}
            Content::Simple(datatype) if assessment.flags & Frame::NIL == 0 => {
                let is_closed = self.close_with(datatype, "", tag.start());
                debug_assert!(is_closed, "`assess` checked the empty value");
            }
            Content::Empty | Content::Simple(_) | Content::Elements { .. } => {
                self.state.close(input, offset, Value::None)
            }
        }
        tag.after
    }

    /// Chooses the element's type, if the whole tag is valid for that.
    #[inline(always)]
    fn assess<V: Vector>(
        &mut self,
        tag: &mut Tag<'_, '_, V>,
        name: Name,
        matched: Matched,
    ) -> Option<Assessment> {
        let (program, bindings) = (self.input.program, &self.state.namespaces.bindings);
        let mut start = StartTag { name: name.id, ..StartTag::default() };
        for attribute in
            tag.attributes.iter().filter(|attribute| attribute.resolved.namespace == NamespaceId::XSI)
        {
            match attribute.name.local() {
                "type" => start.xsi_type = program.xsi_type(bindings, attribute.value(tag.decoded)),
                "nil" => start.xsi_nil = Some(is_nil(attribute.value(tag.decoded))),
                _ => {}
            }
        }
        let Choice { governing, fault: None } = program.tables().choose_type(matched, start) else {
            return None;
        };
        let assessment = Assessment::new(program.tables(), governing);
        if governing.is_none() {
            return Some(assessment);
        }
        self.check_attributes(tag, assessment.type_id)?;
        (!tag.is_empty || self.may_be_empty(assessment)).then_some(assessment)
    }

    #[inline(always)]
    fn check_attributes<V: Vector>(&mut self, tag: &mut Tag<'_, '_, V>, type_id: TypeId) -> Option<()> {
        let (program, bindings) = (self.input.program, &self.state.namespaces.bindings);
        let tables = program.tables();
        let (mut required, mut ids) = (0, 0);
        for attribute in tag.attributes.iter_mut() {
            if attribute.resolved.namespace == DECLARATION {
                continue;
            }
            let (declaration, constraint) = match program.allowed(type_id, attribute.resolved) {
                Allowed::Unchecked => continue,
                Allowed::Undeclared | Allowed::No => return None,
                Allowed::Instance(declaration) => (&tables.attributes[declaration], None),
                Allowed::Use(used) => {
                    required += usize::from(used.required);
                    (&tables.attributes[used.attribute], used.value.as_deref())
                }
                Allowed::Global(declaration) => {
                    let declaration = &tables.attributes[declaration];
                    if tables.datatypes.is_id(declaration.datatype) {
                        ids += 1;
                        if ids > 1 || program.attribute_index(type_id).has_id {
                            return None;
                        }
                    }
                    (declaration, declaration.value.as_ref())
                }
            };
            let (datatype, fixed) = (declaration.datatype, constraint.filter(|value| value.fixed));
            attribute.ids = tables.datatypes.has_ids(datatype).then_some(datatype);
            tag.has_ids |= attribute.ids.is_some();
            if fixed.is_none()
                && program.scan(datatype).run(bindings, attribute.start, attribute.end.byte()).is_some()
            {
                continue;
            }
            let scope = self.input.scope(bindings);
            if !scope.accepts(datatype, fixed, attribute.value(tag.decoded), &mut self.state.checked) {
                return None;
            }
        }
        (required == program.attribute_index(type_id).required).then_some(())
    }

    fn may_be_empty(&mut self, Assessment { element, type_id, flags }: Assessment) -> bool {
        let tables = self.input.program.tables();
        let element = element.filter(|_| flags & Frame::VALUED != 0);
        match tables.types[type_id].content {
            _ if flags & Frame::NIL != 0 => true,
            Content::Simple(datatype) => {
                let scope = self.input.scope(&self.state.namespaces.bindings);
                scope.check_content((type_id, datatype), element, "", &mut self.state.checked).is_ok()
            }
            _ if element.is_some() => false,
            Content::Empty => true,
            Content::Elements { model, .. } => tables.automaton(model).states[StateId::START].end.is_some(),
        }
    }

    /// Tells engines to expect the prefixes that this tag used, where a namespace has several.
    #[inline(always)]
    fn adopt_prefixes<V: Vector>(&mut self, tag: &Tag<'_, '_, V>, namespace: NamespaceId) {
        self.adopt_prefix(tag.name, namespace, false);
        for attribute in tag.own().filter(|attribute| attribute.name.has_prefix()) {
            self.adopt_prefix(attribute.name, attribute.resolved.namespace, true);
        }
    }

    #[inline(always)]
    fn adopt_prefix<V: Vector>(&mut self, name: QName<'_, V>, namespace: NamespaceId, is_attribute: bool) {
        let cached = self.state.namespaces.prefixes().get(CachedPrefix::index(namespace, is_attribute));
        if cached.is_some_and(|cached| name.start.eat_prefix(cached) != Some(name.local)) {
            self.state.namespaces.adopt(name.prefix(), namespace, is_attribute);
        }
    }

    /// Records the IDs and IDREFs of a tag that is committed.
    #[inline(never)]
    fn note_ids<V: Vector>(&mut self, tag: &Tag<'_, '_, V>, type_id: TypeId) {
        let (input, tables) = (*self.input, self.input.program.tables());
        for attribute in tag.own() {
            let Some(datatype) = attribute.ids else { continue };
            let scope = input.scope(&self.state.namespaces.bindings);
            if scope.accepts(datatype, None, attribute.value(tag.decoded), &mut self.state.checked) {
                self.state.note_ids(
                    input,
                    self.offset(attribute.name.start.pointer()),
                    Some(attribute.name.raw()),
                );
            }
        }
        if !input.program.attribute_index(type_id).has_default_ids {
            return;
        }
        for used in &tables.types[type_id].attributes {
            let declaration = &tables.attributes[used.attribute];

            if let Some(default) = &used.value
                && tag.own().all(|attribute| attribute.resolved.id != Some(declaration.name))
            {
                self.state.note_default_ids(input, self.offset(tag.start()), declaration, default);
            }
        }
    }
}
