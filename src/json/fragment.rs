//! The JSON of single elements and attributes, for the parts of a table that have no columns of their own.

use std::io::Sink;

use xsdjit_ir::tables::Tables;
use xsdjit_runtime::events::{Attribute, Name};

use super::{Converter, Keys, text};
use crate::events::Value;

/// As a handler, it takes the events of one element.
pub(crate) type Fragment = Converter<Sink>;

impl Fragment {
    pub fn fragment(tables: &Tables) -> Self {
        Self { is_fragment: true, ..Self::new(Keys::new(tables), std::io::sink(), false, u64::MAX) }
    }

    /// Appends the value of the element that has ended, and prepares for the next.
    pub fn take(&mut self, out: &mut Vec<u8>) {
        out.append(&mut self.out);
    }
}

/// Appends a key and its colon. It has the name's namespace, if there is one.
pub(crate) fn key(out: &mut Vec<u8>, name: &Name<'_>, is_attribute: bool) {
    text::key(out, is_attribute, Some(name.namespace()).filter(|it| !it.is_empty()), name.local());
}

/// Appends an attribute as an object with one key.
pub(crate) fn attribute(out: &mut Vec<u8>, attribute: &Attribute<'_>) {
    out.push(b'{');
    key(out, &attribute.name, true);
    text::value(out, Value(attribute.value), false);
    out.push(b'}');
}
