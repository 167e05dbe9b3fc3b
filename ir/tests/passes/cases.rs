//! The files in `cases/`. Each is a schema, then sections that show its code after some passes.
//!
//! A section starts with `--- lower`, and the names of the passes to run. A last word `expand` shows the procedures
//! in place of the code. To add a test, add a file with such lines and run with `UPDATE_EXPECT=1`, which fills the
//! sections in.

use std::path::PathBuf;

use xsdjit_ir::ids::TypeId;
use xsdjit_ir::passes::Pass;
use xsdjit_ir::tables::Tables;
use xsdjit_ir::text::{find_types, parse, print, print_all};
use xsdjit_ir::verify::{Verified, verify};

use crate::{code_after, in_crate, is_current, read, tables_of, tables_of_document};

const SECTION: &str = "--- lower";

pub struct Case {
    pub path: PathBuf,
    pub text: String,
    pub tables: Tables,
}

fn schema(text: &str) -> &str {
    text.split(SECTION).next().unwrap()
}

pub fn all() -> Vec<Case> {
    let files = std::fs::read_dir(in_crate("passes/cases")).unwrap();
    let case = |path: PathBuf| {
        let text = read(&path);
        let load = if text.contains("<xs:schema") { tables_of_document } else { tables_of };
        Case { tables: load(schema(&text)), path, text }
    };
    let cases: Vec<Case> = files.map(|file| case(file.unwrap().path())).collect();
    assert!(!cases.is_empty());
    cases
}

#[test]
fn code_is_as_the_files_show() {
    let mut stale = 0;
    for Case { path, text, tables } in all() {
        assert!(text.contains(SECTION), "{} has no section", path.display());
        let mut fresh = schema(&text).trim_end().to_owned() + "\n";
        for names in text.lines().filter_map(|line| line.strip_prefix(SECTION)) {
            let pass = |name| Pass::ALL.into_iter().find(|pass| pass.name() == name).expect("a pass's name");
            let passes = names.strip_suffix(" expand");
            let code = code_after(
                &tables,
                &passes.unwrap_or(names).split_whitespace().map(pass).collect::<Vec<_>>(),
            );
            let listing = match passes {
                Some(_) => Verified::new(tables.clone(), code).unwrap().listing(None).unwrap(),
                None => print(&tables, &code, None),
            };
            fresh += &format!("\n{SECTION}{names}\n{listing}");
        }
        stale += usize::from(!is_current(&path, &fresh));
    }
    assert_eq!(stale, 0, "files are stale");
}

#[test]
fn code_verifies_and_parses_back_after_any_passes() {
    for Case { path, tables, .. } in all() {
        for subset in 0..1 << Pass::ALL.len() {
            let passes: Vec<Pass> = Pass::ALL
                .into_iter()
                .zip(0..)
                .filter(|(_, bit)| subset >> bit & 1 == 1)
                .map(|(p, _)| p)
                .collect();
            let (code, place) =
                (code_after(&tables, &passes), format!("{} after {passes:?}", path.display()));
            assert_eq!(verify(&tables, &code), Ok(()), "{place}");
            let parsed =
                parse(&tables, &print_all(&tables, &code)).unwrap_or_else(|e| panic!("{place}: {e}"));
            assert!(parsed == code, "{place}");
        }
    }
}

#[test]
fn text_has_no_control_characters() {
    for Case { path, tables, .. } in all() {
        let text = print_all(&tables, &code_after(&tables, &Pass::ALL));
        let is_hidden = |c: char| c.is_control() || matches!(c, '\u{61c}' | '\u{200d}' | '\u{202e}');
        assert!(!text.chars().any(|c| c != '\n' && is_hidden(c)), "{}", path.display());
    }
}

#[test]
fn types_are_found_and_printed_by_name() {
    let tables = tables_of_document(
        r#"<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:t" xmlns:t="urn:t">
             <complexType name="a"><sequence><element name="a" type="int"/></sequence></complexType>
             <element name="a" type="t:a"/>
             <element name="b"><complexType/></element>
           </schema>"#,
    );
    let (own, int) = (find_types(&tables, "{urn:t}a"), find_types(&tables, "int"));
    assert_eq!((own.len(), int.len()), (1, 1));
    assert_eq!(find_types(&tables, "{}a"), int);
    assert_eq!(find_types(&tables, "a"), [int[0], own[0]]);
    assert_eq!(find_types(&tables, "{http://www.w3.org/2001/XMLSchema}anyType"), [TypeId::ANY]);
    for unknown in ["c", "{urn:u}a", "{urn:t", ""] {
        assert_eq!(find_types(&tables, unknown), []);
    }

    let text = print(&tables, &code_after(&tables, &Pass::ALL), Some(&find_types(&tables, "b")));
    let entries: Vec<&str> = text.lines().filter(|line| line.contains("= entry")).collect();
    assert!(matches!(entries[..], [entry] if entry.ends_with("; the type of element ns4:b")), "{text}");
}
