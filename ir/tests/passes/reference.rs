//! The generated parts of `docs/ir.md`, each between `<!-- NAME -->` and `<!-- end -->`.

use std::collections::BTreeSet;

use xsdjit_ir::ops::{Op, Row};
use xsdjit_ir::passes::Pass;

use crate::{cases, in_crate, is_current, read};

/// The constructs of code and what they do: the doc comments in `code.rs` that open with "`name`: ".
fn constructs() -> Vec<(String, String)> {
    let source = read(&in_crate("../src/code.rs"));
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
    let source = read(&in_crate(&format!("../src/passes/{}.rs", pass.name())));
    source.lines().map_while(|line| line.strip_prefix("//! ")).collect::<Vec<_>>().join(" ")
}

fn table(header: &str, rows: impl IntoIterator<Item = (String, String)>) -> String {
    let row = |(name, text): (String, String)| {
        format!("| `{name}` | {}{} |\n", text[..1].to_uppercase(), &text[1..])
    };
    format!("| {header} | What it does |\n| --- | --- |\n{}", rows.into_iter().map(row).collect::<String>())
}

fn operations() -> String {
    let row = |Row { name, kind, operands, meaning }: &Row| {
        let operands: String = operands.iter().map(|operand| format!(" *{operand}*")).collect();
        format!("| `{name}`{operands} | {kind:?} |{meaning} |\n")
    };
    "| Operation | Kind | What it does |\n| --- | --- | --- |\n".to_owned()
        + &String::from_iter(Op::TABLE.iter().map(row))
}

/// The example's schema with its code, and its procedures.
fn examples() -> [String; 2] {
    let case = read(&in_crate("passes/cases/order.txt"));
    let after_first_line = |text: &str| text.split_once('\n').unwrap().1.trim_end().to_owned();
    let [schema, code, procedures] =
        case.split("\n\n--- ").map(after_first_line).collect::<Vec<_>>().try_into().unwrap();
    [format!("```xml\n{schema}\n```\n\n```text\n{code}\n```\n"), format!("```text\n{procedures}\n```\n")]
}

#[test]
fn the_page_is_current() {
    let path = in_crate("../../docs/ir.md");
    let mut page = read(&path);
    let [example, expanded] = examples();
    for (name, part) in [
        ("constructs", table("Construct", constructs())),
        ("operations", operations()),
        ("passes", table("Pass", Pass::ALL.map(|pass| (pass.name().to_owned(), summary(pass))))),
        ("example", example),
        ("expanded", expanded),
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
fn the_cases_show_exactly_the_documented_constructs() {
    let cases = cases::all();
    let sections = cases.iter().flat_map(|case| case.text.split("\n--- ")).filter(|text| !is_expanded(text));
    let lines = sections.flat_map(|text| text.lines().filter(|line| line.starts_with("  ")));
    let code = lines.map(|line| line.split(';').next().unwrap()).filter(|line| !line.contains('<'));
    let shown = code.filter_map(|line| line.split_once(" = ").or(line.split_once(": "))?.1.split(' ').next());
    let documented = constructs();
    assert_eq!(BTreeSet::from_iter(shown), documented.iter().map(|(name, _)| &**name).collect());
}

fn is_expanded(section: &str) -> bool {
    section.lines().next().is_some_and(|line| line.ends_with(" expand"))
}

#[test]
fn the_cases_show_every_operation() {
    let cases = cases::all();
    let sections = cases.iter().flat_map(|case| case.text.split("\n--- ")).filter(|text| is_expanded(text));
    let shown: BTreeSet<_> = sections.flat_map(|text| text.split([' ', '\n', '[', ']', ';'])).collect();
    let missing: Vec<_> = Op::TABLE.iter().map(|row| row.name).filter(|name| !shown.contains(name)).collect();
    assert_eq!(missing, [""; 0], "no case expands to these");
}
