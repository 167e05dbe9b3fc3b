//! What well-formed documents read as, and the place and cause of each kind of fault.

use crate::read;

#[test]
fn content() {
    for (document, content) in [
        ("<a/>", "<a></>"),
        ("<?xml version='1.1' standalone='no' ?>\n<?p x?><!-- c --><a ></a\n>\n<!---->", "<a></>"),
        ("<?xml-stylesheet href='a'?><a/>", "<a></>"),
        ("<a>1\r\n2\r3\n\r\r\n4&#13;</a>", "<a>1\n2\n3\n\n\n4\r</>"),
        ("<a>&lt;&gt;&amp;&apos;&quot;&#65;&#x1F600;&#0000066;</a>", "<a><>&'\"A😀B</>"),
        ("<a>1<!-- - -->2<![CDATA[<&]]]]><![CDATA[>\r\n]]>3<?p ? > ?>]]&gt;]</a>", "<a>12<&]]>\n3]]>]</>"),
        ("<a b = '\"x>' c=\"'\t\r\n\r&#9;&#10;\"/>", "<a b=[\"x>] c=['   \t\n]></>"),
        ("<é·1 𐀀='\u{85}\u{FFFD}'/>", "<é·1 𐀀=[\u{85}\u{FFFD}]></>"),
        (
            "<p:a p:b='1' b='2' xmlns:p='u' xml:lang='en'/>",
            "<p:a p:b=[1] b=[2] xmlns:p=[u] xml:lang=[en]></>",
        ),
    ] {
        read(document).is(content);
    }
}

#[test]
fn internal_subset() {
    for (subset, root, content) in [
        ("<!ELEMENT a ((b|c)*,d?)+><!ELEMENT b (#PCDATA|c)*><!NOTATION n PUBLIC 'p'>", "<a/>", "<a></>"),
        (
            "<!ENTITY e '<b c=\"&f;\">&f;</b>'><!ENTITY f 'x'>",
            "<a>&e;&e;</a>",
            "<a><b c=[x]>x</><b c=[x]>x</></>",
        ),
        ("<!ENTITY e '1'><!ENTITY e '2'>", "<a>&e;</a>", "<a>1</>"),
        ("<!ENTITY e '&#38;#60;&#13;\r\n'>", "<a b='&e;'>&e;</a>", "<a b=[<  ]><\r\n</>"),
        ("<!ENTITY q '\"'>", "<a b=\"&q;\"/>", "<a b=[\"]></>"),
        ("<!ENTITY % p '<!ENTITY e \"x\">'> %p;", "<a>&e;</a>", "<a>x</>"),
        ("<!ATTLIST a b CDATA ' 1 ' c (x|y) #FIXED ' x ' d ID #IMPLIED>", "<a/>", "<a b=[ 1 ] c=[x]></>"),
        (
            "<!ATTLIST a b NMTOKENS 'z'><!ATTLIST a b CDATA 'y'>",
            "<a b=' 1\n 2&#32;&#9;'/>",
            "<a b=[1 2 \t]></>",
        ),
        ("<!ATTLIST p:a xmlns:p CDATA 'u'>", "<p:a/>", "<p:a xmlns:p=[u]></>"),
        // Section 5.1: what follows an unread parameter entity is not heeded.
        ("<!ENTITY % p SYSTEM 'p'>%p;<!ATTLIST a b CDATA '1'><!ENTITY e 'x'>", "<a>&e;</a>", "<a>{e}</>"),
        ("<!ENTITY e SYSTEM 'e.xml'>", "<a>&e;</a>", "<a>{e}</>"),
    ] {
        read(format!("<!DOCTYPE a [{subset}]>{root}")).is(content);
    }
}

#[test]
fn positions_count_characters_and_every_kind_of_line_end() {
    let found = read("\u{FEFF}<a>é😀<b\tc='中'/>\r\n <b\r d='1'/>\n\r<b/></a>").positions;
    let found: Vec<_> = found.iter().map(ToString::to_string).collect();
    assert_eq!(found, ["1:1", "1:6", "1:9", "2:2", "3:2", "5:1"]);
}

#[test]
fn blank_line_before_the_declaration() {
    read("\n<?xml version='1.0'?><a/>").fails("2:1 xml-syntax", "even a blank line");
}

#[test]
fn bare_ampersand() {
    read("<a>Tom & Jerry</a>").fails("1:8 xml-syntax found a bare '&'", "write &amp;");
    read("<a href='?x=1&y=2'/>").fails("1:14 xml-syntax found a bare '&'", "write &amp;");
    read("<a b='x&'/>").fails("1:8 xml-syntax found a bare '&'", "write &amp;");
}

#[test]
fn html_entity_without_a_dtd() {
    let outcome = read("<a>&nbsp;</a>");
    outcome.fails("1:4 wfc-entity-declared", "write &#160;");
    outcome.fails("1:4", "--load-dtd");
}

#[test]
fn faults() {
    for (document, start, part) in [
        ("", "1:1 xml-syntax", "is empty"),
        ("<!-- -->", "1:9 xml-syntax", "without a root"),
        ("{}", "1:1 xml-syntax", "JSON"),
        ("<a/>x", "1:5 xml-syntax", "after the root"),
        ("<a/><b/>", "1:5 xml-syntax", "second root"),
        ("<a/><?xml version='1.0'?>", "1:5 xml-syntax", "second document"),
        ("<a>\n<b></a>", "2:4 wfc-element-type-match", "'b' from line 2"),
        ("<a>", "1:4 xml-syntax", "without the end tag of 'a'"),
        ("<a><b c='", "1:4 xml-syntax", "inside a tag"),
        ("<a>\n<!-- x\n", "2:1 xml-syntax", "inside a comment"),
        ("<a><![CDATA[x]]", "1:4 xml-syntax", "inside a CDATA section"),
        ("<a>1 < 2</a>", "1:7 xml-syntax", "write &lt;"),
        ("<a>x]]></a>", "1:5 xml-syntax", "']]>'"),
        ("<a><!-- -- --></a>", "1:9 xml-syntax", "'--'"),
        ("<a b=1/>", "1:6 xml-syntax", "in quotes"),
        ("<a b='1'c='2'/>", "1:9 xml-syntax", "white space"),
        ("<a b='<'/>", "1:7 wfc-no-lt-in-attribute-values", ""),
        ("<a b='1' b='2'/>", "1:10 wfc-unique-att-spec", "'b'"),
        ("<a a='' b='' c='' d='' e='' f='' g='' h='' c='' a=''/>", "1:44 wfc-unique-att-spec", "'c'"),
        ("<a>\0</a>", "1:4 xml-char", "U+0000"),
        ("<a b='\u{1B}'/>", "1:7 xml-char", "U+001B"),
        ("<a/><!-- \u{FFFE} -->", "1:10 xml-char", "U+FFFE"),
        ("<a>&#0;</a>", "1:4 wfc-legal-character", ""),
        ("<a>&#xD83D;</a>", "1:4 wfc-legal-character", "surrogate"),
        ("<a>&#4294967361;</a>", "1:4 wfc-legal-character", ""),
        ("<?xml version='2.0'?><a/>", "1:16 xml-syntax", "1.0"),
        ("<?xml encoding='UTF-8'?><a/>", "1:7 xml-syntax", "version"),
        ("<?xml version='1.0' encoding='ASCII' ><a/>", "1:38 xml-syntax", "'?>'"),
        ("<p:a/>", "1:1 nsc-prefix-declared", "'p'"),
        ("<a><b xmlns:p='u'/><p:c/></a>", "1:20 nsc-prefix-declared", "'p'"),
        ("<a xsi:nil='true'/>", "1:4 nsc-prefix-declared", "add xmlns:xsi="),
        ("<a:b:c/>", "1:2 nsc-qname", ""),
        ("<a xmlns:p=''/>", "1:4 nsc-no-prefix-undeclaring", ""),
        ("<a xmlns:xml='u'/>", "1:4 nsc-reserved-prefixes", ""),
        ("<a xmlns='http://www.w3.org/2000/xmlns/'/>", "1:4 nsc-reserved-prefixes", ""),
        ("<a xmlns:p='u' xmlns:q='u' p:b='' q:b=''/>", "1:35 nsc-attributes-unique", "'b'"),
    ] {
        read(document).fails(start, part);
    }
}

#[test]
fn faults_with_a_dtd() {
    for (subset, root, start, part) in [
        ("<!ENTITY e '&f;'><!ENTITY f '&e;'>", "<a>&e;</a>", "2:4 wfc-no-recursion", "in the entity 'f'"),
        ("<!ENTITY e '<b>'>", "<a>&e;</b></a>", "2:4 wfc-parsed-entity", "inside an element"),
        ("<!ENTITY e '</a><a>'>", "<a>&e;</a>", "2:4 wfc-parsed-entity", "starts outside"),
        ("<!ENTITY e '&#60;'>", "<a b='&e;'/>", "2:7 wfc-no-lt-in-attribute-values", ""),
        ("<!ENTITY e SYSTEM 'e'>", "<a b='&e;'/>", "2:7 wfc-no-external-entity-references", ""),
        ("<!ENTITY e SYSTEM 'e' NDATA n>", "<a>&e;</a>", "2:4 wfc-parsed-entity", "unparsed"),
        ("<!ATTLIST a b CDATA '&e;'><!ENTITY e ''>", "<a/>", "1:35 wfc-entity-declared", ""),
        ("<!ATTLIST a p:b CDATA ''>", "<a/>", "2:1 nsc-prefix-declared", ""),
        ("<!ELEMENT a %p;>", "<a/>", "1:26 wfc-pes-in-internal-subset", ""),
        ("<!ELEMENT a (b,c|d)>", "<a/>", "1:30 xml-syntax", "',' or ')'"),
        ("<![INCLUDE[]]>", "<a/>", "1:14 xml-syntax", "conditional section"),
    ] {
        read(format!("<!DOCTYPE a [{subset}]>\n{root}")).fails(start, part);
    }
}
