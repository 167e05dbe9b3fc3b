//! The schemas of a folder of cases, each with its documents. The build script and the test find the same list.

#[allow(dead_code, reason = "the case runner uses the rest")]
#[path = "../runner/table.rs"]
mod table;

use std::collections::BTreeMap;
use std::path::Path;

use xsdjit::SchemaBuilder;

pub use self::table::Case;

/// Cases that share a schema; never none.
pub struct Subject(pub Vec<Case>);

impl Subject {
    pub fn all(folder: &Path) -> Vec<Self> {
        let cases = table::cases(folder).unwrap_or_else(|message| panic!("{message}"));
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for case in cases.into_iter().filter(|case| !case.checks_xml_alone()) {
            let hinting = case.document.clone().filter(|_| case.loading.schemas.is_empty());
            groups.entry((case.loading.clone(), hinting)).or_default().push(case);
        }
        groups.into_values().map(Self).collect()
    }

    /// Its first schema file, or the document that names one.
    pub fn path(&self) -> &Path {
        let Case { loading, document, .. } = &self.0[0];
        loading.schemas.first().or(document.as_ref()).expect("a case names a file")
    }

    pub fn builder(&self) -> SchemaBuilder {
        let loading = &self.0[0].loading;
        if loading.schemas.is_empty() { loading.builder().hints_from(self.path()) } else { loading.builder() }
    }
}
