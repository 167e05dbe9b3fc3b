//! Open content (XSD 1.1 Structures, section 3.4.2.3.3, clauses 5 and 6).

use xsdjit_ir::ids::TypeId;
use xsdjit_ir::tables::{Content, OpenContent, OpenMode};

use super::{Components, wildcards};
use crate::document::Item;
use crate::syntax::Form;

impl<'a> Components<'a> {
    /// Adds the type's own open content, or else its schema's default, to what its particles give. In an extension,
    /// `explicit` has the base's open content already.
    pub(super) fn open_content(&mut self, id: TypeId, body: Item<'a>, explicit: Content) -> Option<Content> {
        if !self.is_1_1() {
            return Some(explicit);
        }
        let default = || {
            let is_prolog = |child: &Item<'_>| {
                matches!(child.form(), Form::Include | Form::Import | Form::Redefine | Form::Override)
            };
            let first = self.schema_of(body).children().find(|child| !is_prolog(child))?;
            let applies = explicit != Content::Empty || first.flag("appliesToEmpty");
            (first.form() == Form::DefaultOpenContent && applies).then_some(first)
        };
        let Some(item) = body.child(Form::OpenContent).or_else(default) else { return Some(explicit) };
        let (mode, any) = match (item.get("mode").unwrap_or("interleave"), item.child(Form::OpenAny)) {
            _ if item.is_faulty() => return None,
            ("none", None) => return Some(explicit),
            ("none", Some(any)) => {
                self.fault(
                    any,
                    "src-ct.4",
                    "open content with the mode 'none' cannot have an <any>".to_owned(),
                );
                return None;
            }
            (_, None) => {
                self.fault(
                    item,
                    "src-ct.3",
                    "<openContent> needs an <any>, unless its mode is 'none'".to_owned(),
                );
                return None;
            }
            ("suffix", Some(any)) => (OpenMode::Suffix, any),
            (_, Some(any)) => (OpenMode::Interleave, any),
        };
        let (particle, inherited) = match explicit {
            Content::Empty => (self.sequence(Vec::new(), Vec::new(), body)?, None),
            Content::Elements { model, mixed: _ } => {
                (self.tables.models[model].particle, self.tables.models[model].open)
            }
            Content::Simple(_) => return Some(explicit),
        };
        let mut wildcard = self.wildcard(any);
        if let Some(inherited) = inherited {
            wildcard = wildcards::union(&self.tables, &wildcard, &self.tables.wildcards[inherited.wildcard])?;
            if (mode, inherited.mode) == (OpenMode::Suffix, OpenMode::Interleave) {
                let base = self.type_phrase(self.tables.types[id].base);
                let message = format!(
                    "the open content of {base} is interleaved, so that of its extension cannot be a suffix"
                );
                self.fault(body, "cos-ct-extends.1.4.3.2.2.3", message);
            }
        }
        let open = OpenContent { mode, wildcard: self.add_wildcard(wildcard) };
        Some(Content::Elements { model: self.add_model(particle, Some(open)), mixed: explicit.is_mixed() })
    }
}
