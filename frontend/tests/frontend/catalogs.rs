//! Which catalog entry answers. The file that was taken shows in the one element that the schema then has.

use xsdjit_frontend::{Options, Source, load};

use crate::document;
use crate::folder::{Folder, elements};

/// Loads `main` with a catalog of these entries, which may name `next.xml` and `empty.xml`. In the entries, `$` stands
/// for the folder.
fn chosen(entries: &str, next: &str, main: &str) -> String {
    let folder = Folder::new();
    for (path, name) in [("a", "a"), ("b", "b"), ("lib/a", "lib"), ("lib/old-a", "old")] {
        folder.schema(&format!("{path}.xsd"), "urn:u", &format!("<element name='{name}'/>"));
        folder.write(&format!("{path}.dtd"), format!("<!ENTITY name '{name}'>"));
    }
    folder.catalog("next.xml", next);
    folder.catalog("empty.xml", "");
    let entries = entries.replace('$', folder.0.path().to_str().unwrap());
    let options = Options { load_dtd: true, ..folder.catalog("catalog.xml", &entries) };
    elements(load(&[Source::File(folder.write("main.xsd", main))], &options)).concat()
}

fn including(location: &str) -> String {
    document("targetNamespace='urn:u'", &format!("<include schemaLocation='{location}'/>"))
}

const NEXT: &str = "<nextCatalog catalog='next.xml'/>";

#[test]
fn system_identifiers_and_uris_are_searched_apart() {
    let system = "<system systemId='http://e.test/a.xsd' uri='a.xsd'/>";
    let uri = "<uri name='http://e.test/a.xsd' uri='b.xsd'/>";
    let rewrite = "<rewriteSystem systemIdStartString='http://e.test/' rewritePrefix='lib/'/>";
    for (entries, next, expected) in [
        (format!("<delegateURI uriStartString='http:' catalog='empty.xml'/>{NEXT}"), system, "a"),
        (format!("<delegateSystem systemIdStartString='http:' catalog='empty.xml'/>{NEXT}"), uri, "b"),
        (format!("{uri}{system}"), "", "a"),
        (format!("{uri}{NEXT}"), system, "a"),
        (format!("{uri}{rewrite}"), "", "lib"),
    ] {
        assert_eq!(chosen(&entries, next, &including("http://e.test/a.xsd")), expected, "{entries}");
    }
}

#[test]
fn a_namespace_is_first_a_uri() {
    let main = document("", "<import namespace='urn:u'/>");
    let system = "<system systemId='urn:u' uri='a.xsd'/>";
    assert_eq!(chosen(system, "", &main), "a");
    assert_eq!(chosen(&format!("{system}<uri name='urn:u' uri='b.xsd'/>"), "", &main), "b");
}

#[test]
fn a_public_entry_comes_before_every_uri_entry() {
    let main = format!(
        "<!DOCTYPE schema PUBLIC '-//P' 'http://e.test/a.dtd'>{}",
        document("", "<element name='&name;'/>")
    );
    let rewrite = "<rewriteURI uriStartString='http://e.test/' rewritePrefix='lib/'/>";
    let public = "<public publicId='-//P' uri='b.dtd'/>";
    for (entries, expected) in [
        (format!("{rewrite}{public}"), "b"),
        (format!("{rewrite}{NEXT}"), "b"),
        (format!("{rewrite}<group prefer=' system '>{public}</group>"), "lib"),
        (format!("{rewrite}<public prefer='system' publicId='-//P' uri='b.dtd'/>"), "b"),
    ] {
        assert_eq!(chosen(&entries, public, &main), expected, "{entries}");
    }
}

#[test]
fn an_empty_prefix_is_the_base() {
    for (start, base, expected) in [
        ("http://e.test", "lib/", "lib"),
        ("http://e.test/", "lib/", "lib"),
        ("http://e.test", "lib", "lib"),
        ("http://e.test/", "lib/old-", "old"),
        ("http://e.test", "", "a"),
    ] {
        let entry = format!("<rewriteURI uriStartString='{start}' rewritePrefix='' xml:base='{base}'/>");
        assert_eq!(chosen(&entry, "", &including("http://e.test/a.xsd?v=1")), expected, "{entry}");
    }
}

#[cfg(unix)]
#[test]
fn spellings_of_one_uri_are_equal() {
    for (name, location) in [
        ("file:$/a.xsd", "a.xsd"),
        ("file://localhost$/a.xsd", "a.xsd"),
        ("http://e.test/%e9 %61", "http://e.test/%E9%20a"),
    ] {
        let entry = format!("<uri name='{name}' uri=' b.xsd '/>");
        assert_eq!(chosen(&entry, "", &including(location)), "b", "{entry}");
    }
}
