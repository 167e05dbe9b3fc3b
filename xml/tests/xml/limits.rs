//! Documents that try to claim much time or memory. Those that are fed byte by byte are long enough that
//! quadratic work would not end.

use xsdjit_xml::simd::Isa;
use xsdjit_xml::{Walker, XmlErrorKind, XmlLimits, XmlOptions};

use crate::{read_cut, read_whole, read_with};

fn limited(limits: XmlLimits) -> XmlOptions {
    XmlOptions { limits, ..XmlOptions::default() }
}

#[track_caller]
fn is_stopped(document: &str) {
    let error = read_whole(document.as_bytes(), &XmlOptions::default()).error.unwrap();
    assert_eq!((error.kind, error.code), (XmlErrorKind::Limit, "limit-entity-expansion"));
}

#[test]
fn exponential_entities() {
    for leaf in ["lol", ""] {
        let levels: String =
            (1..30).map(|n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10))).collect();
        let subset = format!("<!ENTITY e0 '{leaf}'>{levels}");
        is_stopped(&format!("<!DOCTYPE a [{subset}]><a>&e29;</a>"));
        is_stopped(&format!("<!DOCTYPE a [{subset}]><a b='&e29;'/>"));
        is_stopped(&format!("<!DOCTYPE a [{subset}<!ATTLIST a b CDATA '&e29;'>]><a/>"));
    }
    let levels: String =
        (1..30).map(|n| format!("<!ENTITY % p{n} '{}'>", format!("&#37;p{};", n - 1).repeat(10))).collect();
    is_stopped(&format!("<!DOCTYPE a [<!ENTITY % p0 ''>{levels}%p29;]><a/>"));
}

#[test]
fn quadratic_entities_and_defaults() {
    let long = "x".repeat(50_000);
    is_stopped(&format!("<!DOCTYPE a [<!ENTITY e '{long}'>]><a>{}</a>", "&e;".repeat(50_000)));
    is_stopped(&format!("<!DOCTYPE a [<!ATTLIST b c CDATA '{long}'>]><a>{}</a>", "<b/>".repeat(50_000)));
}

#[test]
fn deep_nesting_needs_no_stack() {
    const DEPTH: usize = 50_000;
    let chain: String = (0..DEPTH).map(|n| format!("<!ENTITY e{n} '&e{};'>", n + 1)).collect();
    let model = format!("{}b{}", "(".repeat(DEPTH), ")".repeat(DEPTH));
    let document =
        format!("<!DOCTYPE a [{chain}<!ENTITY e{DEPTH} 'x'><!ELEMENT a {model}>]><a b='&e0;'>&e0;</a>");
    read_whole(document.as_bytes(), &XmlOptions::default()).is("<a b=[x]>x</>");
}

#[test]
fn each_limit_holds_to_the_byte() {
    let options =
        limited(XmlLimits { attributes: 2, name_length: 4, tag_length: 40, ..XmlLimits::default() });
    let padded = |root: &str| read_with(format!("{root}{:50}", ""), &options);
    padded("<abcd a='' b=''/>").is("<abcd a=[] b=[]></>");
    padded("<abcde/>").fails("1:2 limit-name-length", "4");
    padded("<a a='' b='' c=''/>").fails("1:14 limit-attributes", "2");
    padded(&format!("<a{:36}/>", "")).is("<a></>");
    padded(&format!("<a{:37}/>", "")).fails("1:1 limit-tag-length", "40");
    padded(&format!("<a><!--{0:99}--><?p{0:99}?><![CDATA[{0:99}]]></a>", "")).is(&format!("<a>{:99}</>", ""));
}

#[test]
fn long_tokens_byte_by_byte() {
    const LEN: usize = 500_000;
    let options = limited(XmlLimits { name_length: LEN, ..XmlLimits::default() });
    let attributes: String = (0..LEN / 20).map(|n| format!(" xmlns:p{n}='u{n}' p{n}:a='>'")).collect();
    let mut documents = vec![format!("<a{attributes}/>")];
    for (form, unit) in [
        ("<?xml version='1.0'~encoding='latin1'?><a/>", " "),
        ("<a b='~'/>", ">\"["),
        ("<a></a~>", "\n"),
        ("<~/>", "é"),
        ("<?~?><a/>", "p"),
        ("<a>&#~65;</a>", "0"),
        ("<a>~</a>", "]"),
        ("<a>~</a>", "<b/>"),
        ("<a><![CDATA[~]]></a>", "]"),
        ("<a><!--~--></a>", "->"),
        ("<!DOCTYPE a [<!ENTITY e '~'>]><a/>", ">"),
        ("<!DOCTYPE a [<!ATTLIST a~>]><a/>", " b CDATA '>'"),
        ("<!DOCTYPE a []~><a/>", " "),
    ] {
        documents.push(form.replace('~', &unit.repeat(LEN / unit.len())));
    }
    for document in documents {
        let outcome = read_cut(document.as_bytes(), &options, &[1], Walker::CAPACITY, Isa::best());
        assert_eq!(outcome.error, None);
        assert!(outcome == read_whole(document.as_bytes(), &options));
    }
}

#[test]
fn one_line_of_megabytes() {
    let document = format!("<a>{}&</a>", "<b>é</b>".repeat(400_000));
    read_whole(document.as_bytes(), &XmlOptions::default()).fails("1:3200004 xml-syntax", "bare '&'");
}
