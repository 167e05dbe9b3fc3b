//! The generated parts of `docs/ir.md`, each between `<!-- NAME -->` and `<!-- end -->`.

use std::collections::BTreeSet;

use xsdjit_ir::passes::Pass;

use crate::{cases, in_crate, is_current, read};

/// The operations and what they do: the doc comments in `code.rs` that open with "`name`: ".
fn operations() -> Vec<(String, String)> {
    let source = read(&in_crate("../ir/src/code.rs"));
    let lines: Vec<Option<&str>> = source.lines().map(|line| line.trim().strip_prefix("/// ")).collect();
    let comments = lines.split(Option::is_none).map(|lines| Vec::from_iter(lines.iter().flatten().copied()));
    let operation = |comment: Vec<&str>| {
        let comment = comment.join(" ");
        let (name, meaning) = comment.strip_prefix('`')?.split_once("`: ")?;
        (!name.contains([' ', '`'])).then(|| (name.to_owned(), meaning.to_owned()))
    };
    comments.filter_map(operation).collect()
}

/// The first paragraph of the pass's module.
fn summary(pass: Pass) -> String {
    let source = read(&in_crate(&format!("../ir/src/passes/{}.rs", pass.name())));
    source.lines().map_while(|line| line.strip_prefix("//! ")).collect::<Vec<_>>().join(" ")
}

fn table(header: &str, rows: impl IntoIterator<Item = (String, String)>) -> String {
    let row = |(name, text): (String, String)| {
        format!("| `{name}` | {}{} |\n", text[..1].to_uppercase(), &text[1..])
    };
    format!("| {header} | What it does |\n| --- | --- |\n{}", rows.into_iter().map(row).collect::<String>())
}

fn example() -> String {
    let case = read(&in_crate("tests/passes/cases/order.txt"));
    let (schema, code) = case.split_once("\n\n--- ").unwrap();
    let after_first_line = |text: &str| text.split_once('\n').unwrap().1.trim_end().to_owned();
    format!("```xml\n{}\n```\n\n```text\n{}\n```\n", after_first_line(schema), after_first_line(code))
}

#[test]
fn the_page_is_current() {
    let path = in_crate("../docs/ir.md");
    let mut page = read(&path);
    for (name, part) in [
        ("operations", table("Operation", operations())),
        ("passes", table("Pass", Pass::ALL.map(|pass| (pass.name().to_owned(), summary(pass))))),
        ("example", example()),
    ] {
        let marker = format!("<!-- {name} -->\n");
        let start = page.find(&marker).expect(&marker) + marker.len();
        let end = start + page[start..].find("<!-- end -->").unwrap();
        page.replace_range(start..end, &part);
    }
    assert!(is_current(&path, &page));
}

/// So the printer uses the documented names, and the cases cover them all.
#[test]
fn the_cases_show_exactly_the_documented_operations() {
    let cases = cases::all();
    let lines = cases.iter().flat_map(|case| case.text.lines().filter(|line| line.starts_with("  ")));
    let code = lines.map(|line| line.split(';').next().unwrap()).filter(|line| !line.contains('<'));
    let shown = code.filter_map(|line| line.split_once(" = ").or(line.split_once(": "))?.1.split(' ').next());
    let documented = operations();
    assert_eq!(BTreeSet::from_iter(shown), documented.iter().map(|(name, _)| &**name).collect());
}
