//! The cases for XPath 2.0 in the W3C's `qt3tests`, whose folder is named by `XSDJIT_XPATH_SUITE`.
//!
//! `known-failures.tsv` lists the cases that fail, each with its reason. An unexpected pass also fails the test.

mod expectation;
mod setting;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use roxmltree::Node as Xml;

use crate::tree::parse_xml;
use setting::Setting;

fn children<'a, 'i>(parent: Xml<'a, 'i>, name: &'static str) -> impl Iterator<Item = Xml<'a, 'i>> {
    parent.children().filter(move |child| child.tag_name().name() == name)
}

/// Names the optional feature that a case needs and that is not there.
fn unmet(dependency: Xml) -> Option<String> {
    let (kind, value) = (dependency.attribute("type")?, dependency.attribute("value")?);
    let is_met = match kind {
        "spec" => true,
        "feature" => {
            matches!(value, "namespace-axis" | "non_empty_sequence_collection" | "collection-stability")
        }
        "xsd-version" => value == "1.1",
        "xml-version" => value == "1.0",
        "unicode-normalization-form" => value != "FULLY-NORMALIZED",
        _ => false,
    };
    (is_met != (dependency.attribute("satisfied") != Some("false"))).then(|| format!("{kind} {value}"))
}

#[derive(Default)]
struct Tally {
    passes: usize,
    failures: BTreeMap<String, String>,
    skipped: BTreeMap<String, usize>,
}

fn run_set(file: &Path, catalog: Xml, suite: &Path, tally: &mut Tally) {
    let (text, folder) = (fs::read_to_string(file).unwrap(), file.parent().unwrap());
    let document = parse_xml(&text).unwrap();
    let set = document.root_element();
    for case in children(set, "test-case") {
        if let Some(feature) = children(set, "dependency").chain(children(case, "dependency")).find_map(unmet)
        {
            *tally.skipped.entry(feature).or_default() += 1;
            continue;
        }
        let environment = children(case, "environment").next().map(|own| {
            let Some(name) = own.attribute("ref") else { return (own, folder) };
            let is_named = |candidate: &Xml| candidate.attribute("name") == Some(name);
            let local = children(set, "environment").find(is_named).map(|found| (found, folder));
            local.unwrap_or_else(|| (children(catalog, "environment").find(is_named).unwrap(), suite))
        });
        if environment.is_some_and(|(environment, _)| children(environment, "collation").next().is_some()) {
            *tally.skipped.entry("a further collation".into()).or_default() += 1;
            continue;
        }
        let source = children(case, "test").next().unwrap().text().unwrap_or_default();
        let expected = children(case, "result").next().unwrap().first_element_child().unwrap();
        match Setting::new(environment, file).check(source, expected, folder) {
            Ok(()) => tally.passes += 1,
            Err(found) => {
                _ = tally.failures.insert(
                    case.attribute("name").unwrap().into(),
                    format!("{source:.300} gave {found:.300}"),
                )
            }
        }
    }
}

#[test]
#[ignore = "needs the W3C's suite"]
fn qt3tests() {
    let suite =
        PathBuf::from(std::env::var_os("XSDJIT_XPATH_SUITE").expect("XSDJIT_XPATH_SUITE names the folder"));
    let suite = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(suite).canonicalize().unwrap();
    let text = fs::read_to_string(suite.join("catalog.xml")).unwrap();
    let (catalog, mut tally) = (parse_xml(&text).unwrap(), Tally::default());
    for set in children(catalog.root_element(), "test-set") {
        run_set(&suite.join(set.attribute("file").unwrap()), catalog.root_element(), &suite, &mut tally);
    }
    let Tally { passes, failures, skipped } = tally;
    println!(
        "{passes} pass, {} fail, {} are skipped: {skipped:#?}",
        failures.len(),
        skipped.values().sum::<usize>()
    );

    let rows = include_str!("known-failures.tsv").lines().skip(1);
    let known: BTreeSet<&str> = rows.flat_map(|row| row.split_once('\t').unwrap().0.split(' ')).collect();
    let new = failures
        .iter()
        .filter(|(name, _)| !known.contains(name.as_str()))
        .map(|(name, how)| format!("{name}: {how}"));
    let mended = known
        .iter()
        .filter(|name| !failures.contains_key(**name))
        .map(|name| format!("{name} no longer fails"));
    let surprises: Vec<String> = new.chain(mended).collect();
    assert!(passes > 0 && surprises.is_empty(), "{}", surprises.join("\n"));
}
