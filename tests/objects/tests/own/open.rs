//! Wildcards, `xs:anyType` and mixed content.

use xsdjit::objects::{AnyContent, AnyElement};
use xsdjit_object_tests::open::types::*;

use crate::{inside, parsed};

crate::readers!();

/// Such as `name[attribute=value]('text' child())`.
fn outline(element: &AnyElement) -> String {
    let attributes: String = element.attributes().map(|(name, value)| format!("[{name}={value}]")).collect();
    let part = |part: &AnyContent| match part {
        AnyContent::Text(text) => format!("'{text}'"),
        AnyContent::Element(child) => outline(child),
        other => panic!("{other:?}"),
    };
    format!("{}{attributes}({})", element.name(), element.content().map(part).collect::<Vec<_>>().join(" "))
}

#[test]
fn any_type_keeps_everything() {
    let document = "<anything a='1' xmlns:p='urn:p' p:b='2'>x<!-- -->y<p:c>z<d/></p:c>w<known><n> 3 </n></known></anything>";
    let any = inside!(Document::Anything, read(document));
    assert_eq!(outline(&any), "anything[a=1][{urn:p}b=2]('xy' {urn:p}c('z' d()) 'w' known(n('3')))");
    assert_eq!((any.text(), any.children().count()), ("xyw".to_owned(), 2));
}

#[test]
fn any_type_keeps_what_xsi_type_has_checked() {
    let xsi_type = "{http://www.w3.org/2001/XMLSchema-instance}type";
    let any = |document| outline(&inside!(Document::Anything, read(document)));
    assert_eq!(
        any("<anything xsi:type='Known'><n>1</n></anything>"),
        format!("anything[{xsi_type}=Known](n('1'))")
    );
    assert_eq!(
        any("<anything xsi:type='xs:NMTOKENS'> a  b </anything>"),
        format!("anything[{xsi_type}={{http://www.w3.org/2001/XMLSchema}}NMTOKENS]('a b')")
    );
}

#[test]
fn wildcards_are_told_apart() {
    let document =
        "<envelope xmlns:a='urn:a' xmlns:b='urn:b' id='1' a:x='2' y='3' xsi:noNamespaceSchemaLocation='s'>
        <body/><b:one><known><n>4</n></known></b:one><known><n>5</n></known><a:two> <known>6</known></a:two>
    </envelope>";
    let envelope = inside!(Document::Envelope, read(document));
    assert_eq!(outline(&envelope.body.unwrap()), "body('none')");
    assert_eq!(envelope.id, Some(1));
    assert_eq!(
        envelope.other_attributes,
        [(parsed("{urn:a}x"), "2".to_owned()), (parsed("y"), "3".to_owned())]
    );
    let [EnvelopeChoice::Any2(one), EnvelopeChoice::Known(known), EnvelopeChoice::Any(two)] =
        &envelope.choice[..]
    else {
        panic!("{:?}", envelope.choice)
    };
    assert_eq!(outline(one), "{urn:b}one(known(n('4')))");
    assert_eq!(known.n, [5]);
    assert_eq!(outline(two), "{urn:a}two(' ' known('6'))");
}

#[test]
fn a_wildcard_may_match_a_declared_name() {
    let document = "<overlap><known><n>1</n></known><known><n>2</n><n>3</n></known><known><n>4</n></known><x/></overlap>";
    let overlap = inside!(Document::Overlap, read(document));
    assert_eq!(outline(&overlap.any), "known(n('1'))");
    assert_eq!(overlap.known.n, [2, 3]);
    assert_eq!(overlap.any_2.iter().map(outline).collect::<Vec<_>>(), ["known(n('4'))", "x()"]);
}

#[test]
fn mixed_content_is_in_order() {
    use ParaContent::{Any, Em, N, Text};
    let document = "<para>a&lt;<![CDATA[b]]><em>c<em/>d</em> <n>1</n><x xmlns='urn:a'>e</x>f</para>";
    let mut content = inside!(Document::Para, read(document)).content;
    assert_eq!(outline(&inside!(Any, content.remove(4))), "{urn:a}x('e')");
    let text = |text: &str| Text(text.to_owned());
    let inner = Para { content: vec![text("c"), Em(Para { content: vec![] }), text("d")] };
    assert_eq!(content, [text("a<b"), Em(inner), text(" "), N(1), text("f")]);
}

#[test]
fn mixed_content_without_children_is_text() {
    let text = |document| inside!(Document::Label, read(document)).text;
    assert_eq!(text("<label> a<?p?>b </label>"), " ab ");
    assert_eq!(text("<label/>"), "none");
}
