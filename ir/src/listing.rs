//! The procedures of a schema as text, which `explain --stage operations` prints.

use std::collections::BTreeSet;

use crate::code::Code;
use crate::ids::TypeId;
use crate::text::{print_attribute_procedure, print_procedure, used_types};
use crate::verify::{Verified, VerifyError};

impl Verified<Code> {
    /// The procedures of the types in `only`. `None` stands for the schema's own types, then the built-in ones that an
    /// element has.
    pub fn listing(&self, only: Option<&[TypeId]>) -> Result<String, VerifyError> {
        let (tables, mut parts) = (self.tables(), Vec::new());
        let (mut functions, mut sets) = (BTreeSet::new(), BTreeSet::new());
        for type_id in only.map_or_else(|| used_types(tables), <[TypeId]>::to_vec) {
            let entry = self.entries[type_id];
            if let Some(set) = entry.attributes.filter(|&set| sets.insert(set)) {
                parts.push(print_attribute_procedure(tables, set, &self.attribute_procedure(set)?));
            }
            if functions.insert(entry.function)
                && let Some(procedure) = self.procedure(entry.function)?
            {
                parts.push(print_procedure(tables, entry.function, &procedure));
            }
        }
        Ok(parts.join("\n"))
    }
}
