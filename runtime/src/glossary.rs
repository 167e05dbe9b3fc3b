//! Lists of the schema's names, in which the names near a misspelt one are found in bounded time.

use xsdjit_base::wording::Vocabulary;
use xsdjit_ir::ids::NameId;
use xsdjit_ir::names::Names;

pub(crate) struct Glossary {
    pub names: Vec<NameId>,
    vocabulary: Vocabulary,
}

impl Glossary {
    pub fn new(table: &Names, names: Vec<NameId>) -> Self {
        Self { vocabulary: Vocabulary::new(names.len(), |index| table.local(names[index])), names }
    }

    /// The names whose local part may be `local`, or be near it.
    pub fn near(&self, table: &Names, local: &str) -> Vec<NameId> {
        let candidates = self.vocabulary.candidates(local, |index| table.local(self.names[index]));
        candidates.into_iter().map(|index| self.names[index]).collect()
    }
}
