//! Gathers `xs:documentation`, and the names of groups, for generated code.

use xsdjit_ir::documentation::{Documentation, Subject};
use xsdjit_xml::Node;

use super::Components;
use super::definitions::Component;
use crate::document::Item;
use crate::syntax::Form;

impl Components<'_> {
    pub fn documentation(&self) -> Documentation {
        let mut found = Documentation::default();
        let mut note = |subject, item: Item<'_>| {
            let text = text_of(item);
            if !text.is_empty() {
                found.texts.insert(subject, text.into());
            }
        };
        for (id, info) in self.types.iter() {
            let Some(item) = info.item else { continue };
            let mut outwards = std::iter::successors(Some(item.node), |node| node.parent());
            if let Some(node) = outwards.find(|node| matches!(node.local(), "complexType" | "simpleType")) {
                note(Subject::Type(id), Item { node, ..item });
            }
            for facet in item.child(Form::SimpleRestriction).into_iter().flat_map(Item::children) {
                if let Some(value) = facet.get("value").filter(|_| facet.node.local() == "enumeration") {
                    note(Subject::Value(id, value.into()), facet);
                }
            }
        }
        self.elements.iter().for_each(|(id, info)| note(Subject::Element(id), info.item));
        self.attribute_items.iter().for_each(|&(id, item)| note(Subject::Attribute(id), item));
        for (id, info) in self.groups.iter().filter(|(_, info)| !info.is_extension) {
            let places = info.places.iter().enumerate();
            places.for_each(|(place, &item)| note(Subject::Particle(id, place), item));
        }
        for definition in self.definitions.values() {
            if let (&Component::Group(id), Some(name), Some(item)) =
                (&definition.component, definition.name, definition.item)
            {
                note(Subject::Group(id), item);
                found.group_names.insert(id, name);
            }
        }
        found
    }
}

/// Markup inside the documentation gives a paragraph for each element with text, under that element's name.
fn text_of(item: Item<'_>) -> String {
    let is = |form| move |node: &Node<'_>| item.document.file.syntax.form(*node) == form;
    let annotations = item.node.children().filter(is(Form::Annotation));
    let mut paragraphs = Vec::new();
    for documentation in annotations.flat_map(Node::children).filter(is(Form::Documentation)) {
        let mut pending = vec![documentation];
        while let Some(node) = pending.pop() {
            match node.text().trim_ascii() {
                "" => {}
                text if node == documentation => paragraphs.push(text.to_owned()),
                text => paragraphs.push(format!("{}: {text}", node.local())),
            }
            let start = pending.len();
            pending.extend(node.children());
            pending[start..].reverse();
        }
    }
    paragraphs.join("\n\n")
}
