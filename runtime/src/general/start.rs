//! Start tags: the step of the parent's content model, and the child's declaration and type (`cvc-elt`).

use xsdjit_base::chars::is_ncname;
use xsdjit_base::wording::quoted;
use xsdjit_ir::ids::{ModelId, NamespaceId, TypeId};
use xsdjit_ir::tables::{Alternative, Content, Process};

use super::General;
use super::wording::Found;
use crate::assessment::Assessment;
use crate::capture::Entering;
use crate::diagnostic::{Cause, Diagnostic};
use crate::identity::Started;
use crate::program::{Name, is_nil};
use crate::stack::Frame;
use crate::state::State;
use xsdjit_ir::choice::{Choice, Fault, Matched, StartTag, XsiType};
use xsdjit_xml::{Attribute, split_name};

/// The errors of a start tag, each with the attribute that it is in. They wait until the element is open,
/// so that their paths name it.
pub(super) type Errors<'a> = Vec<(Option<Attribute<'a>>, Diagnostic)>;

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
        let mut found = Found { raw, local, name };

        let (mut errors, earlier_errors) = (Errors::new(), self.state.report.count());
        let matched = self.place_child(&mut found, &mut errors);
        let id = name.id.filter(|_| matched != Matched::Wildcard(Process::Skip));
        let binds = self.state.namespaces.bindings.len() > mark;
        self.state.stack.add_child((input.window, input.tables()), raw, id, reader.offset(), binds);
        let name = found.name;
        let mut assessment = self.assess(matched, found, &mut errors);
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
            if error.cause == Some(Cause::Surplus) {
                self.state.report.cascades.open_surplus(&mut self.state.stack);
            }
            let offset = attribute.map_or(reader.offset(), |attribute| attribute.offset);
            self.state.error(input, offset, attribute.map(|attribute| attribute.name), error);
        }
        if assessment.flags & Frame::SKIP == 0 {
            self.attributes(assessment.type_id);
            let attributes = if self.tables.constraints.is_empty() { Vec::new() } else { self.resolved() };
            let attributes = attributes.iter().copied();
            let (offset, element) = (reader.offset(), assessment.element);
            self.state
                .watch_start(&input, Started { offset, watch, name, element, attributes, is_valid: false });
        }
        let depth = self.state.stack.depth();
        if self.state.needs_entering(input, depth - 1, assessment.type_id) {
            let tag = Entering { depth, offset: reader.offset(), name, assessment, errors: earlier_errors };
            self.state.enter(input, tag, raw, self.resolved().iter().copied());
        }
        if input.handler.is_some() {
            let attributes = self.resolved();
            self.state.deliver(input, |to| to.tag((name, raw), assessment, attributes.iter().copied()));
        }
        if empty {
            self.end_element();
        }
    }

    /// Steps the top element's content past a child, and says how that child is to be assessed. Recovery may give the child
    /// the name that was meant.
    fn place_child(&mut self, found: &mut Found<'_>, errors: &mut Errors<'a>) -> Matched {
        let frame = self.state.stack.top().clone();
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
            Content::Elements { model, .. } => {
                if frame.has(Frame::VALUED) {
                    self.state.stack.top_mut().flags |= Frame::HAS_CHILD;
                }
                return self
                    .step_model(model, found.name, errors)
                    .unwrap_or_else(|| self.recover(model, found, errors));
            }
        };
        if !frame.has(Frame::BROKEN) {
            let (child, parent) = (quoted(found.raw), quoted(self.open_name()));
            let message = format!("found the element {child}, but {parent} {reason}");
            errors.push((None, Diagnostic::invalid(code, message).found(found.raw)));
        }
        self.state.stack.top_mut().flags |= Frame::BROKEN;
        Matched::Wildcard(Process::Skip)
    }

    /// Changes nothing if the model has no place for the child here, or is no longer followed.
    pub(super) fn step_model(
        &mut self,
        model: ModelId,
        name: Name,
        errors: &mut Errors<'a>,
    ) -> Option<Matched> {
        let (program, automaton) = (self.input.program, self.tables.automaton(model));
        let frame = self.state.stack.top_mut();
        if frame.has(Frame::BROKEN) && !frame.has(Frame::RECOVERING) {
            return None;
        }
        if !frame.has(Frame::TRACKED) {
            let step = program.first_move(model, frame.state, &frame.counters, name)?;
            automaton.step(step.edge, step.leaf, &mut frame.counters);
            frame.state = automaton.leaves[step.leaf].next;
            return Some(step.matched);
        }
        let matched = if frame.has(Frame::RECOVERING) {
            self.step_recovering(model, name)?
        } else {
            self.state.counts.step(program, model, name)?
        };
        let frame = self.state.stack.top_mut();
        let limit = self.input.options.max_configurations;
        if self.state.counts.configurations(automaton).len() <= limit {
        } else if frame.has(Frame::RECOVERING) {
            frame.flags &= !Frame::RECOVERING;
        } else {
            let message = format!("the children can be counted in more ways than the limit of {limit}");
            let hint = "make the schema's nested minOccurs and maxOccurs smaller".to_owned();
            errors.push((None, Diagnostic::limit("limit-content-model", message).hint(hint)));
        }
        Some(matched)
    }

    fn instance_attribute(&self, wanted: &str) -> Option<Attribute<'a>> {
        self.own_attributes().find(|attribute| {
            let (prefix, local) = split_name(attribute.name);
            local == wanted && self.state.namespaces.attribute_namespace(prefix) == NamespaceId::XSI
        })
    }

    /// Chooses the element's type, and words the fault if there is one.
    fn assess(&mut self, matched: Matched, found: Found<'_>, errors: &mut Errors<'a>) -> Assessment {
        let alternative = self.alternative(matched, found, errors);
        let (program, bindings) = (self.input.program, &self.state.namespaces.bindings);
        let (xsi_type, xsi_nil) = (self.instance_attribute("type"), self.instance_attribute("nil"));
        let tag = StartTag {
            name: found.name.id,
            alternative: alternative.map(|alternative| alternative.type_id),
            locally_declared: program.locally_declared(self.state.stack.top().type_id, matched, found.name),
            xsi_type: xsi_type
                .map_or(XsiType::Absent, |attribute| program.xsi_type(bindings, attribute.value)),
            xsi_nil: xsi_nil.map(|attribute| is_nil(attribute.value)),
        };
        let Choice { governing, fault } = self.tables.choose_type(matched, tag);
        let named = xsi_type.map_or("", |attribute| attribute.value);
        errors.extend(fault.map(|fault| match fault {
            Fault::Undeclared => (None, self.undeclared(found)),
            Fault::AbstractElement(element) => (None, self.abstract_element(element)),
            Fault::AbstractType(type_id) => (None, self.abstract_type(type_id)),
            Fault::UnresolvedType => (xsi_type, self.unresolved_type(named).found(named)),
            Fault::UnrelatedType { declared, named: type_id } => {
                (xsi_type, self.unrelated_type(named, type_id, declared).found(named))
            }
            Fault::ErrorType => (None, self.error_type(found, alternative)),
            Fault::Inconsistent { declared, found: type_id } => {
                let (child, own, declared) =
                    (quoted(found.raw), self.type_name(type_id), self.type_name(declared));
                let message = format!(
                    "a wildcard gives the element {child} {own}, but {} declares it with {declared}",
                    quoted(self.open_name())
                );
                (None, Diagnostic::invalid("cvc-complex-type.5", message).found(found.raw))
            }
            Fault::NotNillable => {
                let message = format!("found xsi:nil, but the element {} is not nillable", quoted(found.raw));
                (xsi_nil, Diagnostic::invalid("cvc-elt.3.1", message))
            }
            Fault::NilWithFixedValue => {
                let message =
                    format!("the element {} has a fixed value, so it cannot be nil", quoted(found.raw));
                (xsi_nil, Diagnostic::invalid("cvc-elt.3.2.2", message))
            }
        }));
        Assessment::new(self.tables, governing)
    }

    /// The first alternative of the element's declaration that holds.
    fn alternative(
        &mut self,
        matched: Matched,
        found: Found<'_>,
        errors: &mut Errors<'a>,
    ) -> Option<Alternative> {
        let element = self.tables.declaration(matched, found.name.id)?;
        let alternatives = Some(&self.tables.elements[element].alternatives).filter(|all| !all.is_empty())?;
        let attributes = self.resolved();
        let State { capture, inherited, namespaces, .. } = &mut *self.state;
        let scope = self.input.scope(&namespaces.bindings);
        let chosen = capture.alternative(
            scope,
            element,
            (found.name, found.raw),
            attributes.iter().copied(),
            inherited,
        );
        alternatives.get(chosen.map_err(|error| errors.push((None, *error))).ok()?).copied()
    }

    fn error_type(&self, found: Found<'_>, alternative: Option<Alternative>) -> Diagnostic {
        let predicate = alternative.and_then(|alternative| Some(&self.tables.predicates[alternative.test?]));
        let reason = match (alternative, predicate) {
            (_, Some(predicate)) => format!("passes the test {}, so it has", predicate.shown()),
            (Some(_), None) => "passes the test of none of its type alternatives, so it has".to_owned(),
            (None, None) => "has".to_owned(),
        };
        let message = format!(
            "the element {} {reason} the type xs:error, which nothing is valid for",
            quoted(found.raw)
        );
        Diagnostic::invalid("cvc-type.3.1.3", message)
            .hint(predicate.and_then(|predicate| predicate.shown_message()))
    }

    /// `cvc-elt.4.1` and `.2`: says why the value of an `xsi:type` names no type.
    fn unresolved_type(&self, value: &str) -> Diagnostic {
        let text = xsdjit_datatypes::trim(value);
        let (prefix, local) = split_name(text);
        if !is_ncname(local) || (local.len() < text.len() && !is_ncname(prefix)) {
            let message = format!("xsi:type is {}, expected a type's name", quoted(value));
            return Diagnostic::invalid("cvc-elt.4.1", message);
        }
        let Some(binding) = self.state.namespaces.bindings.find(prefix) else {
            let message = format!("the prefix of xsi:type {} is not declared", quoted(text));
            return Diagnostic::invalid("cvc-elt.4.1", message);
        };
        let near = self.input.program.type_names().near(&self.tables.names, local);
        let message = format!("xsi:type names {}, but the schema has no such type", quoted(text));
        let guess = self.guess(local, &near);
        self.guessing(Diagnostic::invalid("cvc-elt.4.2", message), binding.uri, guess, false)
    }

    /// `cvc-elt.4.3`.
    fn unrelated_type(&self, value: &str, named: TypeId, declared: TypeId) -> Diagnostic {
        let is_blocked = self.tables.derives(named, declared, Default::default());
        let fault = if is_blocked { "the schema blocks as a stand-in for" } else { "is not derived from" };
        let (named, declared) = (quoted(value.trim_ascii()), self.type_name(declared));
        Diagnostic::invalid("cvc-elt.4.3", format!("xsi:type names {named}, which {fault} {declared}"))
    }
}
