//! The tables of cases and of known failures. `tests/cases/README.md` describes their columns.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

const VERDICTS: [&str; 6] =
    ["valid", "invalid", "schema-valid", "schema-invalid", "well-formed", "not-well-formed"];

pub struct Case {
    pub id: String,
    pub line: usize,
    pub schemas: Vec<PathBuf>,
    pub document: Option<PathBuf>,
    pub catalog: Option<PathBuf>,
    pub is_lenient: bool,
    pub expected: &'static str,
    /// The top folder of the document.
    pub family: String,
    /// Whether it is for XSD 1.0.
    pub is_judged: bool,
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
        if !matches!(&*flags, "" | "--lenient") {
            return Err(format!("{}:{line}: unknown flags", table.display()));
        }
        let expected = VERDICTS.into_iter().find(|&verdict| verdict == expected);
        Ok(Case {
            id,
            line,
            schemas: schema.split(';').filter_map(path).collect(),
            document: path(&document),
            catalog: path(&catalog),
            is_lenient: !flags.is_empty(),
            expected: expected.ok_or(format!("{}:{line}: unknown verdict", table.display()))?,
            family: document.split('/').next().unwrap_or_default().to_owned(),
            is_judged: version == "1.0",
        })
    };
    rows(&table, ["id", "schema", "document", "expected", "catalog", "version", "flags"])?
        .into_iter()
        .map(case)
        .collect()
}

/// The reason for each id.
pub fn known_failures(folder_name: &str) -> Result<BTreeMap<String, String>, String> {
    let table = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/known-failures.tsv");
    let mut known = BTreeMap::new();
    for (line, [folder, id, reason]) in rows(&table, ["folder", "id", "reason"])? {
        if reason.is_empty() {
            return Err(format!("{}:{line}: a known failure needs a reason", table.display()));
        }
        if folder == folder_name {
            known.insert(id, reason);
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
