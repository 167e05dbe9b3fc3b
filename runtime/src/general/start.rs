//! Start tags: the step of the parent's content model, and the child's declaration and type (`cvc-elt`).

use xsdjit_base::chars::{is_ncname, is_space};
use xsdjit_base::wording::{nearest, quoted};
use xsdjit_ir::ids::{ElementId, ModelId, NamespaceId, TypeId};
use xsdjit_ir::tables::{Content, Process};

use super::General;
use super::wording::Found;
use crate::diagnostic::Diagnostic;
use crate::identity::Started;
use crate::program::Matched;
use crate::state::{Assessment, Frame};
use xsdjit_xml::{Attribute, split_name};

/// The errors of a start tag, each with the attribute that it is in. They wait until the element is open,
/// so that their paths name it.
type Errors<'a> = Vec<(Option<Attribute<'a>>, Diagnostic)>;

impl<'a> General<'a> {
    pub(super) fn start_tag(&mut self, empty: bool) {
        let (input, reader) = (self.input, self.reader);
        if self.state.stack.depth() >= input.options.max_depth {
            let message = format!("elements nest deeper than the limit of {}", input.options.max_depth);
            return self.error(Diagnostic::limit("limit-depth", message));
        }
        let bindings = &mut self.state.namespaces.bindings;
        let mark = bindings.len();
        if let Err(error) =
            bindings.declare(reader, input.window, |uri| self.tables.names.find_namespace(uri))
        {
            return self.fatal(*error);
        }
        let raw = reader.name(input.window);
        let (prefix, local) = split_name(raw);
        let name = input.program.name(self.state.namespaces.element_namespace(prefix), local);
        let found = Found { raw, local, name };

        let mut errors = Errors::new();
        let mut assessment = match self.place_child(found, &mut errors) {
            Matched::Wildcard(Process::Skip) => Assessment::SKIP,
            Matched::Element(element) => self.assess(Some(element), &mut errors),
            Matched::Wildcard(process) => {
                let element = input.program.global_element(name);
                if element.is_none()
                    && process == Process::Strict
                    && self.instance_attribute("type").is_none()
                {
                    errors.push((None, self.undeclared(found)));
                }
                self.assess(element, &mut errors)
            }
        };
        if assessment.flags & Frame::SKIP != 0
            && (self.state.stack.top().has(Frame::BROKEN) || !errors.is_empty())
        {
            assessment.flags |= Frame::BROKEN;
            self.state.report.cascades.end_text();
            self.own_attributes()
                .for_each(|attribute| self.state.report.cascades.pass_value(attribute.value));
        }
        let watch = self.state.stack.top().watch;
        self.state.open(input, raw, assessment, mark);
        for (attribute, error) in errors {
            let offset = attribute.map_or(reader.offset(), |attribute| attribute.offset);
            self.state.error(input, offset, attribute.map(|attribute| attribute.name), error);
        }
        if assessment.flags & Frame::SKIP == 0 {
            self.attributes(assessment.type_id);
            let watched = self.own_attributes().filter(|_| !self.tables.constraints.is_empty());
            let attributes: Vec<_> =
                watched.map(|it| (self.resolve(it.name).name, it.name, it.value)).collect();
            let attributes = attributes.iter().copied();
            let (offset, element) = (reader.offset(), assessment.element);
            self.state.watch_start(&input, Started { offset, watch, name, element, attributes });
        }
        if input.handler.is_some() {
            let attributes: Vec<_> =
                self.own_attributes().map(|it| (self.resolve(it.name).name, it.name, it.value)).collect();
            self.state.deliver(input, |to| to.tag((name, raw), assessment, attributes.iter().copied()));
        }
        if empty {
            self.end_element();
        }
    }

    /// Steps the top element's content past a child, and says how that child is to be assessed.
    fn place_child(&mut self, found: Found<'_>, errors: &mut Errors<'a>) -> Matched {
        let frame = *self.state.stack.top();
        if frame.has(Frame::SKIP) || self.input.options.well_formed_only {
            return Matched::Wildcard(Process::Skip);
        }
        if self.state.stack.depth() == 0 {
            return Matched::Wildcard(Process::Strict);
        }
        let parent = &self.tables.types[frame.type_id];
        let is_fixed = self.value_constraint().is_some_and(|value| value.fixed);
        let (code, reason) = match parent.content {
            _ if frame.has(Frame::NIL) => ("cvc-elt.3.2.1", "is nil"),
            Content::Empty => ("cvc-complex-type.2.1", "must be empty"),
            Content::Simple(_) if parent.is_simple => ("cvc-type.3.1.2", "holds only a value"),
            Content::Simple(_) => ("cvc-complex-type.2.2", "holds only a value"),
            Content::Elements { .. } if is_fixed => ("cvc-elt.5.2.2.1", "has a fixed value"),
            Content::Elements { model, .. } => return self.step_model(model, found, errors),
        };
        if !frame.has(Frame::BROKEN) {
            let (child, parent) = (quoted(found.raw), quoted(self.open_name()));
            let message = format!("found the element {child}, but {parent} {reason}");
            errors.push((None, Diagnostic::invalid(code, message).found(found.raw)));
        }
        self.state.stack.top_mut().flags |= Frame::BROKEN;
        Matched::Wildcard(Process::Skip)
    }

    fn step_model(&mut self, model: ModelId, found: Found<'_>, errors: &mut Errors<'a>) -> Matched {
        let (program, automaton) = (self.input.program, self.tables.automaton(model));
        let frame = self.state.stack.top_mut();
        if frame.has(Frame::VALUED) {
            frame.flags |= Frame::HAS_CHILD;
        }
        let was_broken = frame.has(Frame::BROKEN);
        if was_broken {
        } else if frame.has(Frame::TRACKED) {
            if let Some(matched) = self.state.counts.step(program, model, found.name) {
                let limit = self.input.options.max_configurations;
                if self.state.counts.configurations(automaton).len() > limit {
                    let message =
                        format!("the children can be counted in more ways than the limit of {limit}");
                    let hint = "make the schema's nested minOccurs and maxOccurs smaller".to_owned();
                    errors.push((None, Diagnostic::limit("limit-content-model", message).hint(hint)));
                }
                return matched;
            }
        } else if let Some(step) = program.first_move(model, frame.state, &frame.slots, found.name) {
            automaton.step(step.edge, step.leaf, &mut frame.slots);
            frame.state = automaton.leaves[step.leaf].next;
            return step.matched;
        }

        let elsewhere = program.matches(model, found.name).next().map(|(_, matched)| matched);
        if !was_broken {
            errors.push((None, self.unexpected(model, found)));
        } else if elsewhere.is_none() {
            errors.extend(self.stranger(model, found).map(|error| (None, error)));
        }
        self.state.stack.top_mut().flags |= Frame::BROKEN;
        match (elsewhere, program.global_element(found.name)) {
            (Some(Matched::Wildcard(Process::Strict)), _) => Matched::Wildcard(Process::Lax),
            (Some(matched), _) => matched,
            (None, Some(element)) => Matched::Element(element),
            (None, None) => Matched::Wildcard(Process::Skip),
        }
    }

    fn instance_attribute(&self, wanted: &str) -> Option<Attribute<'a>> {
        self.own_attributes().find(|attribute| {
            let (prefix, local) = split_name(attribute.name);
            local == wanted && self.state.namespaces.attribute_namespace(prefix) == NamespaceId::XSI
        })
    }

    /// Settles the type and whether the element is nil. Where the type is in doubt, nothing inside is checked.
    fn assess(&self, element: Option<ElementId>, errors: &mut Errors<'a>) -> Assessment {
        let tables = self.tables;
        let declaration = element.map(|element| &tables.elements[element]);
        let raw = || quoted(self.reader.name(self.input.window));
        if let Some(element) = element.filter(|&element| tables.elements[element].is_abstract) {
            errors.push((None, self.abstract_element(element)));
            return Assessment::SKIP;
        }
        let mut type_id = declaration.map_or(TypeId::ANY, |declaration| declaration.type_id);
        if let Some(attribute) = self.instance_attribute("type") {
            match self.local_type(element, attribute.value) {
                Ok(local) => type_id = local,
                Err(error) => {
                    errors.push((Some(attribute), error.found(attribute.value)));
                    return Assessment::SKIP;
                }
            }
        }
        if tables.types[type_id].is_abstract {
            errors.push((None, self.abstract_type(type_id)));
            return Assessment::SKIP;
        }
        let Some((declaration, nil)) = declaration.zip(self.instance_attribute("nil")) else {
            return Assessment::new(tables, element, type_id, false);
        };
        let is_nil = matches!(trim(nil.value), "true" | "1");
        if !declaration.nillable {
            let message = format!("found xsi:nil, but the element {} is not nillable", raw());
            errors.push((Some(nil), Diagnostic::invalid("cvc-elt.3.1", message)));
        } else if is_nil && declaration.value.as_ref().is_some_and(|value| value.fixed) {
            let message = format!("the element {} has a fixed value, so it cannot be nil", raw());
            errors.push((Some(nil), Diagnostic::invalid("cvc-elt.3.2.2", message)));
        }
        Assessment::new(tables, element, type_id, is_nil)
    }

    /// `cvc-elt.4`.
    fn local_type(&self, element: Option<ElementId>, value: &str) -> Result<TypeId, Box<Diagnostic>> {
        let tables = self.tables;
        let fail = |code, message| Box::new(Diagnostic::invalid(code, message));
        let text = trim(value);
        let (prefix, local) = split_name(text);
        if !is_ncname(local) || (local.len() < text.len() && !is_ncname(prefix)) {
            return Err(fail(
                "cvc-elt.4.1",
                format!("xsi:type is {}, expected a type's name", quoted(value)),
            ));
        }
        let Some(binding) = self.state.namespaces.bindings.find(prefix) else {
            return Err(fail(
                "cvc-elt.4.1",
                format!("the prefix of xsi:type {} is not declared", quoted(text)),
            ));
        };
        let name = self.input.program.name(binding.namespace, local);
        let Some(&type_id) = name.id.and_then(|id| tables.global_types.get(&id)) else {
            let names = tables.global_types.keys().copied();
            let hint = self.namespace_hint(local, binding.uri, names.clone()).or_else(|| {
                let near = nearest(local, names.map(|name| tables.names.local(name)))?;
                Some(format!("did you mean {}?", quoted(near)))
            });
            let message = format!("xsi:type names {}, but the schema has no such type", quoted(text));
            return Err(Box::new(Diagnostic::invalid("cvc-elt.4.2", message).hint(hint)));
        };
        match element.filter(|&element| !tables.may_have_type(element, type_id)) {
            None => Ok(type_id),
            Some(element) => {
                let declared = tables.elements[element].type_id;
                let is_blocked = tables.derives(type_id, declared, Default::default());
                let fault =
                    if is_blocked { "the schema blocks as a stand-in for" } else { "is not derived from" };
                let declared = self.type_name(declared);
                Err(fail("cvc-elt.4.3", format!("xsi:type names {}, which {fault} {declared}", quoted(text))))
            }
        }
    }
}

fn trim(text: &str) -> &str {
    text.trim_matches(|c| u8::try_from(c).is_ok_and(is_space))
}
