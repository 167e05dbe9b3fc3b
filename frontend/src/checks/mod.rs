//! The constraints that need finished components. They skip whatever an earlier fault has left incomplete.
//!
//! The tables are sound whether or not these hold, so lenient loading accepts every breach. The checks change
//! nothing in the tables but the mark of an ambiguous model.

mod attributes;
mod attribution;
mod extension;
mod leaves;
mod mismatch;
mod normal;
mod particles;
mod restriction;
mod rivals;
mod subsumption;

use hashbrown::HashMap;
use xsdjit_ir::ids::{ElementId, GroupId};
use xsdjit_ir::tables::{Method, Term};

use crate::components::Components;
use crate::components::definitions::Component;

/// What the checks of one schema share.
struct Checks<'c, 'a> {
    schema: &'c mut Components<'a>,
    normal_groups: HashMap<GroupId, std::rc::Rc<normal::NormalGroup<'a>>>,
    /// The elements that have several heads.
    shared_members: Vec<ElementId>,
    /// For a head, one element of its substitution group from each namespace.
    samples: HashMap<ElementId, Vec<ElementId>>,
}

pub(crate) fn run(schema: &mut Components<'_>) {
    let mut is_due = pay_for_models(schema);
    let shared_members =
        schema.tables.elements.iter().filter(|(_, it)| it.heads.len() > 1).map(|(id, _)| id).collect();
    let mut checks =
        Checks { schema, shared_members, normal_groups: HashMap::new(), samples: HashMap::new() };
    for id in checks.schema.tables.types.ids() {
        let (definition, info) = (&checks.schema.tables.types[id], &checks.schema.types[id]);
        let Some(item) = info.item.filter(|_| !definition.is_simple && !info.is_faulty) else { continue };
        let (content, method) = (definition.content, definition.method);
        if let Some(model) = content.model()
            && std::mem::take(&mut is_due[model.0 as usize])
            && !checks.schema.interrupt.poll()
            && checks.schema.spend(item, 0)
            && checks.is_ambiguous(model, item)
        {
            checks.schema.tables.models[model].mark_ambiguous();
        }
        match method {
            Method::Restriction => checks.check_restriction(id, item),
            Method::Extension => _ = checks.check_extension(id, item),
        }
    }
    checks.check_unused_groups();
    for id in std::mem::take(&mut checks.schema.narrowings) {
        checks.check_narrowing(id);
    }
}

/// Charges all content models to the expansion limit before any is expanded, so that a schema over the limit is
/// refused at once. Returns for each model whether it needs checking.
fn pay_for_models(schema: &mut Components<'_>) -> Vec<bool> {
    let mut is_due = vec![false; schema.tables.models.len()];
    for id in schema.tables.types.ids() {
        if let Some(item) = schema.types[id].item.filter(|_| !schema.types[id].is_faulty)
            && let Some(model) = schema.tables.types[id].content.model()
            && let Term::Group(group) = schema.tables.models[model].particle.term
            && !std::mem::replace(&mut is_due[model.0 as usize], true)
        {
            schema.spend(item, schema.groups[group].size);
        }
    }
    is_due
}

impl Checks<'_, '_> {
    /// `cos-element-consistent` holds for every model group, `cos-nonambig` only for content models.
    fn check_unused_groups(&mut self) {
        let tables = &self.schema.tables;
        let mut is_used = vec![false; tables.groups.len()];
        let nested = tables.groups.values().iter().flat_map(|group| &group.particles);
        for particle in nested.chain(tables.models.values().iter().map(|model| &model.particle)) {
            match particle.term {
                Term::Group(group) => is_used[group.0 as usize] = true,
                Term::Element(_) | Term::Wildcard(_) => {}
            }
        }
        for id in self.schema.definitions.ids() {
            let definition = &self.schema.definitions[id];
            if let (&Component::Group(group), Some(item)) = (&definition.component, definition.item)
                && !is_used[group.0 as usize]
                && !self.schema.groups[group].is_faulty
                && self.schema.spend(item, self.schema.groups[group].size)
            {
                let mut placed = Vec::new();
                leaves::gather(self.schema, Term::Group(group), item, &mut placed);
                self.rivals(&placed, item);
            }
        }
    }

    fn samples(&mut self, head: ElementId) -> &[ElementId] {
        self.samples.entry(head).or_insert_with(|| {
            let tables = &self.schema.tables;
            let namespace = |&id: &ElementId| tables.names.namespace(tables.elements[id].name);
            let mut group = tables.substitution_group(head);
            let work = group.len() as u64;
            group.sort_by_key(namespace);
            group.dedup_by_key(|id| namespace(id));
            self.schema.spend(self.schema.elements[head].item, work);
            group
        })
    }
}
