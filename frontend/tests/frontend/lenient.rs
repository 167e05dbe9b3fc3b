//! The faults that lenient loading accepts, and the tables that result.

use xsdjit_frontend::{Options, SchemaDiagnosticKind, SchemaLimits, load};
use xsdjit_ir::binary::{Error, decode, encode};
use xsdjit_ir::tables::Tables;

use crate::{Outcome, assert_replays, codes, diagnostics, document, load_body, memory};

fn lenient() -> Options {
    Options { is_lenient: true, ..Options::default() }
}

pub fn load_leniently(body: &str) -> Outcome {
    load(&[memory("main.xsd", document("targetNamespace='urn:t'", body))], &lenient())
}

fn complex(name: &str, content: &str) -> String {
    format!("<complexType name='{name}'>{content}</complexType>")
}

fn restricted(base: &str, derived: &str) -> String {
    complex("B", base)
        + &complex(
            "R",
            &format!("<complexContent><restriction base='t:B'>{derived}</restriction></complexContent>"),
        )
}

fn pattern(source: &str) -> String {
    format!(
        "<simpleType name='P'><restriction base='string'><pattern value='{source}'/></restriction></simpleType>"
    )
}

const AMBIGUOUS: &str = "<sequence><element name='a' minOccurs='0'/><element name='a'/></sequence>";

/// The local names of the types whose models are marked, each of which must be tracked.
fn ambiguous(tables: &Tables) -> Vec<&str> {
    let mut names = Vec::new();
    for definition in tables.types.values() {
        if let Some(model) = definition.content.model().filter(|&model| tables.models[model].is_ambiguous) {
            assert!(tables.automaton(model).tracked);
            names.push(tables.names.local(definition.name.unwrap()));
        }
    }
    names
}

#[test]
fn tolerable_faults_are_warnings_or_name_the_flag() {
    let target = "targetNamespace='urn:t'";
    let redefine = |definition| format!("<redefine schemaLocation='part.xsd'>{definition}</redefine>");
    let text = |kind, inner| format!("<simpleContent><{kind} base={inner}</{kind}></simpleContent>");
    let string = "'t:B'><simpleType><restriction base='string'/></simpleType>";
    for (attributes, body, code) in [
        (target, complex("T", AMBIGUOUS), "cos-nonambig"),
        (
            target,
            complex("T", "<sequence><element name='a'/><element name='a' type='int'/></sequence>"),
            "cos-element-consistent",
        ),
        (target, restricted("", "<attribute name='a'/>"), "derivation-ok-restriction.2.2"),
        (target, restricted("", "<choice><element name='a'/></choice>"), "derivation-ok-restriction.5.4.2"),
        (
            target,
            restricted("<all><element name='a'/></all>", "<all><element name='b'/></all>"),
            "rcase-NameAndTypeOK.1",
        ),
        (
            target,
            complex("B", &text("extension", "'int'>")) + &complex("R", &text("restriction", string)),
            "derivation-ok-restriction.5.2.2.1",
        ),
        (
            target,
            "<attribute name='a' fixed='1'/>".to_owned() + &complex("T", "<attribute ref='t:a' fixed='2'/>"),
            "au-props-correct.2",
        ),
        (target, redefine("<group name='G'><all><element name='b'/></all></group>"), "src-redefine.6.2.2"),
        (
            target,
            redefine("<attributeGroup name='A'><attribute name='b'/></attributeGroup>"),
            "src-redefine.7.2.2",
        ),
        (target, pattern("a}"), "st-props-correct.1"),
        (target, pattern(r"\p{IsGreekandCoptic}"), "st-props-correct.1"),
        (target, "<import namespace=''/>".to_owned(), "s4s-att-invalid-value"),
        ("targetNamespace=''", complex("T", ""), "s4s-att-invalid-value"),
    ] {
        let part = "<group name='G'><all><element name='a'/></all></group><attributeGroup name='A'/>";
        let sources =
            [memory("main.xsd", document(attributes, &body)), memory("part.xsd", document(target, part))];
        let errors = load(&sources, &Options::default()).unwrap_err();
        assert_eq!(errors.iter().map(|error| error.code).collect::<Vec<_>>(), [code], "{body}");
        assert!(errors[0].hint.as_ref().unwrap().contains("--lenient"), "{body}");

        let outcome = load(&sources, &lenient());
        assert_eq!(codes(&outcome), [code], "{body}");
        let loaded = outcome.unwrap();
        assert!(!loaded.warnings[0].to_string().contains("--lenient"));
        assert_replays(&loaded);
        let bytes = encode(&loaded.tables);
        assert_eq!(encode(&decode(&bytes).unwrap()), bytes);
    }
}

#[test]
fn other_faults_stay_errors() {
    for fault in ["<element name='e' type='t:Missing'/>".to_owned(), pattern("a{,2}"), pattern("a}(")] {
        let body = complex("T", AMBIGUOUS) + &fault;
        let kinds: Vec<_> = load_leniently(&body).unwrap_err().iter().map(|found| found.kind).collect();
        assert_eq!(kinds, [SchemaDiagnosticKind::Warning, SchemaDiagnosticKind::Error]);
        assert!(!diagnostics(&load_body(&body))[1].to_string().contains("--lenient"));
    }
}

#[test]
fn exactly_the_faulty_models_are_marked() {
    let types = [
        ("Clear", "<sequence><element name='a'/><element name='a'/></sequence>"),
        ("Once", "<group ref='t:G'/>"),
        ("Again", "<group ref='t:G' minOccurs='0'/>"),
        ("All", "<all><element name='a'/><element name='a' minOccurs='0'/></all>"),
        ("Wildcard", "<choice><any/><element name='a'/></choice>"),
        ("Types", "<sequence><element name='a' type='int'/><element name='a'/></sequence>"),
        (
            "Member",
            "<sequence><element ref='t:head'/><element name='member' form='qualified' type='int'/></sequence>",
        ),
    ];
    let body = format!(
        "<group name='G'>{AMBIGUOUS}</group><element name='head'/><element name='member' substitutionGroup='t:head'/>"
    ) + &types.map(|(name, content)| complex(name, content)).concat();
    let tables = load_leniently(&body).unwrap().tables;
    let expected = ["Once", "Again", "All", "Wildcard", "Types", "Member"];
    assert_eq!(ambiguous(&tables), expected);
    assert_eq!(ambiguous(&decode(&encode(&tables)).unwrap()), expected);
}

#[test]
fn version_2_is_written_only_where_version_1_does_not_serve() {
    for (body, version) in [
        (pattern(r"a\/"), 1),
        (restricted("", "<attribute name='a'/>"), 1),
        (pattern(r"a\ "), 2),
        (pattern("a}"), 2),
        (complex("T", AMBIGUOUS), 2),
    ] {
        assert_eq!(encode(&load_leniently(&body).unwrap().tables)[0], version, "{body}");
    }
}

#[test]
fn the_stored_list_of_ambiguous_models_is_checked() {
    let bytes = encode(&load_leniently(&complex("T", AMBIGUOUS)).unwrap().tables);
    let start = bytes.strip_suffix(&[1, 1]).unwrap();
    // A missing model, a repeated one, and that of `xs:anyType`.
    for list in [&[1, 2][..], &[2, 1, 1], &[1, 0]] {
        assert!(matches!(decode(&[start, list].concat()), Err(Error::Invalid { .. })), "{list:?}");
    }
    assert!(matches!(decode(start), Err(Error::Malformed { .. })));
}

#[test]
fn warnings_are_bounded_and_do_not_count_as_work() {
    let attributes: String = (0..120).map(|i| format!("<attribute name='a{i}'/>")).collect();
    let content = format!(
        "<complexContent><restriction base='t:B'>{AMBIGUOUS}<attributeGroup ref='t:A'/></restriction></complexContent>"
    );
    let types: String = (0..1000).map(|i| complex(&format!("T{i}"), &content)).collect();
    let body = format!("<attributeGroup name='A'>{attributes}</attributeGroup>{}{types}", complex("B", ""));
    let options =
        Options { limits: SchemaLimits { expansion: 2_000_000, ..SchemaLimits::default() }, ..lenient() };
    let loaded = load(&[memory("main.xsd", document("targetNamespace='urn:t'", &body))], &options).unwrap();
    assert_eq!(ambiguous(&loaded.tables).len(), 1000);
    assert_eq!(loaded.warnings.iter().filter(|warning| warning.message.ends_with("not listed")).count(), 1);
}
