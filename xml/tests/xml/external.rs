//! The external subset and external entities.

use std::sync::Arc;

use xsdjit_xml::{ExternalEntities, Tree, Unloaded, XmlErrorKind, XmlOptions};

use crate::{Outcome, read, read_whole, read_with};

/// Files in memory, by public identifier or by path.
#[derive(Debug)]
struct Files(Vec<(String, Vec<u8>)>);

impl ExternalEntities for Files {
    fn load(
        &self,
        public: Option<&str>,
        system: &str,
        base: Option<&str>,
    ) -> Result<(Vec<u8>, String), Unloaded> {
        let folder = base.and_then(|base| base.rsplit_once('/')).map_or("", |(folder, _)| folder);
        let path = format!("{folder}/{system}");
        let found = self.0.iter().find(|(name, _)| Some(&**name) == public || *name == path);
        found.map(|(_, bytes)| (bytes.clone(), path)).ok_or_else(|| "no such file".to_owned().into())
    }
}

pub fn options(files: &[(&str, impl AsRef<[u8]>)]) -> XmlOptions {
    let files = files.iter().map(|(name, bytes)| (name.to_string(), bytes.as_ref().to_vec())).collect();
    XmlOptions { external: Some(Arc::new(Files(files))), ..XmlOptions::default() }
}

fn with_dtd(dtd: &str, root: &str) -> Outcome {
    read_with(format!("<!DOCTYPE a SYSTEM 'a.dtd'>\n{root}"), &options(&[("dir/a.dtd", dtd)]))
}

#[test]
fn an_entity_of_an_unread_dtd_points_to_the_option() {
    let document = "<!DOCTYPE a PUBLIC ' -//X//DTD \n A//EN' 'a.dtd'>\n<a b='&nbsp;'>&nbsp;</a>";
    read(document).is("{nbsp}<a b=[]>{nbsp}</>");
    let error = Tree::parse(document.as_bytes(), None, &XmlOptions::default()).err();
    Outcome { error, ..Outcome::default() }.fails("3:1 xml-external-entity", "only with --load-dtd");
    let options = options(&[("-//X//DTD A//EN", "<!ENTITY nbsp '&#160;'>")]);
    read_with(document, &options).is("<a b=[\u{A0}]>\u{A0}</>");
}

#[test]
fn the_internal_subset_comes_first() {
    let options = options(&[("dir/a.dtd", "<!ENTITY e 'outer'><!ATTLIST a b CDATA '&e;'>")]);
    read_with("<!DOCTYPE a SYSTEM 'a.dtd' [<!ENTITY e 'inner'>]><a>&e;</a>", &options)
        .is("<a b=[inner]>inner</>");
}

#[test]
fn parameter_entities_inside_declarations() {
    let dtd = "<!ENTITY % type 'NMTOKEN'><!ENTITY % b \"b %type; ' 1 '\"><!ENTITY % quote \"'\">
        <!ATTLIST a%b;c CDATA '%b;>'><!ENTITY e 'it%quote;s'><!ENTITY % model '(b|c)*'><!ELEMENT a %model;>";
    with_dtd(dtd, "<a>&e;</a>").is("<a b=[1] c=[%b;>]>it's</>");
}

#[test]
fn conditional_sections() {
    let dtd = "<!ENTITY % on 'INCLUDE'><![ IGNORE [ <!ENTITY e '1'> <![ ' é ]]> %x; ]]>
        <![%on;[ <![INCLUDE[ <!ENTITY e '2'> ]]> <!-- ]]> --> <?p?> ]]>";
    with_dtd(dtd, "<a>&e;</a>").is("<a>2</>");
}

#[test]
fn entities_have_their_own_base_and_encoding() {
    let options = options(&[
        ("dir/sub/a.dtd", &b"<?xml encoding='UTF-8'?><!ENTITY % more SYSTEM 'more/m.ent'>%more;"[..]),
        ("dir/sub/more/m.ent", b"<!ENTITY e SYSTEM 'e.xml'>"),
        ("dir/sub/more/e.xml", b"<?xml version='1.0' encoding='latin1'?><b>\xE9\r\n</b>"),
    ]);
    read_with("<!DOCTYPE a SYSTEM 'sub/a.dtd'><a>&e;&e;</a>", &options).is("<a><b>é\n</><b>é\n</></>");
}

#[test]
fn faults_name_the_file_and_its_line() {
    with_dtd("\n\n<!ELEMENT a>", "<a/>").fails("1:1 xml-syntax", "at line 3 of dir/a.dtd");
    with_dtd("\n\u{1}", "<a/>").fails("1:1 xml-char", "at line 2 of dir/a.dtd");
    with_dtd("<![INCLUDE[", "<a/>").fails("1:1 wfc-pe-between-declarations", "conditional section");
    with_dtd("<![IGNORE[", "<a/>").fails("1:1 wfc-pe-between-declarations", "conditional section");
    with_dtd("<![MAYBE[]]>", "<a/>").fails("1:1 xml-syntax", "INCLUDE or IGNORE");
    with_dtd("<!ENTITY % p '<!ELEMENT a'>%p; ANY>", "<a/>").fails("1:1 wfc-pe-between-declarations", "'p'");
    with_dtd("<?xml version='1.0'?>", "<a/>").fails("1:1 xml-syntax", "an encoding");
    with_dtd("<!ENTITY % p SYSTEM 'a.dtd'>%p;", "<a/>").fails("1:1 wfc-no-recursion", "'p'");
    let missing = with_dtd("<!ENTITY e SYSTEM 'e.xml'>", "<a>&e;</a>");
    missing.fails("2:4 io", "cannot load 'e.xml': no such file");
    assert_eq!(missing.error.unwrap().kind, XmlErrorKind::Io);
}

#[test]
fn a_standalone_document_cannot_use_outside_entities() {
    let document = "<?xml version='1.0' standalone='yes'?><!DOCTYPE a SYSTEM 'a.dtd'>\n<a>&e;</a>";
    read(document).fails("2:4 wfc-entity-declared", "standalone");
    read_with(document, &options(&[("dir/a.dtd", "<!ENTITY e ''>")]))
        .fails("2:4 wfc-entity-declared", "standalone");
}

#[test]
fn one_file_under_many_names_is_input_only_once() {
    let subset: String = (0..500).map(|index| format!("<!ENTITY e{index} SYSTEM 'e'>")).collect();
    let references: String = (0..500).map(|index| format!("&e{index};")).collect();
    let document = format!("<!DOCTYPE a [{subset}]><a>{references}</a>");
    let outcome = read_whole(document.as_bytes(), &options(&[("dir/e", "x".repeat(100_000))]));
    outcome.fails("1:", "limit-entity-expansion");
}

#[test]
fn a_mark_overrules_the_label_of_an_entity() {
    let marked = "\u{FEFF}<?xml\nencoding='latin1'?><!ENTITY e 'é'>";
    with_dtd(marked, "<a>&e;</a>").warns("<a>é</>", "1:", "read as UTF-8, at line 2 of dir/a.dtd");
    let options = options(&[("dir/e", "\u{FEFF}<?xml encoding='latin1'?>é")]);
    let declarations: String = (0..40).map(|index| format!("<!ENTITY e{index} SYSTEM 'e'>")).collect();
    let references: String = (0..40).map(|index| format!("&e{index};")).collect();
    let outcome = read_with(format!("<!DOCTYPE a [{declarations}]>\n<a>{references}</a>"), &options);
    assert_eq!((outcome.error, outcome.warnings.len()), (None, 16));
    assert_eq!(outcome.warnings[1].position.to_string(), "2:8");
}

#[test]
fn an_entity_may_start_as_another_format_does() {
    let document = "<!DOCTYPE a [<!ENTITY e SYSTEM 'e'>]><a>&e;</a>";
    for text in ["BZh9", "%PDF-1.7"] {
        read_with(document, &options(&[("dir/e", text)])).is(&format!("<a>{text}</>"));
    }
    read_with(document, &options(&[("dir/e", "<?xml encoding='UTF-7'?>")]))
        .of_kind(XmlErrorKind::Unsupported);
}
