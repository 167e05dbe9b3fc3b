//! Published rule sets, against the assertions that Saxon fires. `XSDJIT_RULES_SUITE` names the folder with `cases.tsv`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::{env, fs};

use xsdjit_rules::{Checker, Finding};

use crate::{findings, load};

fn load_file(path: &Path, phase: &str) -> Checker {
    let mut fetch = |base: &str, reference: &str| {
        let path = Path::new(base).with_file_name(reference);
        Ok((path.display().to_string(), fs::read(path)?))
    };
    let phase = Some(phase).filter(|it| !it.is_empty());
    load(&path.display().to_string(), &fs::read(path).unwrap(), phase, &mut fetch).unwrap()
}

/// Its id, or else its test.
fn label(finding: &Finding) -> String {
    assert_eq!(finding.error, None, "{finding:?}");
    let assertion = &finding.assertion;
    assertion
        .id
        .clone()
        .unwrap_or_else(|| assertion.test.split_ascii_whitespace().collect::<Vec<_>>().join(" "))
}

#[test]
#[ignore = "needs outside data"]
fn every_case_fires_what_saxon_fires() {
    let folder = PathBuf::from(env::var("XSDJIT_RULES_SUITE").expect("XSDJIT_RULES_SUITE names the suite"));
    let table = fs::read_to_string(folder.join("cases.tsv")).unwrap();
    let (mut checkers, mut cases, mut failures) = (HashMap::new(), 0, 0);
    for row in table.lines().skip(1) {
        let [id, rules, phase, document, expected] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let checker = checkers.entry((rules, phase)).or_insert_with(|| load_file(&folder.join(rules), phase));
        let text = fs::read_to_string(folder.join(document)).unwrap();
        let mut fired: Vec<_> =
            findings(checker, text.trim_start_matches('\u{feff}')).iter().map(label).collect();
        fired.sort();
        let fired = fired.join(";");
        cases += 1;
        if fired != expected {
            failures += 1;
            println!("{id}: expected [{expected}], found [{fired}]");
        }
    }
    println!("{} passed, {failures} failed", cases - failures);
    assert!(cases > 0 && failures == 0);
}
