//! Element declarations and substitution groups (Structures, section 3.3).

use xsdjit_datatypes::words;
use xsdjit_ir::ids::{ElementId, NameId, TypeId};
use xsdjit_ir::tables::{Block, Content, Element};

use super::definitions::{Component, DefinitionId, Space};
use super::values::{stated_value, value_noun};
use super::{Components, ElementInfo};
use crate::document::Item;
use crate::syntax::Form;

impl<'a> Components<'a> {
    pub(super) fn add_element(&mut self, name: NameId, item: Item<'a>) -> ElementId {
        self.elements.push(ElementInfo { item, is_faulty: false, depth: 0 });
        self.tables.elements.push(Element {
            name,
            type_id: TypeId::ANY,
            nillable: item.flag("nillable"),
            is_abstract: item.flag("abstract"),
            block: item.block().to_block(),
            value: None,
            heads: Vec::new(),
            alternatives: Vec::new(),
            members: Vec::new(),
            constraints: Vec::new(),
        })
    }

    /// Fills in all of a declaration that does not need its type to be built.
    pub(super) fn element(&mut self, id: ElementId, item: Item<'a>) {
        let mut definition = None;
        for child in item.children() {
            match child.form() {
                Form::LocalComplexType | Form::LocalSimpleType => {
                    definition = Some(self.define(child, Space::Type, None))
                }
                Form::Unique | Form::Key | Form::Keyref => {
                    let constraint = self.constraint(child);
                    self.tables.elements[id].constraints.push(constraint);
                }
                _ => {}
            }
        }
        let affiliation =
            item.get("substitutionGroup").filter(|text| item.form() == Form::TopElement && !text.is_empty());
        let heads: Vec<_> =
            words(affiliation.unwrap_or_default()).map(|text| self.affiliate(id, item, text)).collect();
        self.declare_type(id, item, definition, heads.first().copied());
        self.alternatives(id, item);
    }

    /// `first_head` is absent if the element names no head, and holds `None` if that one is unknown.
    fn declare_type(
        &mut self,
        id: ElementId,
        item: Item<'a>,
        definition: Option<DefinitionId>,
        first_head: Option<Option<ElementId>>,
    ) {
        let head = first_head.flatten();
        let declared = match (item.get("type"), definition) {
            (Some(text), None) => self.resolve(item, text, Space::Type),
            (Some(_), Some(_)) => {
                let message = "<element> has both the attribute 'type' and a type of its own, expected one";
                self.fault(item, "src-element.3", message.to_owned());
                None
            }
            (None, Some(_)) => definition,
            (None, None) => {
                let is_unknown = head.map_or(first_head.is_some(), |head| self.elements[head].is_faulty);
                self.elements[id].is_faulty = is_unknown || item.is_faulty();
                self.tables.elements[id].type_id =
                    head.map_or(TypeId::ANY, |head| self.tables.elements[head].type_id);
                return;
            }
        };
        match declared.map(|definition| &self.definitions[definition].component) {
            Some(&Component::Type(type_id)) => self.tables.elements[id].type_id = type_id,
            _ => self.elements[id].is_faulty = true,
        }
    }

    fn affiliate(&mut self, id: ElementId, item: Item<'a>, text: &'a str) -> Option<ElementId> {
        let Component::Element(head) = self.require(item, text, Space::Element)? else { return None };
        let (depth, limit) = (self.elements[head].depth + 1, self.limits.nesting);
        if depth > limit {
            self.limit(
                item,
                "limit-nesting",
                format!("substitution groups nest more than {limit} levels deep"),
            );
            return None;
        }
        self.elements[id].depth = self.elements[id].depth.max(depth);
        if self.tables.elements[head].members.last() != Some(&id) {
            self.tables.elements[id].heads.push(head);
            self.tables.elements[head].members.push(id);
        }
        Some(head)
    }

    /// Does what had to wait for the types.
    pub(super) fn finish_elements(&mut self) {
        for id in self.tables.elements.ids() {
            if self.has_sound_type(id) {
                self.element_value(id);
                self.check_alternatives(id);
                self.tables.elements[id]
                    .heads
                    .clone()
                    .into_iter()
                    .for_each(|head| self.check_affiliation(id, head));
            }
        }
    }

    /// Checks and stores an element's default or fixed value (`e-props-correct.2` and `cos-valid-default`).
    fn element_value(&mut self, id: ElementId) {
        let (item, type_id) = (self.elements[id].item, self.tables.elements[id].type_id);
        let (code, reason) = match self.tables.types[type_id].content {
            Content::Simple(datatype) => {
                self.check_notation_use(item, datatype);
                self.tables.elements[id].value =
                    self.value(item, datatype, ["e-props-correct.2", "e-props-correct.5"]);
                return;
            }
            Content::Elements { model, mixed: true }
                if self.is_emptiable(self.tables.models[model].particle) =>
            {
                if let Some(value) = stated_value(item) {
                    self.tables.elements[id].value = Some(value);
                }
                return;
            }
            Content::Elements { mixed: true, .. } => ("cos-valid-default.2.2.2", "requires child elements"),
            Content::Empty | Content::Elements { mixed: false, .. } => {
                ("cos-valid-default.2.1", "allows no text")
            }
        };
        let Some(value) = stated_value(item) else { return };
        let message = format!(
            "the element {} cannot have a {}: its type {reason}",
            self.element_name(id),
            value_noun(&value)
        );
        self.fault(item, code, message);
    }

    /// `e-props-correct.4`.
    fn check_affiliation(&mut self, id: ElementId, head: ElementId) {
        if !self.has_sound_type(head) {
            return;
        }
        let (own, expected) = (self.tables.elements[id].type_id, self.tables.elements[head].type_id);
        if self.tables.derives(own, expected, self.elements[head].item.finals().to_block()) {
            return;
        }
        let reason = if self.tables.derives(own, expected, Block::default()) {
            "its type is derived in a way that the head's 'final' excludes".to_owned()
        } else {
            format!(
                "it has {}, which is not derived from the head's, {}",
                self.type_phrase(own),
                self.other_type_phrase(expected, own)
            )
        };
        let message = format!(
            "the element {} cannot substitute for {}: {reason}",
            self.element_name(id),
            self.element_name(head)
        );
        self.fault(self.elements[id].item, "e-props-correct.4", message);
    }
}
