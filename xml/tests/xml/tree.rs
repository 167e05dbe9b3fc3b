//! Trees and schema location hints.

use xsdjit_xml::{NodeAttribute, Tree, XmlOptions, hints};

fn parse(document: &str) -> Tree {
    Tree::parse(document.as_bytes(), None, &XmlOptions::default()).unwrap()
}

#[test]
fn names_attributes_and_text() {
    let tree = parse("<a xmlns='u' xmlns:p='v' p:x='1' x='&lt;'>one<p:b> <d/></p:b>two\n<c xmlns=''/></a>");
    let root = tree.root();
    assert_eq!((tree.len(), root.namespace(), root.local(), &*root.text()), (4, "u", "a", "onetwo\n"));
    let x = |namespace, value| NodeAttribute { namespace, local: "x", value };
    assert_eq!(root.attributes().collect::<Vec<_>>(), [x("v", "1"), x("", "<")]);
    assert_eq!((root.attribute("x"), root.attribute("xmlns")), (Some("<"), None));
    let [b, c] = root.children().collect::<Vec<_>>()[..] else { panic!("expected two children") };
    assert_eq!((b.namespace(), b.local(), b.has_text()), ("v", "b", false));
    assert_eq!((c.namespace(), c.parent(), &*c.position().to_string()), ("", Some(root), "2:1"));
    assert_eq!(root.parent(), None);
}

#[test]
fn prefixes_end_with_their_element() {
    let tree = parse("<a xmlns:p='1'><b xmlns:p='2' xmlns='3'/><c/><d xmlns:p='4'/></a>");
    let found: Vec<_> = tree.root().children().map(|child| (child.lookup("p"), child.lookup(""))).collect();
    assert_eq!(found, [(Some("2"), Some("3")), (Some("1"), None), (Some("4"), None)]);
    assert_eq!(tree.root().bindings(), [("p", "1"), ("xml", "http://www.w3.org/XML/1998/namespace")]);
}

#[test]
fn hints_come_in_order_and_once() {
    let document =
        "<a xmlns:i='http://www.w3.org/2001/XMLSchema-instance' i:schemaLocation=' u u.xsd\nv v.xsd odd'>
        <b i:noNamespaceSchemaLocation='my file.xsd' i:schemaLocation='u u.xsd' schemaLocation='w w.xsd'/><";
    let found = |root_only| {
        let hints = hints(&mut document.as_bytes(), root_only, None, &XmlOptions::default()).unwrap();
        hints.iter().map(|hint| format!("{}={}", hint.namespace, hint.location)).collect::<Vec<_>>()
    };
    assert_eq!(found(true), ["u=u.xsd", "v=v.xsd"]);
    assert_eq!(found(false), ["u=u.xsd", "v=v.xsd", "=my file.xsd"]);
}
