//! Schematron rules in the library and the command. The language itself is tested in `rules/tests`.

use std::sync::atomic::{AtomicUsize, Ordering};

use serde_json::json;
use xsdjit::{
    Engine, ErrorKind, Generator, Limit, Limits, Registry, Resolved, Schema, SchemaBuilder, Severity,
};

use crate::fixture::{ENGINES, Folder, INVALID, VALID, edited, faults, long_order, order, utf16};

const RULES: &str = include_str!("../../examples/order.sch");

fn with_rules() -> SchemaBuilder {
    order().bytes("order.sch", RULES)
}

/// Its last price, on line 24, is in another currency.
fn mixed() -> String {
    edited(r#"currency="CHF">7.90"#, r#"currency="EUR">7.90"#)
}

fn rule_set(body: &str) -> String {
    format!("<schema xmlns='http://purl.oclc.org/dsdl/schematron' queryBinding='xslt2'>\n{body}</schema>")
}

fn on_root(assertion: &str) -> String {
    rule_set(&format!("<pattern><rule context='/*'>{assertion}</rule></pattern>"))
}

fn codes(schema: &Schema, document: &str) -> Vec<String> {
    faults(schema.validate(document.as_bytes())).into_iter().map(|(_, code)| code).collect()
}

fn refusal(builder: SchemaBuilder) -> String {
    builder.build().unwrap_err().diagnostics()[0].code().to_owned()
}

#[test]
fn findings_are_the_same_however_a_document_arrives() {
    let document =
        long_order(300).replace("</order>", &mixed()[mixed().find(r#"<item sku="CUP"#).unwrap()..]);
    let line = 1 + document.lines().position(|line| line.contains("EUR")).unwrap() as u64;
    for engine in ENGINES {
        let schema =
            with_rules().engine(engine).buffer_size(256).threads(2).unstable_chunk(1024).build().unwrap();
        let whole = schema.validate(document.as_bytes());
        assert_eq!(faults(whole.clone()), [(line, "one-currency".to_owned())]);
        assert_eq!(schema.validate(&utf16(&document, u16::to_le_bytes)), whole);
        assert_eq!(schema.tree(document.as_bytes()).map(drop), whole);
        let mut validator = schema.validator();
        assert_eq!(validator.convert_to_json(document.as_bytes(), std::io::sink()).unwrap(), whole);
        assert_eq!(validator.validate(document.as_bytes()), whole);
        document.as_bytes().chunks(7).for_each(|piece| validator.feed(piece).unwrap());
        assert_eq!(validator.finish(), whole);
        assert_eq!(
            [validator.findings().len(), validator.warnings().len(), validator.errors().len()],
            [301, 300, 1]
        );
        assert!(validator.validate(INVALID.as_bytes()).is_err() && validator.findings().is_empty());
    }
}

#[test]
fn the_phase_and_the_severity_decide_the_verdict() {
    assert_eq!(codes(&with_rules().build().unwrap(), VALID), [""; 0]);
    let strict = with_rules().fail_on(Severity::Warning);
    assert_eq!(codes(&strict.build().unwrap(), &mixed()), ["gift-date", "one-currency"]);
    assert_eq!(codes(&strict.phase("payment").build().unwrap(), &mixed()), ["one-currency"]);
    assert_eq!([refusal(with_rules().phase("none")), refusal(order().phase("payment"))], ["sch-phase"; 2]);
}

#[test]
fn rules_alone_need_a_well_formed_document_and_see_no_defaults() {
    let alone = Schema::builder().bytes("a", on_root("<assert test='@a + 1 = 2'/>")).build().unwrap();
    for (document, expected) in [
        ("<x a='1'/>", &[][..]),
        ("<!DOCTYPE x [<!ENTITY e '1'>]><x a='&e;'/>", &[]),
        ("<x a='2'/>", &["sch-assert"]),
        ("<x a='b'/>", &["sch-error"]),
        ("<x a='1'>", &["xml-syntax"]),
    ] {
        assert_eq!(codes(&alone, document), expected, "{document}");
    }
    let body = "<xs:element name='x'><xs:complexType><xs:attribute name='a' default='1'/></xs:complexType></xs:element>";
    let both = Schema::builder()
        .bytes("x.xsd", crate::fixture::schema("", body))
        .bytes("a", on_root("<report test='@a'/>"));
    assert_eq!(codes(&both.build().unwrap(), "<x/>"), [""; 0]);
}

#[test]
fn ids_are_those_of_the_dtd_and_of_xml() {
    let schema = Schema::builder().bytes("a", on_root(r#"<assert test="id('k')"/>"#)).build().unwrap();
    for (of, attribute, errors) in [("ID", "a", 0), ("IDREF", "a", 1), ("CDATA", "xml:id", 0)] {
        let document = format!("<!DOCTYPE x [<!ATTLIST x a {of} #IMPLIED>]><x {attribute}='k'/>");
        assert_eq!(codes(&schema, &document).len(), errors, "{document}");
    }
}

#[test]
fn a_function_without_end_is_refused_on_a_small_stack() {
    let body = format!("{}u:f($n + 1){}", "1 + (".repeat(45), ")".repeat(45));
    let function = format!(
        "<ns prefix='u' uri='u'/><function xmlns='http://www.w3.org/1999/XSL/Transform' xmlns:u='u' name='u:f'>
        <param name='n'/><sequence select='{body}'/></function><pattern>"
    );
    let rules = on_root("<assert test='u:f(count(*))'/>").replace("<pattern>", &function);
    let run = move || codes(&Schema::builder().bytes("a", rules).build().unwrap(), "<a/>");
    let thread = std::thread::Builder::new().stack_size(1 << 20).spawn(run).unwrap();
    assert_eq!(thread.join().unwrap(), ["limit-xpath-depth"]);
}

#[test]
fn code_lists_come_only_from_where_the_caller_allows() {
    let (folder, rules) =
        (Folder::new(), on_root(r#"<assert test="name() = doc('lists/names.xml')//name"/>"#));
    let list = "<names><name>a</name></names>";
    let path = folder.write("a.rules", &rules);
    folder.write("lists/names.xml", list);
    let confined = Schema::builder().read_files(false);
    assert_eq!(refusal(confined.clone().rules(&path)), "sch-include");
    for builder in [
        Schema::builder().rules(&path),
        confined.clone().bytes("set/a.sch", rules).bytes("set/lists/names.xml", list),
        confined.rules(&path).resolver(move |_| Ok(Some(Resolved::new("names", list)))),
    ] {
        let compiled = builder.build().unwrap().to_compiled().unwrap();
        for schema in [builder, Schema::builder().bytes("a.xsdc", &*compiled)].map(|it| it.build().unwrap()) {
            assert_eq!([codes(&schema, "<a/>").len(), codes(&schema, "<b/>").len()], [0, 1]);
            assert_eq!(schema.to_compiled().unwrap(), compiled);
        }
    }
}

#[test]
fn a_source_stays_what_it_is_whether_rules_read_it_or_not() {
    let reading = order().bytes("a.sch", on_root(r#"<assert test="doc('order.xsd')"/>"#));
    assert_eq!(codes(&reading.build().unwrap(), "<b/>"), ["cvc-elt.1"]);
    let phased =
        on_root(r#"<assert test="doc('list.xml')"/>"#).replace("<pattern>", "<phase id='none'/><pattern>");
    let builder = Schema::builder().bytes("a.sch", phased).bytes("list.xml", "<list/>").phase("none");
    assert_eq!(codes(&builder.build().unwrap(), "<b/>"), [""; 0]);
    assert_eq!(refusal(builder.bytes("mistake.xml", "<list/>")), "s4s-elt-schema-ns");
}

#[test]
fn a_version_3_file_opens() {
    let builder = Schema::builder().bytes("a.xsdc", include_bytes!("../compiled/version-3.xsdc"));
    let schema = builder.build().unwrap();
    assert_eq!(codes(&schema, &mixed()), ["gift-date", "one-currency"]);
    assert_eq!(codes(&schema, INVALID)[0], "cvc-maxInclusive-valid");
    assert_eq!(codes(&builder.clone().fail_on(Severity::Error).build().unwrap(), VALID), [""; 0]);
    assert_eq!(refusal(builder.bytes("more.sch", RULES)), "xsdc-combined");
}

#[test]
fn limits_and_the_hook_stop_the_rules() {
    let slow = on_root("<assert test='every $a in //*, $b in //*, $c in //* satisfies $a = $b or $c'/>");
    for (rules, limit, value) in [
        (RULES, Limit::RulesBytes, 10_000),
        (RULES, Limit::Findings, 99),
        (&slow, Limit::XpathSteps, 100_000),
    ] {
        let schema = order().bytes("a", rules).limits(Limits::default().with(limit, value)).build().unwrap();
        assert_eq!(codes(&schema, &long_order(100)), [format!("limit-{}", limit.name())]);
    }
    let quadratic =
        rule_set("<pattern><rule context='*'><assert test='count(preceding::*) >= 0'/></rule></pattern>");
    let (mut validator, document) =
        (order().bytes("a", quadratic).build().unwrap().validator(), long_order(100));
    assert!(document.len() < 64 << 10, "reading it must not call the hook");
    let calls = AtomicUsize::new(0);
    validator.set_interrupt(move || calls.fetch_add(1, Ordering::Relaxed) == 0);
    assert_eq!(validator.validate(document.as_bytes()).unwrap_err().kind(), ErrorKind::Interrupted);
}

#[test]
fn a_registry_swaps_rules_and_generated_code_refuses_them() {
    let (folder, registry) = (Folder::new(), Registry::new(Schema::builder().engine(Engine::Interpreter)));
    registry.load("a", folder.write("a.sch", on_root("<assert id='old' test='b'/>"))).unwrap();
    let old = registry.get("a").unwrap();
    registry.load("a", folder.write("a.sch", on_root("<assert id='new' test='b'/>"))).unwrap();
    assert_eq!([codes(&old, "<a/>"), codes(&registry.get("a").unwrap(), "<a/>")], [["old"], ["new"]]);
    assert_eq!(Generator::new(with_rules()).source().unwrap_err().diagnostics()[0].code(), "generated-code");
}

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("order.sch", RULES);
    folder.write("mixed.xml", mixed());
    folder
}

#[test]
fn the_command_shows_findings_as_the_manual_does() {
    let folder = folder();
    let run = folder.run("validate -s order.xsd --rules order.sch valid.xml").exits(0);
    let shown = (run.stderr + &run.stdout).replace("valid.xml", "examples/order.xml");
    assert!(include_str!("../../docs/rules.md").contains(&shown), "{shown}");
    folder.run("validate -r order.sch --fail-on warning valid.xml").exits(1).says("error[gift-date]");
    folder.pipe("validate -r order.sch -", mixed()).exits(1).says(r#"24 |     <price currency="EUR">"#);
    folder.run("validate -r order.sch --phase none valid.xml").exits(3).says("they have 'payment'");
    folder.run("validate -r order.xsd valid.xml").exits(3).says("sch-syntax");
    folder.run("validate -r order.sch --hints valid.xml").exits(1).says("no schema was found");
    folder.write("evil.sch", on_root("<report id='a&#x9b;' test='1'>&#x9b;2J</report>"));
    assert!(!folder.run("validate -r evil.sch valid.xml").exits(1).stderr.contains('\u{9b}'));
}

#[test]
fn the_command_writes_json_and_svrl() {
    let folder = folder();
    let lines = folder
        .run("validate -s order.xsd -r order.sch --phase payment --format json mixed.xml invalid.xml")
        .exits(1)
        .json();
    let finding = json!({
        "id": "one-currency", "test": "@currency = /o:order/o:item[1]/o:price/@currency", "severity": "error", "flag": "fatal",
        "line": 24, "column": 5, "xpath": "/order/item[3]/price[1]",
        "message": "This price is in EUR, but an order has one currency.",
    });
    assert_eq!(lines[0], json!({"file": "mixed.xml", "valid": false, "errors": [], "findings": [finding]}));
    assert_eq!((&lines[1]["findings"], &lines[1]["errors"][0]["kind"]), (&json!([]), &json!("invalid")));

    let svrl = folder.run("validate -r order.sch --format svrl mixed.xml").exits(1).stdout;
    let report = roxmltree::Document::parse(&svrl).unwrap();
    let ids = |name| {
        let all =
            report.descendants().filter(move |it| it.has_tag_name(("http://purl.oclc.org/dsdl/svrl", name)));
        all.map(|it| it.attribute("id").unwrap_or_default()).collect::<Vec<_>>()
    };
    assert_eq!([ids("failed-assert"), ids("successful-report")], [["one-currency"], ["gift-date"]]);
    assert_eq!((ids("active-pattern"), ids("fired-rule").len()), (vec!["money", "delivery"], 6));
    folder.run("validate -r order.sch --format svrl mixed.xml valid.xml").exits(2);
    folder.run("validate -s order.xsd --format svrl valid.xml").exits(2);
}

#[test]
fn check_compile_and_bench_take_rules() {
    let folder = folder();
    let checked = folder.run("check -r order.sch").exits(0).stdout;
    assert_eq!(checked, "order.sch: valid rules (2 patterns, 2 rules, 3 assertions)\n");
    folder.run("compile order.xsd -o plain.xsdc").exits(0);
    folder.run("compile plain.xsdc -r order.sch -o order.sch").exits(2);
    folder.run("compile plain.xsdc -r order.sch -o both.xsdc").exits(0);
    assert_eq!(
        folder.run("validate -s both.xsdc mixed.xml"),
        folder.run("validate -s order.xsd -r order.sch mixed.xml")
    );
    let timed = folder
        .run("bench -r order.sch --engine interpreter --seconds 0 --format json mixed.xml")
        .exits(0)
        .json();
    assert!(timed[0]["mb_per_s"].as_f64().unwrap() > 0.0);
}
