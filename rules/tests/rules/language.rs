//! Each part of Schematron, on one small document.

use std::io;

use xsdjit_rules::{Checker, Fault};

use crate::{findings, load};

const ORDER: &str = r#"<order><line id="a" tax="S">2</line><line id="b" tax="Z">3</line><line id="c" tax="S">10</line></order>"#;

const PART: &str = r#"<pattern xmlns="http://purl.oclc.org/dsdl/schematron" id="part">
    <rule context="order"><report test="1" diagnostics="gone">part</report></rule></pattern>"#;

fn rules(binding: &str, body: &str, phase: Option<&str>) -> Result<Checker, Vec<Fault>> {
    let text = format!(
        r#"<schema xmlns="http://purl.oclc.org/dsdl/schematron" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
            queryBinding="{binding}">{body}</schema>"#
    );
    let mut fetch = |_: &str, name: &str| match name {
        "codes.xml" => Ok((name.to_owned(), b"<codes><code>S</code></codes>".to_vec())),
        "part.sch" => Ok((name.to_owned(), PART.into())),
        _ => Err(io::ErrorKind::NotFound.into()),
    };
    load("rules.sch", text.as_bytes(), phase, &mut fetch)
}

fn messages(binding: &str, body: &str, phase: Option<&str>) -> Vec<String> {
    findings(&mut rules(binding, body, phase).unwrap(), ORDER).into_iter().map(|it| it.message).collect()
}

/// A pattern that reports the id of each line that passes a test.
fn reporting(test: &str) -> String {
    format!(
        r#"<pattern><rule context="line"><report test="{test}"><value-of select="@id"/></report></rule></pattern>"#
    )
}

#[test]
fn a_node_takes_the_first_rule_of_each_pattern() {
    let body = r#"<pattern>
        <rule context="line[@tax = 'Z']"><report test="true()">first <value-of select="@id"/></report></rule>
        <rule context="line"><assert test=". > 5">second <name/> <value-of select="@id"/></assert></rule></pattern>"#;
    assert_eq!(
        messages("xslt2", &(body.to_owned() + &reporting(". = 3")), None),
        ["second line a", "first b", "b"]
    );
}

#[test]
fn the_binding_decides_how_values_compare() {
    assert_eq!(messages("xslt", &reporting(". > '2'"), None), ["b", "c"]);
    assert_eq!(messages("xslt2", &reporting(". > '2'"), None), ["b"]);
}

#[test]
fn joins_keys_and_code_lists_select_their_lines() {
    assert_eq!(messages("xslt2", &reporting("sum(../line[@tax = current()/@tax]) = 12"), None), ["a", "c"]);
    let keyed = r#"<xsl:key name="tax" match="line" use="@tax"/>"#.to_owned()
        + &reporting("count(key('tax', @tax)) = 1");
    assert_eq!(messages("xslt2", &keyed, None), ["b"]);
    assert_eq!(messages("xslt2", &reporting("@tax = document('codes.xml')//code"), None), ["a", "c"]);
}

/// Its nodes are read from columns, where `id` under `tax` comes between those under `line`.
#[test]
fn a_large_document_is_read_as_a_small_one_is() {
    let line = |n: usize| {
        let note = "n".repeat(n % 60);
        format!("<line n='{n}'><tax><id>{}</id></tax><id>{n}</id><note>{note}</note><id>0</id></line>", n % 3)
    };
    let document = format!("<order>{}</order>", (0..2000).map(line).collect::<String>());
    let body = reporting(
        "sum(id) != @n or tax/id != @n mod 3 or string-length(note) != @n mod 60 or absent or @n = 7",
    ) + r#"<pattern><rule context="order"><report test="every $n in (2, 0, 1) satisfies
            count(reverse(line) ! tax[id = $n]) = count(line[@n mod 3 = $n]/note)">sums</report></rule></pattern>"#;
    let found = findings(&mut rules("xslt2", &body, None).unwrap(), &document);
    assert_eq!(found.iter().map(|it| &*it.place.xpath).collect::<Vec<_>>(), ["/order/line[8]", "/order"]);
}

#[test]
fn a_function_has_variables_and_conditionals() {
    let function = r#"<ns prefix="u" uri="urn:u"/><xsl:function xmlns:u="urn:u" name="u:size"><xsl:param name="n"/>
        <xsl:variable name="twice" select="$n * 2"/>
        <xsl:choose><xsl:when test="$twice > 5"><xsl:sequence select="'big'"/></xsl:when>
        <xsl:otherwise><xsl:sequence select="'small'"/></xsl:otherwise></xsl:choose></xsl:function>"#;
    assert_eq!(messages("xslt2", &(function.to_owned() + &reporting("u:size(.) = 'small'")), None), ["a"]);
}

#[test]
fn a_phase_picks_instances_of_an_abstract_pattern() {
    let body = r#"<phase id="late"><active pattern="ten"/></phase>
        <pattern abstract="true" id="is"><rule context="line"><report test=". = $n"><value-of select="@id"/></report></rule></pattern>
        <pattern is-a="is" id="two"><param name="n" value="2"/></pattern>
        <pattern is-a="is" id="ten"><param name="n" value="10"/></pattern>"#;
    assert_eq!(messages("xslt2", body, None), ["a", "c"]);
    assert_eq!(messages("xslt2", body, Some("late")), ["c"]);
}

#[test]
fn a_test_that_raises_an_error_is_a_finding() {
    let found = findings(&mut rules("xslt2", &reporting("@tax + 1"), None).unwrap(), ORDER);
    assert_eq!(found.iter().map(|it| it.error.as_deref()).collect::<Vec<_>>(), [Some("FORG0001"); 3]);
}

#[test]
fn what_cannot_run_is_refused() {
    for (body, phase, code) in [
        (reporting("1 +"), None, "xpath-valid"),
        (reporting("matches(., '(')"), None, "xpath-valid"),
        (reporting("format-date(xs:date(.), '[W]')"), None, "xpath-valid"),
        ("<pattern><rule xmlns='' context='a'/></pattern>".to_owned(), None, "sch-syntax"),
        ("<let name='a' select='1'/>".to_owned(), None, "sch-unsupported"),
        (
            "<xsl:key name='k' match='a' use='b' xpath-default-namespace='u'/>".to_owned(),
            None,
            "sch-unsupported",
        ),
        ("<pattern abstract='true' id='b' is-a='a'/><pattern is-a='b'/>".to_owned(), None, "sch-unsupported"),
        (reporting("true()"), Some("none"), "sch-phase"),
        (r#"<include href="absent.sch"/>"#.to_owned(), None, "sch-include"),
        (r#"<xsl:template match="/"/>"#.to_owned() + &reporting("true()"), None, "sch-unsupported"),
    ] {
        let faults = rules("xslt2", &body, phase).err().expect(code);
        assert_eq!(faults[0].code, code, "{faults:?}");
    }
}

/// Each row has declarations, and a test that holds on the order's root under Saxon.
#[test]
fn xslt_means_what_it_does_there() {
    for (declarations, test) in [
        ("<let name='v'><xsl:value-of select='@x'/></let>", "$v and $v = '' and not(string($v))"),
        ("<let name='v'>a<xsl:sequence select='1, 2, /*/line, data(//@tax)'/></let>", "$v = 'a1 22310S Z S'"),
        ("<let name='v'><xsl:value-of select='//line/text()' separator='-'/></let>", "$v = '2310'"),
        (
            "<let name='t'><c xmlns='' v='S&amp;'>1</c><c xmlns=''/></let>",
            "$t/c[@v = 'S&amp;'] = 1 and count($t/*) = 2",
        ),
        (
            "<xsl:variable name='t' as='element()*'><c xmlns=''/><c xmlns=''/></xsl:variable>",
            "count($t/self::c) = 2",
        ),
        ("<xsl:key name='k' match='line' use='.'/>", "key('k', '2') and not(key('k', 2))"),
        ("<xsl:key name='k' match='line' use='number()'/>", "key('k', 2) and not(key('k', '2'))"),
        ("", "matches('a.b', 'A.', 'qi') and not(matches('ab', '.', 'q'))"),
        (
            "",
            "concat('xs:', name()) castable as xs:QName and not(concat('no:', name()) castable as xs:QName)",
        ),
        ("", "ends-with(base-uri(doc('codes.xml')/*), 'codes.xml')"),
    ] {
        let rule =
            format!(r#"<pattern><rule context="/*"><report test="{test}">holds</report></rule></pattern>"#);
        assert_eq!(messages("xslt2", &(declarations.to_owned() + &rule), None), ["holds"], "{test}");
    }
}

#[test]
fn a_node_has_its_position_among_its_parents_elements() {
    assert_eq!(
        messages("xslt2", &reporting("position() = last() - 1 and @*[position() = last()] = 'Z'"), None),
        ["b"]
    );
    let document = r#"<pattern><rule context="document-node()"><report test="position() = 1">root</report></rule></pattern>"#;
    assert_eq!(messages("xslt", document, None), ["root"]);
}

#[test]
fn parameters_are_put_in_as_text() {
    let body = r#"<pattern abstract="true" id="a"><rule context="line"><report test="$x">$y.</report></rule></pattern>
        <pattern is-a="a"><param name="x" value=". = $y-1"/><param name="y" value="4 "/></pattern>"#;
    assert_eq!(messages("xslt2", body, None), ["4 ."]);
    let doubling: String =
        (0..40).map(|n| format!("<param name='p{n}' value='$p{0} $p{0}'/>", n + 1)).collect();
    let body = format!("<pattern abstract='true' id='a'/><pattern is-a='a'>{doubling}</pattern>");
    assert_eq!(rules("xslt2", &body, None).err().unwrap()[0].code, "limit-schema-expansion");
}

#[test]
fn an_xinclude_is_followed_and_a_dangling_reference_is_overlooked() {
    let body = r#"<phase id="p"><active pattern="gone"/><active pattern="part"/></phase>
        <include xmlns="http://www.w3.org/2001/XInclude" href="part.sch"/>"#;
    assert_eq!(messages("xslt2", body, Some("p")), ["part"]);
}
