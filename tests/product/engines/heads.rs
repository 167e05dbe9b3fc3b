//! Namespace declarations and `xsi:` attributes, in places where their bytes mean something else than usual.

use xsdjit::{Engine, Schema};

const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// The codes of a document's diagnostics, once `usual` has been read often enough to be cached.
fn codes(schema: &Schema, usual: &str, odd: &str) -> Vec<String> {
    let document =
        |body: &str| format!("<r xmlns='urn:open' xmlns:o='urn:open' xmlns:xsi='{XSI}'>{body}</r>");
    let mut validator = schema.validator();
    for _ in 0..20 {
        validator.validate(document(usual).as_bytes()).unwrap();
    }
    let error = validator.validate(document(odd).as_bytes()).err();
    error.iter().flat_map(|error| error.diagnostics()).map(|found| found.code().to_owned()).collect()
}

#[test]
fn a_known_head_is_not_trusted_further_than_it_was_checked() {
    let typed = r#"<r><v xsi:type="o:Code" code="a"/></r>"#;
    let declaring = r#"<p:numbers xmlns:p="urn:open">1</p:numbers>"#;
    let cases = [
        (typed, typed.replace("<r>", "<r xmlns:o='urn:other'>"), "cvc-elt.4.2"),
        (typed, typed.replace("<r>", "<r xmlns:xsi='urn:other'>"), "cvc-type.2"),
        (typed, typed.replace("/>", r#" xsi:type="o:Code"/>"#), "wfc-unique-att-spec"),
        (typed, typed.replace("/>", r#" xsi:nil="maybe"/>"#), "cvc-datatype-valid.1"),
        ("<any><o:n>1</o:n></any>", "<any><o:no>1</o:n></any>".to_owned(), "wfc-element-type-match"),
        (declaring, declaring.replace(">1", r#" xmlns:p="urn:open">1"#), "wfc-unique-att-spec"),
        (declaring, format!("{declaring}<p:numbers>1</p:numbers>"), "nsc-prefix-declared"),
        (
            r#"<any><q xmlns:p="urn:p">p:a</q></any>"#,
            r#"<any><q xmlns:p="urn:p">z:a</q></any>"#.to_owned(),
            "cvc-datatype-valid.1",
        ),
    ];
    for engine in [Engine::General, Engine::Interpreter, Engine::Jit] {
        let path = super::project_path("tests/product/engines/subjects/open.xsd");
        let schema = Schema::builder().file(path).engine(engine).build().unwrap();
        for (usual, odd, code) in &cases {
            assert_eq!(
                codes(&schema, usual, odd).first().map(String::as_str),
                Some(*code),
                "{engine}: {odd}"
            );
        }
    }
}

/// How many diagnostics each engine has, all with this code.
fn assert_errors(xsd: &str, document: &str, (code, count): (&str, usize)) {
    for engine in [Engine::General, Engine::Interpreter, Engine::Jit] {
        let schema = Schema::builder().bytes("head.xsd", xsd).engine(engine).build().unwrap();
        let error = schema.validate(document.as_bytes()).expect_err(engine.name());
        let codes: Vec<_> = error.diagnostics().iter().map(|found| found.code()).collect();
        assert_eq!(codes, vec![code; count], "{engine}");
    }
}

#[test]
fn an_instance_attribute_is_no_member_under_the_prefix_that_it_rebinds() {
    let xsd = r#"<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="u">
        <element name="r"><complexType><sequence>
          <element name="e" nillable="true" maxOccurs="unbounded"><complexType>
            <attribute name="a"/><attribute name="b"/><attribute name="nil" form="qualified" use="required"/>
          </complexType></element>
        </sequence></complexType></element>
      </schema>"#;
    for rest in ["", r#" b="2""#] {
        let children = format!(r#"<e a="1" p:nil="false"{rest} xmlns:p="{XSI}"/>"#).repeat(8);
        assert_errors(xsd, &format!(r#"<p:r xmlns:p="u">{children}</p:r>"#), ("cvc-complex-type.4", 8));
    }
}

#[test]
fn a_declaration_is_no_field() {
    let xsd = r#"<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="r">
        <complexType><sequence><element name="e"><complexType/></element></sequence></complexType>
        <key name="k"><selector xpath="e"/><field xpath="@xmlns"/></key>
      </element></schema>"#;
    assert_errors(xsd, r#"<r><e xmlns=""/></r>"#, ("cvc-identity-constraint.4.2.1", 1));
}
