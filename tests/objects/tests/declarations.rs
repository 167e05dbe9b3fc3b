//! Users' code is written against the generated types, so a release may add to these snapshots but change nothing in them.

/// The public structs and enums of a generated module, without comments and attributes other than serde's names.
fn declarations(source: &str) -> String {
    let (mut found, mut closing) = (String::new(), None);
    for line in source.lines() {
        let text = line.trim_start();
        if text.starts_with("pub struct ") || text.starts_with("pub enum ") {
            closing = Some(format!("{}}}", &line[..line.len() - text.len()]));
        }
        if text.starts_with("pub use ") && text.contains(" as ") {
            found.extend([text, "\n"]);
        }
        let Some(last) = &closing else { continue };
        if !text.starts_with("//") && (!text.starts_with("#[") || text.contains("rename")) {
            found.extend([text, " "]);
        }
        if line == last || (text.starts_with("pub ") && text.ends_with(['}', ';'])) {
            found = format!("{}\n", found.trim_end());
            closing = None;
        }
    }
    found
}

#[test]
fn the_types_stay_as_they_are() {
    for name in ["big", "derivation", "names", "open", "parts", "relaxed", "structures", "values"] {
        let source = std::fs::read_to_string(format!("{}/{name}.rs", env!("OUT_DIR"))).unwrap();
        insta::assert_snapshot!(name, declarations(&source));
    }
}
