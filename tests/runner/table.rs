//! The tables of cases and of known failures. `tests/cases/README.md` describes their columns.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use xsdjit::{SchemaBuilder, XsdVersion};

const VERDICTS: [&str; 6] =
    ["valid", "invalid", "schema-valid", "schema-invalid", "well-formed", "not-well-formed"];

pub struct Case {
    pub id: String,
    pub line: usize,
    pub document: Option<PathBuf>,
    pub loading: Loading,
    pub expected: &'static str,
    /// The top folder of the document.
    pub family: String,
    /// The version of XSD whose verdict it has.
    pub version: String,
}

/// How the schema of a case is loaded.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Loading {
    pub schemas: Vec<PathBuf>,
    pub catalog: Option<PathBuf>,
    is_lenient: bool,
    /// The value of `--xsd-version`.
    pub xsd_version: String,
}

impl Loading {
    pub fn builder(&self) -> SchemaBuilder {
        let version: XsdVersion = self.xsd_version.parse().unwrap_or_else(|error| panic!("{error}"));
        let builder = xsdjit::Schema::builder().lenient(self.is_lenient).xsd_version(version);
        let builder = self.catalog.iter().fold(builder, SchemaBuilder::catalog);
        self.schemas.iter().fold(builder, SchemaBuilder::file)
    }
}

impl Case {
    pub fn checks_xml_alone(&self) -> bool {
        self.expected.ends_with("well-formed")
    }
}

pub fn folder_name(folder: &Path) -> Result<String, String> {
    let folder = folder.canonicalize().map_err(|error| format!("{}: {error}", folder.display()))?;
    Ok(folder.file_name().unwrap_or_default().to_string_lossy().into_owned())
}

pub fn cases(folder: &Path) -> Result<Vec<Case>, String> {
    let table = folder.join("cases.tsv");
    let path = |cell: &str| (!cell.is_empty()).then(|| folder.join(cell));
    let case = |(line, [id, schema, document, expected, catalog, version, flags]): (usize, [String; 7])| {
        let xsd_version = match &*flags {
            // This suite has schemas that are right in one version and wrong in the other.
            "" if folder.ends_with("w3c-xsd") => version.clone(),
            "" | "--lenient" => "auto".to_owned(),
            _ => match flags.strip_prefix("--xsd-version ") {
                Some(asked) => asked.to_owned(),
                None => return Err(format!("{}:{line}: unknown flags", table.display())),
            },
        };
        let expected = VERDICTS.into_iter().find(|&verdict| verdict == expected);
        Ok(Case {
            id,
            line,
            document: path(&document),
            loading: Loading {
                schemas: schema.split(';').filter_map(path).collect(),
                catalog: path(&catalog),
                is_lenient: flags == "--lenient",
                xsd_version,
            },
            expected: expected.ok_or(format!("{}:{line}: unknown verdict", table.display()))?,
            family: document.split('/').next().unwrap_or_default().to_owned(),
            version,
        })
    };
    rows(&table, ["id", "schema", "document", "expected", "catalog", "version", "flags"])?
        .into_iter()
        .map(case)
        .collect()
}

/// The reason for each id and version.
pub type Known = BTreeMap<(String, String), String>;

pub fn known_failures(folder_name: &str) -> Result<Known, String> {
    let table = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/known-failures.tsv");
    let mut known = BTreeMap::new();
    for (line, [folder, id, version, reason]) in rows(&table, ["folder", "id", "version", "reason"])? {
        if reason.is_empty() {
            return Err(format!("{}:{line}: a known failure needs a reason", table.display()));
        }
        if folder == folder_name {
            known.insert((id, version), reason);
        }
    }
    Ok(known)
}

/// The line number and the named cells of each row. The column `flags` may be missing.
fn rows<const N: usize>(table: &Path, names: [&str; N]) -> Result<Vec<(usize, [String; N])>, String> {
    let text = std::fs::read_to_string(table).map_err(|error| format!("{}: {error}", table.display()))?;
    let mut lines = text.trim_start_matches('\u{FEFF}').lines();
    let header: Vec<_> = lines.next().unwrap_or_default().split('\t').collect();
    let mut columns = [None; N];
    for (column, name) in columns.iter_mut().zip(names) {
        *column = header.iter().position(|&heading| heading == name);
        if column.is_none() && name != "flags" {
            return Err(format!("{}: there is no column {name}", table.display()));
        }
    }
    let row = |(number, line): (usize, &str)| {
        let cells: Vec<_> = line.split('\t').collect();
        if cells.len() != header.len() {
            return Err(format!("{}:{number}: expected {} cells", table.display(), header.len()));
        }
        Ok((number, columns.map(|column| column.map_or("", |column| cells[column]).to_owned())))
    };
    (2..).zip(lines).filter(|(_, line)| !line.is_empty()).map(row).collect()
}
