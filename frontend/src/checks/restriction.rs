//! Restrictions of complex types (`derivation-ok-restriction`), and redefinitions that must be ones.

use xsdjit_ir::ids::TypeId;
use xsdjit_ir::tables::{Content, Model, Particle, Term};

use super::Checks;
use super::attributes::Inherited;
use super::subsumption::Stated;
use crate::components::definitions::{Component, DefinitionId};
use crate::diagnostic::SchemaDiagnostic;
use crate::document::Item;

impl<'a> Checks<'_, 'a> {
    pub(super) fn check_restriction(&mut self, id: TypeId, item: Item<'a>) {
        let base = self.schema.tables.types[id].base;
        if base == TypeId::ANY || !self.schema.spend(item, 1) {
            return;
        }
        if let Some(own) = self.schema.types[id].attributes.take() {
            let definition = &self.schema.tables.types[base];
            let inherited = Inherited {
                phrase: self.schema.type_phrase(base),
                uses: definition.attributes.iter().collect(),
                wildcard: definition.attribute_wildcard.map(|id| &self.schema.tables.wildcards[id]),
            };
            for fault in inherited.check(self.schema, &own) {
                self.schema.tolerable_fault(item, |_| fault);
            }
        }
        if let Some(fault) = self.check_content(id, base, item) {
            self.schema.tolerable_fault(item, |_| fault);
        }
    }

    /// Clause 5. Simple content has been checked as it was built.
    fn check_content(&mut self, id: TypeId, base: TypeId, item: Item<'a>) -> Option<SchemaDiagnostic> {
        let schema = &*self.schema;
        let particle = |model| schema.tables.models[model].particle;
        let (code, reason) = match (schema.tables.types[id].content, schema.tables.types[base].content) {
            (Content::Simple(_), Content::Empty | Content::Simple(_) | Content::Elements { .. })
            | (Content::Empty, Content::Empty) => return None,
            (Content::Empty, Content::Elements { model, .. }) if schema.is_emptiable(particle(model)) => {
                return None;
            }
            (Content::Empty, Content::Elements { .. }) => {
                ("derivation-ok-restriction.5.3.2", "requires elements, but its restriction is empty")
            }
            (Content::Empty | Content::Elements { .. }, Content::Simple(_)) => (
                "derivation-ok-restriction.5",
                "has simple content, so its restriction needs <simpleContent>",
            ),
            (
                Content::Elements { mixed: true, .. },
                Content::Empty | Content::Elements { mixed: false, .. },
            ) => ("derivation-ok-restriction.5.4.1.2", "is not mixed, so its restriction cannot be mixed"),
            (Content::Elements { model, .. }, Content::Empty) => {
                if schema.tables.models[model].open.is_none() && self.normal(particle(model), item).is_void()
                {
                    return None;
                }
                ("derivation-ok-restriction.5.4.2", "is empty, so its restriction cannot have elements")
            }
            (Content::Elements { model, .. }, Content::Elements { model: inherited, .. }) => {
                let place = |id: TypeId| schema.types[id].particle.or(schema.types[id].item).unwrap_or(item);
                let stated = |model, id| {
                    let Model { particle, open, .. } = schema.tables.models[model];
                    Stated { particle, open, place: place(id) }
                };
                return self.check_model(stated(model, id), stated(inherited, base));
            }
        };
        Some(item.error(code, format!("{} {reason}", self.schema.type_phrase(base))))
    }

    fn check_model(&mut self, derived: Stated<'a>, base: Stated<'a>) -> Option<SchemaDiagnostic> {
        let by_particles = self.check_particle(derived, base);
        if self.schema.is_1_1() { self.check_subsumption(derived, base, by_particles) } else { by_particles }
    }

    /// The rules of XSD 1.0.
    fn check_particle(&mut self, derived: Stated<'a>, base: Stated<'a>) -> Option<SchemaDiagnostic> {
        let (derived, base) =
            (self.normal(derived.particle, derived.place), self.normal(base.particle, base.place));
        if derived.is_void() && base.is_emptiable() {
            return None;
        }
        let mismatch = self.restricts(&derived, &base).err()?;
        // Past the limit on work, the comparison was cut short.
        self.schema.spend(derived.place, 0).then(|| mismatch.word(self.schema))
    }

    /// `src-redefine.6.2.2` and `src-redefine.7.2.2`.
    pub(super) fn check_narrowing(&mut self, id: DefinitionId) -> Option<()> {
        let own = &self.schema.definitions[id];
        let original = &self.schema.definitions[own.original?];
        let (item, original_item) = (own.item?, original.item?);
        let (code, faults) = match (own.component.clone(), original.component.clone()) {
            (Component::Group(own), Component::Group(original)) => {
                if self.schema.groups[own].is_faulty || self.schema.groups[original].is_faulty {
                    return None;
                }
                let stated = |id, place| Stated {
                    particle: Particle { min: 1, max: 1, term: Term::Group(id) },
                    open: None,
                    place,
                };
                (
                    "src-redefine.6.2.2",
                    vec![self.check_model(stated(own, item), stated(original, original_item))?],
                )
            }
            (Component::AttributeGroup(own), Component::AttributeGroup(original)) => {
                if own.is_faulty || original.is_faulty {
                    return None;
                }
                let inherited = Inherited {
                    phrase: "the original group".to_owned(),
                    uses: original.uses.iter().map(|entry| &entry.0).collect(),
                    wildcard: original.wildcard.as_ref().map(|entry| &entry.0),
                };
                let mut faults = inherited.check(self.schema, &own);
                faults.extend(inherited.check_restated(self.schema, &own, item));
                ("src-redefine.7.2.2", faults)
            }
            _ => return None,
        };
        for fault in faults {
            let hint = "a redefinition that does not refer to the original must restrict it".to_owned();
            self.schema.tolerable_fault(item, |_| SchemaDiagnostic { code, ..fault }.with_hint(hint));
        }
        Some(())
    }
}
