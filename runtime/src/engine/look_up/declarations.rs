//! Binds the prefixes that a start tag declares, and takes that back if the tag is not committed.

use xsdjit_xml::Bindings;
use xsdjit_xml::simd::Vector;

use super::tag::{Role, Written};
use crate::engine::Registers;
use crate::namespaces::{Namespaces, Snapshot};

/// The bindings that a tag has made.
#[derive(Clone, Copy)]
pub(super) struct Bound {
    /// The number of bindings before them.
    mark: usize,
    /// Whether the prefix cache knows of them. A child that gets no frame mostly does without that.
    is_entered: bool,
}

impl Bound {
    #[inline(always)]
    pub fn new(namespaces: &Namespaces) -> Self {
        Self { mark: namespaces.bindings.len(), is_entered: false }
    }

    /// Whether the prefix cache is right for the tag.
    #[inline(always)]
    pub fn is_current(self, namespaces: &Namespaces) -> bool {
        self.is_entered || namespaces.bindings.len() == self.mark
    }

    /// Brings the prefix cache up to date. Returns whether there are any bindings.
    #[inline(always)]
    pub fn enter(&mut self, namespaces: &mut Namespaces) -> bool {
        if !self.is_current(namespaces) {
            namespaces.enter(self.mark);
            self.is_entered = true;
        }
        self.is_entered
    }

    #[inline(always)]
    pub fn undo(self, namespaces: &mut Namespaces) {
        if self.is_entered { namespaces.leave() } else { namespaces.bindings.truncate(self.mark) }
    }

    /// Binds a root's prefixes as the last root did.
    #[inline(always)]
    pub fn restore(&mut self, namespaces: &mut Namespaces, resolved: &Snapshot) {
        self.is_entered = namespaces.restore(resolved);
    }

    /// Checks the declarations among the attributes, and binds their prefixes.
    #[inline(always)]
    pub fn declare<V: Vector>(
        self,
        registers: &mut Registers<'_>,
        attributes: &[Written<'_, V>],
    ) -> Option<()> {
        let (program, limits) = (registers.input.program, &registers.input.options.xml.limits);
        let namespaces = &mut registers.state.namespaces;
        let is_declaration = |attribute: &&Written<'_, V>| attribute.role == Role::Declaration;
        for (index, attribute) in attributes.iter().enumerate().filter(|(_, it)| is_declaration(it)) {
            let (prefix, uri) = (attribute.name.declared_prefix()?, attribute.start.until(attribute.end));
            let is_repeated =
                attributes[..index].iter().any(|earlier| earlier.name.raw() == attribute.name.raw());
            if is_repeated
                || !(attribute.is_plain
                    && attribute.name.is_well_formed()
                    && Bindings::is_allowed(prefix, uri))
            {
                return None;
            }
            namespaces.bindings.push(
                prefix,
                uri,
                program.dictionary().namespace(attribute.start, attribute.end),
            );
            if !namespaces.bindings.is_within(limits, uri) {
                return None;
            }
        }
        Some(())
    }
}
