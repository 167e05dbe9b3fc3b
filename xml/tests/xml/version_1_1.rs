//! XML 1.1 and Namespaces in XML 1.1.

use proptest::prelude::*;
use proptest::sample::select;
use xsdjit_base::namespaces::{NamespaceId, XML_NAMESPACE, XSI_NAMESPACE};
use xsdjit_xml::simd::Isa;
use xsdjit_xml::{Reader, Token, Tree, Walker, Window, XmlOptions, hints};

use crate::code_pages::ebcdic;
use crate::{Outcome, external, read, read_cut, read_whole, read_with};

const DECLARATION: &str = "<?xml version='1.1'?>\n";
const HINT: &str = "XML 1.1 is read only with an XSD 1.1 schema";

fn options() -> XmlOptions {
    XmlOptions { reads_1_1: true, ..XmlOptions::default() }
}

/// Reads a document in which `body` starts on line 2.
#[track_caller]
fn read_1_1(body: &str) -> Outcome {
    read_with(format!("{DECLARATION}{body}"), &options())
}

#[test]
fn references_to_control_characters() {
    read_1_1("<a b='&#1;&#xC;'>&#x1F;&#x7F;&#x85;&#x2028;</a>")
        .is("<a b=[\u{1}\u{C}]>\u{1F}\u{7F}\u{85}\u{2028}</>");
    for reference in ["&#0;", "&#xFFFE;", "&#xD800;"] {
        read_1_1(&format!("<a>{reference}</a>")).fails("2:4 wfc-legal-character", "not allowed");
    }
}

#[test]
fn replacement_text_keeps_what_references_gave_it() {
    let dtd = "<!DOCTYPE a [<!ENTITY e '&#1;&#38;#2;&#x80;&#x85;\u{85}'><!ATTLIST a c CDATA '&#3;'>
        <!ENTITY f '<b c=\"&#4;\"><!--&#5;--><![CDATA[&#6;]]></b>'><!ENTITY g '<b&#xC;/>'>]>";
    read_1_1(&format!("{dtd}<a b='&e;'>&e;&f;</a>"))
        .is("<a b=[\u{1}\u{2}\u{80}\u{85} ] c=[\u{3}]>\u{1}\u{2}\u{80}\u{85}\n<b c=[\u{4}]>\u{6}</></>");
    read_1_1(&format!("{dtd}\n<a>&g;</a>")).fails("5:4 xml-syntax", "in the entity 'g'");
}

#[test]
fn restricted_characters_cannot_be_written() {
    for found in ('\u{7F}'..='\u{84}').chain('\u{86}'..='\u{9F}') {
        let hint = format!("write &#x{:X};", u32::from(found));
        read_1_1(&format!("<a>\u{85}é{found}\u{1}</a>")).fails("3:2 xml-char", &hint);
    }
    read_1_1("<a>\u{2028}\u{1}\u{7F}</a>").fails("3:1 xml-char", "a reference such as &#x1;");
    read_1_1("<a/><!--\u{80}-->").fails("2:9 xml-char", "U+0080");
    read_1_1("<a>~\u{A0}\u{2027}\u{2029}</a>").is("<a>~\u{A0}\u{2027}\u{2029}</>");
}

#[test]
fn line_ends() {
    read_1_1("<a\u{85}b='1\r\u{85}2\r\u{2028}3'\u{2028}><![CDATA[\u{85}\u{2028}]]></a>\u{85}")
        .is("<a b=[1 2  3]>\n\n</>");
    for declaration in ["<?xml version='1.1'$?>", "<?xml version='1.1'$encoding='UTF-8'?>"] {
        for line_end in ["\u{85}", "\u{2028}"] {
            read_with(declaration.replace('$', line_end) + "<a/>", &options())
                .fails("1:20 xml-syntax", "found");
        }
    }
}

#[test]
fn in_every_kind_of_encoding() {
    let text = |label| format!("<?xml version='1.1' encoding='{label}'?>\u{85}<a>&#1;\r\u{85}é</a>");
    let documents: [Vec<u8>; 5] = [
        format!("\u{FEFF}{}", text("UTF-8")).into(),
        text("UTF-16").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text("UTF-32").chars().flat_map(|found| u32::from(found).to_le_bytes()).collect(),
        text("latin1").chars().map(|found| found as u8).collect(),
        ebcdic("<?xml version='1.1' encoding='ibm037'?>$<a>$$1$$$$</a>", b"\x15\x50\x7B\x5E\x0D\x15\x51"),
    ];
    for document in documents {
        read_with(document, &options()).is("<a>\u{1}\né</>");
    }
    read_with(b"<?xml version='1.1' encoding='cp1252'?><a>\x80\x85</a>", &options()).is("<a>€…</>");
    read_with(b"<?xml version='1.1'?>\xC2\x85<a>\xC2", &options()).fails("2:4 xml-encoding", "0xC2");
}

#[test]
fn other_versions_are_read_as_1_0() {
    for prolog in ["", "<?xml version='1.0'?>", "<?xml version='1.10'?>", "<?xml version='1.2'?>"] {
        read_with(format!("{prolog}<a>\u{85}\u{80}</a>"), &options()).is("<a>\u{85}\u{80}</>");
        for body in ["<a>&#1;</a>", "<a xmlns:p=''/>", "<a\u{85}/>"] {
            let error = read_with(format!("{prolog}{body}"), &options()).error;
            assert_ne!(error.unwrap().hint.as_deref(), Some(HINT));
        }
    }
}

#[test]
fn without_the_option_errors_point_to_it() {
    read(format!("{DECLARATION}<a>\u{85}\u{80}</a>")).is("<a>\u{85}\u{80}</>");
    for (body, is_legal) in [
        ("<a>&#1;</a>", true),
        ("<a b='&#x1F;'/>", true),
        ("<a xmlns:p=''/>", true),
        ("<a\u{85}/>", true),
        ("<a/>\u{2028}", true),
        ("<!DOCTYPE a [<!ENTITY e '<b\u{85}/>'>]><a>&e;</a>", true),
        ("<a>&#0;</a>", false),
        ("<a>\u{1}</a>", false),
        ("<a xmlns:xml=''/>", false),
        ("<a/\u{85}>", false),
    ] {
        let error = read(format!("{DECLARATION}{body}")).error.unwrap();
        assert_eq!(error.hint.as_deref() == Some(HINT), is_legal, "{body}");
        assert_eq!(read_1_1(body).error.is_none(), is_legal, "{body}");
    }
}

#[test]
fn an_undeclared_prefix_cannot_be_used() {
    // The second and third are found by their text, and through the hash table.
    for (p, others) in [("p", 0), ("long-prefix", 0), ("p", 60)] {
        let others: String = (0..others).map(|index| format!(" xmlns:n{index}='u'")).collect();
        let within = |body: &str| {
            read_1_1(&format!("<a xmlns:{p}='u'{others}><b xmlns:{p}=''>\n{body}</b><{p}:d/></a>"))
        };
        within(&format!("<{p}:c/>")).fails("3:1 nsc-prefix-declared", "not declared");
        within(&format!("<c {p}:x=''/>")).fails("3:4 nsc-prefix-declared", "not declared");
        within(&format!("<c xmlns:{p}='u'/>\n<{p}:c/>")).fails("4:1 nsc-prefix-declared", "not declared");
        assert_eq!(within(&format!("<{p}:c xmlns:{p}='u'/><c xmlns:{p}='' xmlns=''/>")).error, None);
    }
    read_1_1("<a xmlns:p='u'><p:b xmlns:p=''/></a>").fails("2:16 nsc-prefix-declared", "not declared");
    read_1_1("<a xmlns:xmlns=''/>").fails("2:4 nsc-reserved-prefixes", "cannot be declared");
}

#[test]
fn an_undeclared_prefix_does_not_stand_for_no_namespace() {
    let mut walker = Walker::new(&options(), None, Walker::CAPACITY, Isa::best());
    walker.fill(format!("{DECLARATION}<a xmlns:p='u'><b xmlns:p=''>text").as_bytes(), false);
    while walker.next(|_| NamespaceId::XSI).unwrap() != Token::Text {}
    let bindings = walker.bindings();
    assert_eq!((bindings.find("p"), bindings.namespace("p")), (None, None));
    assert_eq!(bindings.get(1).namespace, NamespaceId::FOREIGN);
}

#[test]
fn trees_and_hints() {
    let document = format!(
        "{DECLARATION}<a xmlns:p='u' xmlns:i='{XSI_NAMESPACE}' i:schemaLocation='u\u{85}a&#xC;b'><b xmlns:p='' \
         xmlns:i=''/><c/></a>"
    );
    let tree = Tree::parse(document.as_bytes(), None, &options()).unwrap();
    let [b, c] = tree.root().children().collect::<Vec<_>>()[..] else { panic!("expected two children") };
    assert_eq!((b.lookup("p"), c.lookup("p"), b.position().line), (None, Some("u"), 3));
    assert_eq!(b.bindings(), [("xml", XML_NAMESPACE)]);
    let found = hints(&mut document.as_bytes(), false, None, &options()).unwrap();
    assert_eq!((&*found[0].namespace, &*found[0].location), ("u", "a\u{C}b"));
}

#[test]
fn external_entities_follow_the_document() {
    let with_entity = |version: &str, entity: &str| {
        let document =
            format!("<?xml version='{version}'?><!DOCTYPE a [<!ENTITY e SYSTEM 'e'>]>\n<a>&e;</a>");
        read_with(document, &XmlOptions { reads_1_1: true, ..external::options(&[("dir/e", entity)]) })
    };
    for start in ["", "<?xml version='1.0' encoding='UTF-8'?>", "<?xml version='1.1' encoding='UTF-8'?>"] {
        with_entity("1.1", &format!("{start}\u{85}&#1;\r\u{2028}")).is("<a>\n\u{1}\n\n</>");
        with_entity("1.1", &format!("{start}\u{85}\u{80}")).fails("2:4 xml-char", "at line 2 of dir/e");
        with_entity("1.0", &format!("{start}\u{85}\u{80}")).is("<a>\u{85}\u{80}</>");
    }
    with_entity("1.1", "<?xml encoding='UTF-8'\u{85}?>").fails("2:4 xml-syntax", "expected '?>'");
}

#[test]
fn a_reset_forgets_the_version() {
    let (mut reader, mut window) = (Reader::new(options(), Isa::best()), Window::new(99, Isa::best()));
    for (version, is_1_1) in [("1.1", true), ("1.0", false), ("1.1", true)] {
        reader.reset();
        window.reset();
        window.set_decoded(true);
        window.fill(format!("<?xml version='{version}'?>").as_bytes(), false);
        reader.next(&mut window, 0).unwrap();
        window.fill("&#1;\u{85}".as_bytes(), true);
        assert_eq!((window.is_utf8(), window.text().ends_with('\n')), (!is_1_1, is_1_1));
        assert_eq!(reader.next(&mut window, 1).is_ok(), is_1_1);
    }
}

#[test]
fn a_window_without_a_reader() {
    for (version, text) in [("1.1", "\n\n"), ("1.0", "\u{85}\u{85}")] {
        let mut window = Window::new(99, Isa::best());
        for piece in ["<?xml version='", version, "' encoding='UTF-8'", "?>\u{85}", "\u{85}"] {
            window.fill(piece.as_bytes(), false);
            window.follow_declared_version();
        }
        assert!(window.text().ends_with(text));
    }
}

proptest! {
    /// The reference is section 2.11, applied before reading the document as XML 1.0.
    #[test]
    fn line_ends_in_any_order_and_cut_anywhere(
        content in prop::collection::vec(select(&["\r", "\n", "\u{85}", "\u{2028}", "é—\u{A0}", "<b c='\r\u{85}'/>"][..]), 0..40),
        pieces in prop::collection::vec(1..40usize, 1..6),
        capacity in 0..100usize,
    ) {
        let text = format!("{DECLARATION}<a>{}</a>", content.concat());
        let normalized = text.replace("\r\n", "\n").replace("\r\u{85}", "\n").replace(['\r', '\u{85}', '\u{2028}'], "\n");
        let expected = read_whole(normalized.as_bytes(), &XmlOptions::default());
        prop_assert_eq!(read_cut(text.as_bytes(), &options(), &pieces, capacity, Isa::best()), expected);
    }
}
