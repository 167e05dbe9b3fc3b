//! Whether the attributes of a restriction stay within its base's (`derivation-ok-restriction`, 2 to 4).

use hashbrown::{HashMap, HashSet};
use xsdjit_base::wording::quoted;
use xsdjit_ir::tables::{AttributeUse, Block, Wildcard};

use super::particles::keeps_fixed;
use crate::components::Components;
use crate::components::attributes::AttributeSet;
use crate::components::wildcards::{is_subset, process_name};
use crate::diagnostic::SchemaDiagnostic;
use crate::document::Item;

/// The attributes of a base type, or of a group before its redefinition.
pub(super) struct Inherited<'i> {
    /// How messages name their owner.
    pub phrase: String,
    pub uses: Vec<&'i AttributeUse>,
    pub wildcard: Option<&'i Wildcard>,
}

/// A rule and a message.
type Breach = (&'static str, String);

impl Inherited<'_> {
    pub fn check(&self, schema: &Components<'_>, own: &AttributeSet<'_>) -> Vec<SchemaDiagnostic> {
        let by_name: HashMap<_, _> = self.uses.iter().map(|&one| (schema.use_name(one), one)).collect();
        let mut faults = Vec::new();
        let mut report = |item: &Item<'_>, breach: Option<Breach>| {
            faults.extend(breach.map(|(code, message)| item.error(code, message)));
        };
        for (derived, item) in &own.uses {
            report(item, self.check_use(schema, derived, by_name.get(&schema.use_name(derived)).copied()));
        }
        for (name, item) in
            own.prohibited.iter().filter(|entry| by_name.get(&entry.0).is_some_and(|base| base.required))
        {
            let message = format!(
                "{} requires the attribute {}, so it cannot be prohibited",
                self.phrase,
                schema.name(*name)
            );
            report(item, Some(("derivation-ok-restriction.3", message)));
        }
        if let Some((wildcard, item)) = &own.wildcard {
            report(item, self.check_wildcard(schema, wildcard));
        }
        faults
    }

    /// Clause 3, for a group, which inherits nothing.
    pub fn check_restated(
        &self,
        schema: &Components<'_>,
        own: &AttributeSet<'_>,
        item: Item<'_>,
    ) -> Vec<SchemaDiagnostic> {
        let stated = own.uses.iter().map(|entry| schema.use_name(&entry.0));
        let stated: HashSet<_> = stated.chain(own.prohibited.iter().map(|entry| entry.0)).collect();
        let required = self.uses.iter().filter(|one| one.required).map(|one| schema.use_name(one));
        let fault = |name| {
            let message =
                format!("{} requires the attribute {}, which is left out", self.phrase, schema.name(name));
            item.error("derivation-ok-restriction.3", message)
        };
        required.filter(|name| !stated.contains(name)).map(fault).collect()
    }

    fn check_use(
        &self,
        schema: &Components<'_>,
        derived: &AttributeUse,
        base: Option<&AttributeUse>,
    ) -> Option<Breach> {
        let (tables, owner) = (&schema.tables, &self.phrase);
        let name = || schema.name(schema.use_name(derived));
        let Some(base) = base else {
            let namespace = tables.names.namespace(schema.use_name(derived));
            let allows =
                |wildcard| tables.allows_attribute(wildcard, (namespace, Some(schema.use_name(derived))));
            return (!self.wildcard.is_some_and(allows)).then(|| {
                let message = format!(
                    "{owner} does not allow the attribute {}, and a restriction cannot add it",
                    name()
                );
                ("derivation-ok-restriction.2.2", message)
            });
        };
        let [own, other] = [derived, base].map(|one| tables.attributes[one.attribute].type_id);
        if base.required && !derived.required {
            let message = format!("{owner} requires the attribute {}, so it cannot become optional", name());
            Some(("derivation-ok-restriction.2.1.1", message))
        } else if !tables.derives(own, other, Block::default()) {
            let (other, own) = (schema.other_type_phrase(other, own), schema.type_phrase(own));
            let message = format!(
                "the attribute {} has {own}, which does not restrict {other} that it has in {owner}",
                name()
            );
            Some(("derivation-ok-restriction.2.1.2", message))
        } else if !keeps_fixed(derived.value.as_deref(), base.value.as_deref()) {
            let value = quoted(&base.value.as_ref()?.text);
            let message =
                format!("the attribute {} must keep the fixed value {value} that it has in {owner}", name());
            Some(("derivation-ok-restriction.2.1.3", message))
        } else if derived.is_inheritable != base.is_inheritable {
            let message = format!(
                "the attribute {} must keep the value of 'inheritable' that it has in {owner}",
                name()
            );
            Some(("derivation-ok-restriction.3", message))
        } else {
            None
        }
    }

    fn check_wildcard(&self, schema: &Components<'_>, derived: &Wildcard) -> Option<Breach> {
        let owner = &self.phrase;
        let Some(base) = self.wildcard else {
            let message = format!("{owner} has no attribute wildcard, and a restriction cannot add one");
            return Some(("derivation-ok-restriction.4.1", message));
        };
        if !is_subset(&schema.tables, derived, base) {
            let [own, other] = [derived, base].map(|wildcard| schema.wildcard_phrase(wildcard));
            let message =
                format!("the attribute wildcard allows {own}, but that of {owner} allows only {other}");
            return Some(("derivation-ok-restriction.4.2", message));
        }
        (derived.process < base.process).then(|| {
            let [own, other] = [derived, base].map(|wildcard| process_name(wildcard.process));
            (
                "derivation-ok-restriction.4.3",
                format!("the attribute wildcard is {own}, but that of {owner} is {other}"),
            )
        })
    }
}
