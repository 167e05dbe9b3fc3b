//! Definitions that a second file repeats word for word. They count as one, with a warning for each pair of files.

use std::rc::Rc;

use hashbrown::HashMap;

use super::Components;
use super::definitions::DefinitionId;
use crate::diagnostic::SchemaDiagnosticKind::Warning;
use crate::document::Item;

#[derive(Clone, Copy)]
pub(super) struct Repeat<'a> {
    definition: DefinitionId,
    first: Item<'a>,
    copy: Item<'a>,
}

impl<'a> Components<'a> {
    /// Lets the definition at `first` stand for `copy` too.
    pub(super) fn merge_repeat(&mut self, definition: DefinitionId, first: Item<'a>, copy: Item<'a>) {
        self.definitions[definition].copies.push(copy.document.index);
        self.repeats.push(Repeat { definition, first, copy });
    }

    pub(super) fn warn_of_repeats(&mut self) {
        let files = |repeat: &Repeat<'_>| {
            let [one, other] = [repeat.first, repeat.copy].map(|item| Rc::as_ptr(&item.document.file));
            (one.min(other), one.max(other))
        };
        let (repeats, mut counts) = (std::mem::take(&mut self.repeats), HashMap::<_, usize>::new());
        for repeat in &repeats {
            *counts.entry(files(repeat)).or_default() += 1;
        }
        for repeat @ Repeat { definition, first, copy } in repeats {
            let definition = &self.definitions[definition];
            let (Some(count), Some(name)) = (counts.remove(&files(&repeat)), definition.name) else {
                continue;
            };
            let (noun, name, place) = (definition.space.noun(), self.name(name), first.place_from(copy));
            let outcome = match count {
                1 => "the two count as one".to_owned(),
                _ => format!("the two files share {count} identical definitions, and each counts once"),
            };
            let message = format!("the {noun} {name} repeats its definition at {place}; {outcome}");
            let hint =
                "if these are two copies of one document, let a catalog map one to the other".to_owned();
            self.report.push(copy.error("sch-props-correct.2", message).of_kind(Warning).with_hint(hint));
        }
    }
}
