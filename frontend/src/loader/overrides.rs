//! Which `<override>` children are in force in an included document (XSD 1.1 Structures, section 4.2.5).
//!
//! They pass down through includes and overrides, and an outer one wins over an inner one. A document is read once for
//! each set of them, so a circle of overrides ends when it brings no new set.

use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use xsdjit_base::wording::quoted;
use xsdjit_xml::Node;

use crate::SchemaDiagnostic;
use crate::document::{Document, File, Overrides};
use crate::syntax::Form;

/// Every set so far, by its elements.
#[derive(Default)]
pub(super) struct Pool(HashMap<Vec<(*const File, u32)>, Rc<Overrides>>);

impl Pool {
    /// Those for the document that `node`, a child of the root of `document`, refers to.
    pub fn below(&mut self, document: &Document, node: Node<'_>) -> Option<Rc<Overrides>> {
        let file = &document.file;
        match file.syntax.form(node) {
            Form::Override => {}
            Form::Include => return document.overrides.clone(),
            _ => return None,
        }
        let mut all = document.overrides.as_deref().cloned().unwrap_or_default();
        for child in node.children() {
            if let Some(target) = file.override_target(child) {
                all.entry(target).or_insert_with(|| (file.clone(), child.id()));
            }
        }
        let mut key: Vec<_> = all.values().map(|(file, node)| (Rc::as_ptr(file), node.0)).collect();
        key.sort_unstable();
        (!key.is_empty()).then(|| self.0.entry(key).or_insert_with(|| Rc::new(all)).clone())
    }
}

/// An error for each child of an `<override>` that defines what an earlier one does.
pub(super) fn repeated<'a>(file: &'a File, node: Node<'a>) -> impl Iterator<Item = SchemaDiagnostic> {
    let mut seen = HashSet::new();
    node.children().filter_map(move |child| {
        let (form, name) = file.override_target(child)?;
        let message = || format!("this <override> defines {} twice", quoted(&name));
        (!seen.insert((form, name.clone()))).then(|| file.error(child, "sch-props-correct.2", message()))
    })
}
