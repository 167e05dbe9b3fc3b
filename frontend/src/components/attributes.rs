//! Attribute declarations, attribute uses and attribute groups (Structures, sections 3.2, 3.5 and 3.6).

use hashbrown::{HashMap, HashSet};
use xsdjit_base::wording::quoted;
use xsdjit_datatypes::Builtin;
use xsdjit_ir::ids::{AttributeId, NameId, NamespaceId, TypeId};
use xsdjit_ir::tables::{Attribute, AttributeUse, Wildcard};

use super::definitions::{Component, DefinitionId, Space, State};
use super::values::value_noun;
use super::{Components, wildcards};
use crate::document::Item;
use crate::syntax::Form;

const VALUE_RULES: [&str; 2] = ["a-props-correct.2", "a-props-correct.3"];

/// The attributes of a complex type or an attribute group, with the groups inside it expanded.
#[derive(Default)]
pub(crate) struct AttributeSet<'a> {
    /// No two have the same name.
    pub uses: Vec<(AttributeUse, Item<'a>)>,
    /// Those of nested groups do not count (section 3.4.2, {attribute uses}).
    pub prohibited: Vec<(NameId, Item<'a>)>,
    pub wildcard: Option<(Wildcard, Item<'a>)>,
    /// The groups that it takes in and that were not built yet. XSD 1.1 lets groups form a circle.
    pending: Vec<DefinitionId>,
    /// Whether something is missing.
    pub is_faulty: bool,
}

/// Copies stay in memory, so they weigh more than comparisons.
pub(super) fn copying_cost<'u>(uses: impl Iterator<Item = &'u AttributeUse>) -> u64 {
    uses.map(|one| 4 + one.value.as_ref().map_or(0, |value| 8 + value.text.len() as u64 / 4)).sum()
}

impl<'a> Components<'a> {
    pub(super) fn add_attribute(&mut self, name: NameId) -> AttributeId {
        let datatype = Builtin::AnySimpleType.id();
        self.tables.attributes.push(Attribute {
            name,
            type_id: TypeId::ANY,
            datatype,
            value: None,
            is_inheritable: false,
        })
    }

    /// Fills in a declaration. If its type is unknown, that stays `xs:anyType`.
    pub(super) fn attribute(&mut self, id: AttributeId, item: Item<'a>) -> Option<()> {
        self.attribute_items.push((id, item));
        let name = self.tables.attributes[id].name;
        if self.tables.names.local(name) == "xmlns" {
            self.fault(item, "no-xmlns", "an attribute cannot be named 'xmlns'".to_owned());
        } else if self.tables.names.namespace(name) == NamespaceId::XSI {
            self.fault(
                item,
                "no-xsi",
                "no attribute can be declared in the namespace of xsi:type".to_owned(),
            );
        }
        let type_id = match (item.get("type"), item.children().next()) {
            (None, None) if !item.is_faulty() => TypeId::ANY_SIMPLE,
            _ => self.named_or_inner(item, "type", "src-attribute.4", 0)?,
        };
        let datatype = self.datatype(type_id)?;
        self.check_notation_use(item, datatype);
        let value = self.value(item, datatype, VALUE_RULES);
        self.tables.attributes[id] =
            Attribute { name, type_id, datatype, value, is_inheritable: item.flag("inheritable") };
        Some(())
    }

    pub fn use_name(&self, attribute_use: &AttributeUse) -> NameId {
        self.tables.attributes[attribute_use.attribute].name
    }

    fn attribute_use(&mut self, item: Item<'a>) -> Option<AttributeUse> {
        let (attribute, own) = if item.form() == Form::LocalAttribute {
            item.get("name")?;
            let name = self.local_name(item, item.document.qualifies_attributes);
            let id = self.add_attribute(name);
            self.attribute(id, item)?;
            (id, None)
        } else {
            let Component::Attribute(id) = self.require(item, item.get("ref")?, Space::Attribute)? else {
                return None;
            };
            if self.tables.attributes[id].type_id == TypeId::ANY {
                return None;
            }
            (id, self.value(item, self.tables.attributes[id].datatype, VALUE_RULES))
        };
        let declared = self.tables.attributes[attribute].value.clone();
        if !self.spend(item, declared.as_ref().map_or(0, |value| value.text.len() as u64 / 4)) {
            return None;
        }
        if let (Some(own), Some(declared)) = (&own, &declared)
            && declared.fixed
            && !(own.fixed && own.key == declared.key)
        {
            let message = format!(
                "the declaration fixes the value at {}, so a use cannot have the {} {}",
                quoted(&declared.text),
                value_noun(own),
                quoted(&own.text)
            );
            self.tolerable_fault(item, |_| item.error("au-props-correct.2", message));
        }
        if item.is_faulty() {
            return None;
        }
        let required = item.get("use") == Some("required");
        let is_inheritable =
            item.boolean("inheritable").unwrap_or(self.tables.attributes[attribute].is_inheritable);
        Some(AttributeUse { attribute, required, value: own.or(declared).map(Box::new), is_inheritable })
    }

    pub(super) fn attribute_group(&mut self, item: Item<'a>) -> AttributeSet<'a> {
        let set = self.attribute_set(item, None);
        self.check_one_id(item, set.uses.iter().map(|entry| &entry.0), "ag-props-correct.3");
        set
    }

    /// The `<schema>` and its `defaultAttributes`, if those apply to a definition.
    pub(super) fn default_attributes(&self, definition: Item<'a>) -> Option<(Item<'a>, &'a str)> {
        let is_complex_type = matches!(definition.form(), Form::TopComplexType | Form::LocalComplexType);
        let applies =
            self.is_1_1() && is_complex_type && definition.boolean("defaultAttributesApply") != Some(false);
        let root = applies.then(|| self.schema_of(definition))?;
        Some((root, root.get("defaultAttributes")?))
    }

    /// Gathers what the children of `parent` say about attributes, and then the [defaults](Self::default_attributes).
    pub(super) fn attribute_set(
        &mut self,
        parent: Item<'a>,
        defaults: Option<(Item<'a>, &'a str)>,
    ) -> AttributeSet<'a> {
        let mut set = AttributeSet { is_faulty: parent.is_faulty(), ..AttributeSet::default() };
        let mut known = HashMap::new();
        for item in parent.children() {
            match item.form() {
                Form::LocalAttribute | Form::AttributeRef => match self.attribute_use(item) {
                    Some(found) if item.get("use") == Some("prohibited") => {
                        set.prohibited.push((self.use_name(&found), item));
                    }
                    Some(found) => self.add_use(&mut set, &mut known, (found, item), item, parent),
                    None => set.is_faulty = true,
                },
                Form::AttributeGroupRef => {
                    self.refer_to_group(&mut set, &mut known, (item, item.get("ref")), parent)
                }
                Form::AnyAttribute => {
                    let wildcard = self.wildcard(item);
                    self.intersect(&mut set, wildcard, item, parent);
                }
                _ => {}
            }
        }
        if let Some((root, text)) = defaults {
            self.refer_to_group(&mut set, &mut known, (root, Some(text)), parent);
        }
        // All that a type needs has been built by now.
        let mut seen = HashSet::new();
        while let Some(id) = set.pending.pop_if(|_| parent.form() != Form::TopAttributeGroup) {
            if seen.insert(id) {
                self.add_group_uses(
                    &mut set,
                    &mut known,
                    (parent, self.definitions[id].component.clone()),
                    parent,
                );
            }
        }
        set
    }

    fn refer_to_group(
        &mut self,
        set: &mut AttributeSet<'a>,
        known: &mut HashMap<NameId, Item<'a>>,
        (item, text): (Item<'a>, Option<&'a str>),
        parent: Item<'a>,
    ) {
        let found = text.and_then(|text| self.lookup(item, text, Space::AttributeGroup));
        if let Some(id) = found.filter(|&id| self.is_1_1() && self.definitions[id].state == State::Open) {
            return set.pending.push(id);
        }
        let group = text.and_then(|text| self.require(item, text, Space::AttributeGroup));
        let at = if item.form() == Form::Schema { parent } else { item };
        self.add_group_uses(set, known, (at, group.unwrap_or(Component::None)), parent);
    }

    /// `at` is the place to report a clash at.
    fn add_group_uses(
        &mut self,
        set: &mut AttributeSet<'a>,
        known: &mut HashMap<NameId, Item<'a>>,
        (at, group): (Item<'a>, Component<'a>),
        parent: Item<'a>,
    ) {
        match group {
            Component::AttributeGroup(group)
                if self.spend(
                    at,
                    copying_cost(group.uses.iter().map(|entry| &entry.0)) + group.pending.len() as u64,
                ) =>
            {
                for entry in &group.uses {
                    self.add_use(set, known, entry.clone(), at, parent);
                }
                set.pending.extend(&group.pending);
                set.is_faulty |= group.is_faulty;
                if let Some((wildcard, _)) = &group.wildcard {
                    self.intersect(set, wildcard.clone(), at, parent);
                }
            }
            _ => set.is_faulty = true,
        }
    }

    /// `at` is the child of `parent` that brings the use.
    fn add_use(
        &mut self,
        set: &mut AttributeSet<'a>,
        known: &mut HashMap<NameId, Item<'a>>,
        entry: (AttributeUse, Item<'a>),
        at: Item<'a>,
        parent: Item<'a>,
    ) {
        let name = self.use_name(&entry.0);
        match known.try_insert(name, entry.1).map_err(|taken| *taken.entry.get()) {
            Ok(_) => set.uses.push(entry),
            // One group, reached twice.
            Err(first) if first.key() == entry.1.key() => {}
            Err(first) => {
                let is_group = parent.form() == Form::TopAttributeGroup;
                let code = if is_group { "ag-props-correct.2" } else { "ct-props-correct.4" };
                let (name, place) = (self.name(name), first.place_from(at));
                self.fault(at, code, format!("the attribute {name} is there already, from {place}"));
            }
        }
    }

    /// The *complete wildcard* processes as the local one does, or else as the first group's.
    fn intersect(
        &mut self,
        set: &mut AttributeSet<'a>,
        wildcard: Wildcard,
        item: Item<'a>,
        parent: Item<'a>,
    ) {
        let Some((so_far, _)) = &set.wildcard else {
            set.wildcard = Some((wildcard, item));
            return;
        };
        let (first, second) =
            if item.form() == Form::AnyAttribute { (&wildcard, so_far) } else { (so_far, &wildcard) };
        if let Some(both) = wildcards::intersection(&self.tables, first, second) {
            set.wildcard = Some((both, item));
            return;
        }
        let message = format!(
            "XSD 1.0 cannot express the intersection of the attribute wildcards for {} and for {}",
            self.wildcard_phrase(so_far),
            self.wildcard_phrase(&wildcard)
        );
        let is_group = parent.form() == Form::TopAttributeGroup;
        self.fault(item, if is_group { "src-attribute_group.2" } else { "src-ct.4" }, message);
        set.is_faulty = true;
    }

    /// In XSD 1.0 at most one attribute is an ID. The same two are reported once, not for all that inherit them.
    pub(super) fn check_one_id<'u>(
        &mut self,
        item: Item<'a>,
        uses: impl Iterator<Item = &'u AttributeUse>,
        code: &'static str,
    ) {
        let tables = &self.tables;
        let attributes = uses.map(|attribute_use| attribute_use.attribute);
        let mut ids = attributes.filter(|&id| tables.datatypes.is_id(tables.attributes[id].datatype));
        if !self.is_1_1()
            && let (Some(first), Some(second)) = (ids.next(), ids.next())
            && self.id_pairs.insert((first, second))
        {
            let [first, second] = [first, second].map(|id| self.name(self.tables.attributes[id].name));
            let message =
                format!("the attributes {first} and {second} are both IDs, but an element can have only one");
            self.fault(item, code, message);
        }
    }
}
