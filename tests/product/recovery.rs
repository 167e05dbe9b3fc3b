//! One mistake is one error, and hides no other.

use xsdjit::Schema;

use crate::fixture::schema;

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
