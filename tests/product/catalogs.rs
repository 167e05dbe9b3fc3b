//! Which entry of which catalog answers. The file that was taken shows in the one element that the schema then has.

use xsdjit::Schema;

use crate::fixture::{Folder, catalog, schema};

/// `first` and `second` are catalogs in the folder `k`, and only the first is named. The schema is `main`.
fn chosen(first: &str, second: &str, main: &str) -> String {
    let folder = Folder::new();
    for (path, name) in [("k/a", "a"), ("k/b", "b"), ("a", "up"), ("local", "local")] {
        folder.write(format!("{path}.xsd"), schema("", &format!("<xs:element name='{name}'/>")));
        folder.write(format!("{path}.dtd"), format!("<!ENTITY name '{name}'>"));
    }
    folder.write("k/second.xml", catalog(second));
    let builder = Schema::builder().load_dtd(true).catalog(folder.write("k/first.xml", catalog(first)));
    let Ok(schema) = builder.file(folder.write("main.xsd", main)).build() else { return String::new() };
    let is_declared = |name: &&str| schema.validate(format!("<{name}/>").as_bytes()).is_ok();
    ["a", "b", "up", "local"].into_iter().filter(is_declared).collect()
}

#[test]
fn schema_locations() {
    let next = "<nextCatalog catalog='second.xml'/>";
    let system = "<system systemId='http://e.test/a.xsd' uri='a.xsd'/>";
    let rewrite = |prefix| format!("<rewriteURI uriStartString='http://e.test/' rewritePrefix='{prefix}'/>");
    let based = |base| format!("<group xml:base='{base}'>{system}</group>");
    let slashes = "<uri name='http://e.test/x/y' uri='b.xsd'/><uri name='http://e.test/x%2fy' uri='a.xsd'/>";
    for (entries, location, expected) in [
        (format!("{next}{system}"), "http://e.test/a.xsd", "a"),
        (next.to_owned(), "http://e.test/a.xsd", "b"),
        (rewrite("../") + system, "http://e.test/a.xsd", "a"),
        (rewrite("."), "http://e.test/a.xsd", "a"),
        (rewrite(".."), "http://e.test/%61.xsd", "up"),
        (based("."), "http://e.test/a.xsd", "a"),
        (based(".."), "http://e.test/a.xsd", "up"),
        (slashes.to_owned(), "http://e.test/x%2Fy", "a"),
        (slashes.to_owned(), "http://e.test/x/y", "b"),
        ("<public publicId='-//T//X+Y Z::1' uri='a.xsd'/>".to_owned(), "urn:publicid:-:T:X%2BY+Z;1", "a"),
    ] {
        let main = schema("", &format!("<xs:include schemaLocation='{location}'/>"));
        assert_eq!(
            chosen(&entries, "<uri name='http://e.test/a.xsd' uri='b.xsd'/>", &main),
            expected,
            "{entries}"
        );
    }
}

#[test]
fn external_identifiers() {
    let main =
        format!("<!DOCTYPE schema PUBLIC '-//P' 'local.dtd'>{}", schema("", "<xs:element name='&name;'/>"));
    let public = |file| format!("<public publicId='-//P' uri='{file}.dtd'/>");
    let yielding = |entry: &str| format!("<group prefer='system'>{entry}</group>");
    let delegate = "<delegatePublic publicIdStartString='-//' catalog='second.xml'/>";
    let system = "<system systemId='local.dtd' uri='b.dtd'/>";
    for (first, second, expected) in [
        (public("a") + system, String::new(), "b"),
        (public("a") + "<nextCatalog catalog='second.xml'/>", system.to_owned(), "a"),
        (
            public("a") + "<delegateSystem systemIdStartString='local' catalog='second.xml'/>",
            public("b"),
            "local",
        ),
        (yielding(delegate), public("b"), "local"),
        (delegate.to_owned(), yielding(&public("b")), "b"),
        (yielding(&public("b")) + &public("a"), String::new(), "a"),
    ] {
        assert_eq!(chosen(&first, &second, &main), expected, "{first}");
    }
}
