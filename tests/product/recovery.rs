//! One mistake is one error, and hides no other.

use xsdjit::Schema;

use crate::fixture::{ENGINES, edited, long_order, order, schema};

const SHOP: &str = "<xs:element name='shop'><xs:complexType><xs:choice maxOccurs='unbounded'>
    <xs:element name='item'><xs:complexType>
      <xs:sequence><xs:element name='code' type='xs:int'/></xs:sequence>
      <xs:attribute name='label' type='xs:ID'/><xs:attribute name='shelf' use='required'/>
    </xs:complexType></xs:element>
    <xs:element name='sale'><xs:complexType>
      <xs:attribute name='label' type='xs:IDREF'/><xs:attribute name='code' type='xs:int'/>
    </xs:complexType></xs:element>
  </xs:choice></xs:complexType>
  <xs:key name='codes'><xs:selector xpath='item'/><xs:field xpath='code'/></xs:key>
  <xs:key name='shelves'><xs:selector xpath='item'/><xs:field xpath='@shelf'/></xs:key>
  <xs:keyref name='sold' refer='codes'><xs:selector xpath='sale'/><xs:field xpath='@code'/></xs:keyref>
</xs:element>";

fn codes(content: &str) -> Vec<String> {
    let schema = Schema::builder().bytes("shop.xsd", schema("", SHOP)).build().unwrap();
    let error = schema.validate(format!("<shop>{content}</shop>").as_bytes()).unwrap_err();
    error.diagnostics().iter().map(|diagnostic| diagnostic.code().to_owned()).collect()
}

#[test]
fn references_to_what_was_passed_over_are_not_reported() {
    let (misspelt, sale) = ("<itm label='a' shelf='1'><code>7</code></itm>", "<sale label='a' code='7'/>");
    assert_eq!(codes(&format!("{sale}{misspelt}")), ["cvc-complex-type.2.4"]);
    assert_eq!(
        codes(&format!("<item lable='a' shelf='1'><code>7</code></item>{sale}")),
        ["cvc-complex-type.3.2.2"]
    );
    assert_eq!(
        codes(&format!("{misspelt}<sale label='b' code='8'/>")),
        ["cvc-complex-type.2.4", "cvc-identity-constraint.4.3", "cvc-id.1"]
    );
}

#[test]
fn a_missing_field_is_reported_once() {
    assert_eq!(codes("<item><code>7</code></item>"), ["cvc-complex-type.4"]);
    assert_eq!(codes("<item shelve='1'><code>7</code></item>"), ["cvc-complex-type.3.2.2"]);
    assert_eq!(codes("<item shelf='1'/>"), ["cvc-complex-type.2.4"]);
    assert_eq!(codes("<item shelf='1'><cod>7</cod></item><sale code='7'/>"), ["cvc-complex-type.2.4"]);
}

/// A long value is checked as it streams past, and a short one whole.
#[test]
fn a_fault_has_one_code_however_long_its_value_is() {
    for kind in ["base64Binary", "hexBinary"] {
        let source = schema("", &format!("<xs:element name='a' type='xs:{kind}'/>"));
        let schema = Schema::builder().bytes("a.xsd", source).build().unwrap();
        for length in [4, 400_000] {
            let error = schema.validate(format!("<a>{}!</a>", "A".repeat(length)).as_bytes()).unwrap_err();
            assert_eq!(error.diagnostics()[0].code(), "cvc-datatype-valid.1", "{kind} of {length}");
        }
    }
}

/// Each error's line and hint, for one child on each line after the first.
fn hints(model: &str, children: &str) -> Vec<String> {
    let element = |word: &str| {
        let (name, bounds) = word.split_at(word.trim_end_matches(['?', '*', '2']).len());
        let [min, max] = match bounds {
            "?" => ["0", "1"],
            "*" => ["0", "unbounded"],
            "2" => ["1", "2"],
            _ => ["1", "1"],
        };
        format!("<xs:element name='{name}' minOccurs='{min}' maxOccurs='{max}'/>")
    };
    let particles = model.split(' ').map(|word| match word {
        "(" => "<xs:sequence maxOccurs='unbounded'>".to_owned(),
        "{" => "<xs:sequence maxOccurs='2'>".to_owned(),
        "<" => "<xs:sequence>".to_owned(),
        ")" | "}" | ">" => "</xs:sequence>".to_owned(),
        "[" => "<xs:choice>".to_owned(),
        "]" => "</xs:choice>".to_owned(),
        _ => element(word),
    });
    let group = if model.starts_with("all ") { "all" } else { "sequence" };
    let particles: String = particles.skip(usize::from(group == "all")).collect();
    let body = format!(
        "<xs:element name='r'><xs:complexType><xs:{group}>{particles}</xs:{group}></xs:complexType></xs:element>"
    );
    let schema = Schema::builder().bytes("r.xsd", schema("", &body)).build().unwrap();
    let children: String = children.split_whitespace().map(|name| format!("<{name}/>\n")).collect();
    let error = schema.validate(format!("<r>\n{children}</r>").as_bytes()).unwrap_err();
    error.diagnostics().iter().map(|it| format!("{}: {}", it.line(), it.hint().unwrap_or_default())).collect()
}

#[test]
fn the_hint_says_which_mistake_it_is() {
    for (model, children, expected) in [
        ("a b? c d", "a d", "3: 'c' is required before this"),
        ("a b c d", "d", "2: 'a', 'b' and 'c' are required before this"),
        ("a [ b c ] d", "a d", "3: 'b' or 'c' is required before this"),
        ("a b? c", "a", "3: 'c' is required before this end tag"),
        ("a b c", "b a c", "2: 'a' is required before this"),
        ("a b? c? d? e", "a c d b e", "5: 'b' belongs before 'c' (line 3)"),
        ("a* b c", "a b a a c", "4: 'a' belongs before 'b' (line 3)"),
        ("( a b? c )", "a c b", "4: 'b' belongs before 'c' (line 3)"),
        ("a b c", "a b b b c", "4: 'b' may occur once; first at line 3"),
        ("a b c", "a b a c", "4: 'a' may occur once; first at line 2"),
        ("a2 b", "a a a b", "4: this 'a' is one too many, after 2 others; first at line 2"),
        ("all a b", "b a b", "4: 'b' may occur once; first at line 2"),
        ("( a b )", "a b a a b", "5: 'b' is required before this, unless this 'a' is one too many"),
        ("[ a b ] c", "a b c", "3: 'b' cannot follow 'a' (line 2): the schema allows only one of them here"),
        ("{ [ a b ] }", "a b a", "4: this 'a' is one too many: its group may occur at most 2 times"),
        ("{ a b }", "a b a b a b", "6: this 'a' is one too many: its group may occur at most 2 times"),
        (
            "[ < a b > c ] d?",
            "a b d c",
            "5: 'c' cannot follow 'b' (line 3): the schema allows only one of them here",
        ),
        ("a b c d", "b c d a", "2: 'a' is required before this"),
        ("a name c", "a nmae c", "3: did you mean 'name'?"),
        ("a b c", "a other c", "3: 'r' never holds an element of this name"),
    ] {
        assert_eq!(hints(model, children), [expected], "{children} for {model}");
    }
}

#[test]
fn a_mistake_hides_no_later_one() {
    let swapped = "2: 'a' is required before this";
    assert_eq!(hints("a b c d", "b a c"), [swapped, "5: 'd' is required before this end tag"]);
    assert_eq!(hints("a b c d", "b a d"), [swapped, "4: 'c' is required before this"]);
    assert_eq!(hints("all a b c", "a a b")[1], "5: 'c' is required before this end tag");
    assert_eq!(hints("a b c", "a a b c c").len(), 2);
    assert_eq!(hints("( a b )", "a a b a b a a b a").len(), 3);
    assert_eq!(hints("a b c d", "d a c")[1], "4: 'b' is required before this");
}

#[test]
fn the_keys_of_an_element_that_is_one_too_many_are_not_reported() {
    assert_eq!(codes("<item shelf='1'><code>7</code><code>7</code></item>"), ["cvc-complex-type.2.4"]);
}

#[test]
fn a_mistyped_namespace_is_one_error_and_hides_no_other() {
    let mistyped = long_order(50).replace("<item ", "<item xmlns='urn:example:ordre' ");
    let document = mistyped.replace("</order>", "<extra/></order>");
    for engine in ENGINES {
        let error = order().engine(engine).build().unwrap().validate(document.as_bytes()).unwrap_err();
        let [namespace, extra] = error.diagnostics() else { panic!("{error}") };
        assert!(
            namespace.hint().unwrap().ends_with("but in the namespace \"urn:example:order\" in the schema")
        );
        assert_eq!(extra.found(), Some("extra"));
    }
}

#[test]
fn a_wrong_root_is_offered_the_first_documents_elements() {
    let others: String = (0..2000).map(|index| format!("<xs:element name='A{index}'/>")).collect();
    let main = schema("", "<xs:include schemaLocation='part.xsd'/><xs:element name='Invoice'/>");
    let loaded =
        Schema::builder().bytes("main.xsd", main).bytes("part.xsd", schema("", &others)).build().unwrap();
    let expected = |document: &str| {
        let error = loaded.validate(document.as_bytes()).unwrap_err();
        error.diagnostics()[0].expected().map(str::to_owned).collect::<Vec<_>>()
    };
    assert_eq!((expected("<Bill/>").len(), &*expected("<Bill/>")[0]), (20, "Invoice"));
    assert_eq!(expected("<a1999/>")[..2], ["A1999", "Invoice"]);
}

#[test]
fn invisible_characters_are_shown_and_named() {
    let error =
        order().build().unwrap().validate(edited("<quantity>", "<quantity>\u{200B}").as_bytes()).unwrap_err();
    assert!(error.diagnostics()[0].message().starts_with("'<U+200B>"), "{error}");
    assert_eq!(
        error.diagnostics()[0].hint(),
        Some("it has the invisible character U+200B (zero-width space)")
    );
    let error =
        order().build().unwrap().validate(edited("<quantity>", "\u{A0}<quantity>").as_bytes()).unwrap_err();
    assert_eq!(error.diagnostics()[0].hint(), Some("it has the invisible character U+00A0 (no-break space)"));
}

#[test]
fn a_wrong_declaration_is_one_mistake_and_a_wrong_prefix_one_each() {
    let names = ["a", "b", "c"];
    let children = names.map(|name| format!("<xs:element name='{name}'/>")).concat();
    let body = format!(
        "<xs:element name='r'><xs:complexType><xs:sequence>{children}</xs:sequence></xs:complexType></xs:element>"
    );
    let source = schema("targetNamespace='urn:t' elementFormDefault='qualified'", &body);
    let schema = Schema::builder().bytes("r.xsd", source).build().unwrap();
    let count = |content: &str| {
        let error =
            schema.validate(format!("<t:r xmlns:t='urn:t' xmlns:u='urn:u'>{content}</t:r>").as_bytes());
        error.unwrap_err().diagnostics().len()
    };
    assert_eq!(count("<a/><t:b/><c/>"), 2);
    assert_eq!(count("<u:a/><t:b/><u:c/>"), 1);
}
