//! Large schemas load in linear work, and those that would explode end with a limit.

use xsdjit_frontend::{Options, SchemaDiagnosticKind, SchemaLimits, load};

use crate::{Outcome, codes, diagnostics, document, load_body, memory};

fn repeat(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

/// Loads within the given number of the frontend's own steps.
fn load_within(expansion: u64, body: &str) -> Outcome {
    let options =
        Options { limits: SchemaLimits { expansion, ..SchemaLimits::default() }, ..Options::default() };
    load(&[memory("main.xsd", document("targetNamespace='urn:t'", body))], &options)
}

#[track_caller]
fn assert_loads_within(expansion: u64, body: &str) {
    assert_eq!(diagnostics(&load_within(expansion, body)), []);
}

#[track_caller]
fn assert_limit(code: &str, body: &str) {
    let outcome = load_body(body);
    assert_eq!(codes(&outcome), [code]);
    assert_eq!(diagnostics(&outcome)[0].kind, SchemaDiagnosticKind::Limit);
}

/// A type with this content, and a restriction that repeats it.
fn restated(content: &str) -> String {
    format!(
        "<complexType name='B'>{content}</complexType><complexType name='R'><complexContent>
         <restriction base='t:B'>{content}</restriction></complexContent></complexType>"
    )
}

#[test]
fn bounds_cost_nothing() {
    for count in ["10", "1000000", "1000000000000000"] {
        let element = format!("<element name='a' minOccurs='{count}' maxOccurs='{count}'/>");
        assert_loads_within(100, &restated(&format!("<sequence>{element}<element name='a'/></sequence>")));
    }
}

#[test]
fn wide_groups_are_linear() {
    let members = repeat(5000, |i| format!("<element name='e{i}' minOccurs='0'/>"));
    for tag in ["all", "choice", "sequence"] {
        assert_loads_within(50_000, &restated(&format!("<{tag}>{members}</{tag}>")));
    }
    let twice = format!("<sequence>{members}<element name='x'/>{members}</sequence>");
    assert_loads_within(200_000, &restated(&twice));
}

#[test]
fn substitution_groups_are_not_expanded_for_each_use() {
    let members = repeat(3000, |i| format!("<element name='m{i}' substitutionGroup='t:head'/>"));
    let content = "<choice><element ref='t:head'/><any namespace='##other'/></choice>";
    let types = repeat(3000, |i| format!("<complexType name='T{i}'>{content}</complexType>"));
    assert_loads_within(30_000, &format!("<element name='head'/>{members}{types}"));
}

#[test]
fn long_chains_need_no_stack() {
    let extension = |i: usize| {
        format!(
            "<complexType name='T{i}'><complexContent><extension base='t:T{}'><sequence><element name='e{i}'/>
             </sequence></extension></complexContent></complexType>",
            i + 1
        )
    };
    assert!(load_body(&format!("{}<complexType name='T1000'/>", repeat(1000, extension))).is_ok());
    let group = |i: usize| {
        format!("<attributeGroup name='G{i}'><attributeGroup ref='t:G{}'/></attributeGroup>", i + 1)
    };
    assert!(load_body(&format!("{}<attributeGroup name='G20000'/>", repeat(20_000, group))).is_ok());
    let (open, close) = ("<element name='e'><complexType><sequence>", "</sequence></complexType></element>");
    assert!(load_body(&(open.repeat(10_000) + &close.repeat(10_000))).is_ok());
}

#[test]
fn the_deepest_nesting_fits_the_stack() {
    let depth = SchemaLimits::default().nesting / 2;
    let open = repeat(depth, |i| format!("<sequence><element name='a'/><choice><element name='b{i}'/>"));
    assert!(load_body(&restated(&(open + &"</choice></sequence>".repeat(depth)))).is_ok());
}

#[test]
fn explosions_end_with_one_limit() {
    let nested = "<sequence>".repeat(20_000) + &"</sequence>".repeat(20_000);
    assert_limit("limit-nesting", &format!("<complexType name='T'>{nested}</complexType>"));

    let nested = "<simpleType><restriction>".repeat(20_000) + &"</restriction></simpleType>".repeat(20_000);
    assert_limit("limit-nesting", &format!("<element name='e'>{nested}</element>"));

    let member = |i: usize| format!("<element name='e{i}' substitutionGroup='t:e{}'/>", i + 1);
    assert_limit("limit-nesting", &format!("{}<element name='e300'/>", repeat(300, member)));

    let simple =
        |i: usize| format!("<simpleType name='T{i}'><restriction base='t:T{}'/></simpleType>", i + 1);
    let last = "<simpleType name='T5000'><restriction base='int'/></simpleType>";
    assert_limit("limit-derivation-depth", &(repeat(5000, simple) + last));

    let doubling = |i: usize| {
        format!(
            "<group name='G{i}'><sequence><group ref='t:G{0}'/><group ref='t:G{0}'/></sequence></group>",
            i + 1
        )
    };
    let last = "<group name='G80'><sequence><element name='a'/></sequence></group>";
    assert_limit("limit-particles", &(repeat(80, doubling) + last));
}

#[test]
fn the_limit_on_work_is_reported_once() {
    let members = repeat(100, |i| format!("<element name='e{i}'/>"));
    let types = repeat(100, |i| {
        format!("<complexType name='T{i}'><group ref='t:G' maxOccurs='1{i}'/></complexType>")
    });
    let body = format!("<group name='G'><choice>{members}</choice></group>{types}");
    assert_eq!(codes(&load_within(1000, &body)), ["limit-schema-expansion"]);
}

#[test]
fn faults_that_groups_multiply_count_as_work() {
    let attributes = repeat(100, |i| format!("<attribute name='a{i}'/>"));
    let groups = repeat(2, |i| format!("<attributeGroup name='G{i}'>{attributes}</attributeGroup>"));
    let both = "<attributeGroup ref='t:G0'/><attributeGroup ref='t:G1'/>";
    let types = repeat(100, |i| format!("<complexType name='T{i}'>{both}</complexType>"));
    let found = codes(&load_within(100_000, &(groups + &types)));
    assert!(found.len() < 2000 && found.contains(&"limit-schema-expansion"));
}
