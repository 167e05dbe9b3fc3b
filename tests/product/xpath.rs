//! The positions in an error's XPath, whoever has read the earlier siblings.

#[path = "../runner/follow.rs"]
pub mod follow;

use std::fmt::Write;

use xsdjit::{Diagnostic, Schema};

use crate::fixture::{ENGINES, schema};

const BOOK: &str = "<xs:element name='book'><xs:complexType><xs:choice minOccurs='0' maxOccurs='unbounded'>
    <xs:element name='n' type='xs:int'/>
    <xs:element name='to' type='xs:IDREF'/>
    <xs:element name='use'><xs:complexType><xs:attribute name='key' type='xs:int'/></xs:complexType></xs:element>
    <xs:element ref='part'/>
    <xs:element name='v' form='unqualified'/><xs:element name='v' type='xs:int'/>
    <xs:element name='notes'><xs:complexType><xs:sequence>
      <xs:any processContents='skip'/><xs:element name='n' type='xs:int'/>
    </xs:sequence></xs:complexType></xs:element>
    <xs:any namespace='##other' processContents='lax'/>
  </xs:choice></xs:complexType>
  <xs:key name='keys'><xs:selector xpath='t:part'/><xs:field xpath='@key'/></xs:key>
  <xs:keyref name='uses' refer='keys'><xs:selector xpath='t:use'/><xs:field xpath='@key'/></xs:keyref>
</xs:element>
<xs:element name='part'><xs:complexType>
  <xs:choice minOccurs='0' maxOccurs='unbounded'><xs:element name='n' type='xs:int'/><xs:element ref='part'/></xs:choice>
  <xs:attribute name='key' type='xs:int'/><xs:attribute name='id' type='xs:ID'/><xs:attribute name='to' type='xs:IDREF'/>
</xs:complexType></xs:element>";

/// The errors, which must be the same on every engine, in any pieces and on threads.
fn errors(document: &str) -> Vec<Diagnostic> {
    let attributes = "targetNamespace='urn:t' xmlns='urn:t' xmlns:t='urn:t' elementFormDefault='qualified'";
    let mut all = Vec::new();
    for engine in ENGINES {
        let builder =
            Schema::builder().bytes("book.xsd", schema(attributes, BOOK)).engine(engine).max_errors(10_000);
        let mut validator = builder.build().unwrap().validator();
        all.push(validator.validate(document.as_bytes()).unwrap_err());
        for piece in [13, 1000] {
            document.as_bytes().chunks(piece).for_each(|piece| _ = validator.feed(piece));
            all.push(validator.finish().unwrap_err());
        }
        validator.unstable_set_parallel(3, 700);
        all.push(validator.validate(document.as_bytes()).unwrap_err());
        assert!(document.len() < 100_000 || validator.stats().parallel_bytes() > 0);
    }
    all.iter().for_each(|other| assert_eq!(other, &all[0]));
    all[0].diagnostics().to_vec()
}

fn book(content: &str) -> String {
    format!("<book xmlns='urn:t' xmlns:t='urn:t' xmlns:x='urn:x'>{content}</book>")
}

#[track_caller]
fn assert_xpaths(content: &str, expected: &[&str]) {
    let document = book(content);
    let (errors, tree) = (errors(&document), roxmltree::Document::parse(&document).unwrap());
    assert_eq!(errors.iter().map(Diagnostic::xpath).collect::<Vec<_>>(), expected);
    errors.iter().for_each(|error| follow::check(&tree, error).unwrap());
}

#[test]
fn a_position_counts_the_siblings_of_one_name() {
    assert_xpaths(
        "<n>1</n><part key='1'/><n>2</n><part key='2'><n>1</n><n>x</n></part>",
        &["/book/part[2]/n[2]"],
    );
    assert_xpaths("<part key='1'/><t:part key='x'/>", &["/book/t:part[2]/@key"]);
    assert_xpaths("<x:a/><x:b/><x:a><x:a/><part><n/></part></x:a>", &["/book/x:a[2]/part[1]/n[1]"]);
    assert_xpaths("<nn/><n>1</n><nn/>", &["/book/nn[1]", "/book/nn[2]"]);
}

#[test]
fn a_reference_keeps_its_positions_until_it_is_resolved() {
    let content =
        "<to>a</to><to>b</to><use key='1'/><use key='2'/><part key='1' id='a'><part/><part to='c'/></part>";
    assert_xpaths(content, &["/book/use[2]", "/book/to[2]", "/book/part[1]/part[2]/@to"]);
}

#[test]
fn names_that_are_in_doubt_count_all_siblings() {
    assert_xpaths("<x:a/><a xmlns='urn:x'><t:part><t:n/></t:part></a>", &["/book/*[2]/t:part[1]/t:n[1]"]);
    assert_xpaths("<x:a/><x:a xmlns:x='urn:y'><part><n/></part></x:a>", &["/book/*[2]/part[1]/n[1]"]);
    assert_xpaths("<a xmlns='urn:x'/><a xmlns='urn:x'><t:part to='b'/></a>", &["/book/a[2]/t:part[1]/@to"]);
    assert_xpaths("<v xmlns=''/><v>x</v>", &["/book/*[2]"]);
    assert_xpaths("<notes><n/><n>x</n></notes>", &["/book/notes[1]/*[2]"]);
    let many: String = (0..100).map(|index| format!("<x:a{index}/>")).collect();
    assert_xpaths(&format!("{many}<x:a99><part to='b'/></x:a99>"), &["/book/*[101]/part[1]/@to"]);
}

#[test]
fn elements_from_entities_are_counted() {
    let document =
        format!("<!DOCTYPE book [<!ENTITY two '<n>1</n><n>2</n>'>]>{}", book("<n>0</n>&two;&two;<n>x</n>"));
    assert_eq!(errors(&document)[0].xpath(), "/book/n[6]");
}

#[test]
fn positions_are_right_in_long_documents() {
    let (mut content, mut expected, mut dangling) = (String::new(), Vec::new(), Vec::new());
    for index in 1..=2000 {
        let id = if index % 450 == 0 { 1 } else { index };
        let to = if index % 700 == 0 { "none".to_owned() } else { format!("i{}", index % 400 + 1) };
        writeln!(
            content,
            "<part key='{index}' id='i{id}'><n>1</n><part/><part to='{to}'/></part><n>1</n><x:a/>"
        )
        .unwrap();
        expected.extend((id != index).then(|| format!("/book/part[{index}]/@id")));
        dangling.extend((to == "none").then(|| format!("/book/part[{index}]/part[2]/@to")));
    }
    content += "<n>x</n>";
    let all = expected
        .iter()
        .map(String::as_str)
        .chain(["/book/n[2001]"])
        .chain(dangling.iter().map(String::as_str));
    assert_xpaths(&content, &all.collect::<Vec<_>>());
}

#[test]
fn the_middle_of_a_very_long_xpath_is_left_out() {
    let nested =
        |depth: usize| format!("<part key='1'>{}<n/>{}", "<part>".repeat(depth), "</part>".repeat(depth + 1));
    assert_eq!(errors(&book(&nested(200)))[0].xpath(), format!("/book{}/n[1]", "/part[1]".repeat(201)));
    let (errors, steps) = (errors(&book(&nested(2000))), "/part[1]".repeat(511));
    assert_eq!(errors[0].xpath(), format!("/book{steps}/{steps}/n[1]"));
    assert_eq!(errors[0].path(), format!("/book{0}/...{0}/n", "/part".repeat(31)));
}
