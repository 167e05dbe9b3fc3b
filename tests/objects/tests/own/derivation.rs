//! `xsi:type` and substitution groups.

use xsdjit_object_tests::derivation::types::*;

use crate::{inside, parsed};

crate::readers!();

#[test]
fn xsi_type_selects_a_variant() {
    let address = |attribute: &str, rest: &str| {
        inside!(Document::Address, read(&format!("<address {attribute}><city>Ulm</city>{rest}</address>")))
    };
    let city = || "Ulm".to_owned();
    assert_eq!(
        address("", "<floor>1</floor>"),
        AnyAddress::Address(Address { city: city(), floor: Some(1) })
    );
    assert_eq!(address("xsi:type='Town'", ""), AnyAddress::Town(Town { city: city() }));
    assert_eq!(
        address("xsi:type='UsAddress'", "<zip>2</zip>"),
        AnyAddress::UsAddress(UsAddress { city: city(), floor: None, zip: 2 })
    );
}

#[test]
fn a_blocked_element_is_its_struct() {
    let expected = Address { city: "Ulm".to_owned(), floor: None };
    assert_eq!(read("<plain><city>Ulm</city></plain>"), Document::Plain(expected));
}

#[test]
fn substitutes_and_redefined_types_are_variants() {
    let document = "<shape xsi:type='Group' id='1'>
        <dot radius='2'/><shape xsi:type='Circle' filled='true'/><circle id='3'/><shape xsi:type='Group'/>
    </shape>";
    let shape = vec![
        ShapeElement::Dot(Circle { id: None, radius: Some(2), filled: None }),
        ShapeElement::Shape(Shape::Circle(Circle { id: None, radius: None, filled: Some(true) })),
        ShapeElement::Circle(Circle { id: Some(3), radius: None, filled: None }),
        ShapeElement::Shape(Shape::Group(Group { shape: vec![], id: None })),
    ];
    assert_eq!(read(document), Document::Shape(Shape::Group(Group { shape, id: Some(1) })));
}

#[test]
fn a_simple_element_keeps_its_declared_type() {
    assert_eq!(read("<amount xsi:type='xs:byte'>7</amount>"), Document::Amount(parsed("7")));
    assert_eq!(read("<amount xsi:type='Money'>7</amount>"), Document::Amount(parsed("7")));
    assert_eq!(
        refusal("<amount xsi:type='Money' currency='EUR'>7</amount>"),
        "object-content at /amount/@currency"
    );
}

#[test]
fn an_undeclared_root_is_refused() {
    assert_eq!(refusal("<other xsi:type='Town'><city/></other>"), "object-content at /other");
}
