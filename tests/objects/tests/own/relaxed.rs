//! The content models and type alternatives of XSD 1.1.

use xsdjit::objects::AnyElement;
use xsdjit_object_tests::relaxed::types::*;

use crate::inside;

crate::readers!();

fn names<'a>(elements: impl IntoIterator<Item = &'a AnyElement>) -> String {
    elements.into_iter().map(|element| element.name().to_string()).collect::<Vec<_>>().join(" ")
}

const BAG: &str = "<bag xmlns:x='urn:x'><n>1</n><x:a b='c'><d/></x:a><span>PT1H</span><n>2</n><x:e/></bag>";

#[test]
fn open_content_has_a_field_of_its_own() {
    let open =
        inside!(Document::Open, read(&format!("<open><a/><n>3</n><b>t<c/></b><n>4</n>{BAG}<d/></open>")));
    assert_eq!((open.n, names(&open.open_content)), (vec![3, 4], "a b d".to_owned()));
    assert_eq!(
        (open.open_content[1].text(), names(open.open_content[1].children())),
        ("t".into(), "c".into())
    );
    let bag = open.bag.unwrap();
    assert_eq!((bag.n, bag.span.unwrap().to_string()), (vec![1, 2], "PT1H".to_owned()));
    assert_eq!(names(&bag.open_content), "{urn:x}a {urn:x}e");
}

#[test]
fn a_wildcard_keeps_open_content_in_its_place() {
    let keeper = inside!(Document::Keeper, read(&format!("<keeper>{BAG}{BAG}</keeper>")));
    assert_eq!(keeper.bag.n, [1, 2]);
    assert_eq!(names(keeper.any.unwrap().children()), "n {urn:x}a span n {urn:x}e");
}

#[test]
fn children_that_their_names_cannot_place_are_a_list() {
    for (children, expected) in [("<n>1</n>", "n"), ("<a/><n>1</n>", "a n")] {
        let rivals = inside!(Document::Rivals, read(&format!("<rivals>{children}</rivals>")));
        let all = rivals.content.iter().map(|(RivalsContent::N(it) | RivalsContent::Any(it))| it);
        assert_eq!(names(all), expected);
    }
}

#[test]
fn an_alternative_chooses_a_variant() {
    let shape = |document| inside!(Document::Shape, read(document));
    assert!(matches!(shape("<shape kind='dot'/>"), AnyShape::Shape(_)));
    assert_eq!(inside!(AnyShape::Shape2, shape("<shape kind='circle'><radius>2</radius></shape>")).radius, 2);
}
