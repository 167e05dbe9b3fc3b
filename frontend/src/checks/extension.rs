//! `cos-ct-extends.1.5`: an extension may not bring back, with an unrelated type, what a restriction
//! above it took away.
//!
//! A breach is only a warning. libxml2 loads such schemas, and they validate without ambiguity.

use hashbrown::HashMap;
use xsdjit_ir::automaton::LeafTerm;
use xsdjit_ir::ids::{NameId, TypeId};
use xsdjit_ir::tables::{Block, Method};

use super::{Checks, leaves};
use crate::components::FAULT_COST;
use crate::diagnostic::SchemaDiagnosticKind;
use crate::document::Item;

/// The types of attributes and elements, by which of the two they are and by name.
type Declarations = HashMap<(&'static str, NameId), TypeId>;

impl<'a> Checks<'_, 'a> {
    pub(super) fn check_extension(&mut self, id: TypeId, item: Item<'a>) -> Option<()> {
        let tables = &self.schema.tables;
        let base = tables.types[id].base;
        let steps = tables.ancestors(base).map(|step| &tables.types[step]);
        let restrictions = steps.filter(|step| step.method == Method::Restriction && !step.is_simple);
        let restricted: Vec<TypeId> =
            restrictions.map(|step| step.base).filter(|&above| above != TypeId::ANY).collect();
        if restricted.is_empty() {
            return None;
        }
        let (mut added, inherited) = (self.declarations(id, item)?, self.declarations(base, item)?);
        added.retain(|key, _| !inherited.contains_key(key));
        for above in restricted {
            if added.is_empty() {
                break;
            }
            for (key @ (noun, name), original) in self.declarations(above, item)? {
                let Some(own) = added.remove(&key) else { continue };
                let schema = &mut *self.schema;
                if !schema.tables.derives(own, original, Block { extension: true, ..Block::default() }) {
                    let message = format!(
                        "the {noun} {} of {} was restricted away, and comes back with a different type",
                        schema.name(name),
                        schema.type_phrase(above)
                    );
                    schema.spend(item, FAULT_COST);
                    schema.report.push(
                        item.error("cos-ct-extends.1.5", message).of_kind(SchemaDiagnosticKind::Warning),
                    );
                }
            }
        }
        Some(())
    }

    fn declarations(&mut self, id: TypeId, item: Item<'a>) -> Option<Declarations> {
        let (tables, mut placed) = (&self.schema.tables, Vec::new());
        if let Some(model) = tables.types[id].content.model() {
            leaves::gather(self.schema, tables.models[model].particle.term, item, &mut placed);
        }
        let elements = placed.iter().filter_map(|leaf| match leaf.term {
            LeafTerm::Element(element) if self.schema.has_sound_type(element) => {
                Some(&tables.elements[element])
            }
            _ => None,
        });
        let attributes = tables.types[id].attributes.iter().map(|one| &tables.attributes[one.attribute]);
        let declarations: Declarations = elements
            .map(|element| (("element", element.name), element.type_id))
            .chain(attributes.map(|attribute| (("attribute", attribute.name), attribute.type_id)))
            .collect();
        self.schema.spend(item, (1 + placed.len() + declarations.len()) as u64).then_some(declarations)
    }
}
