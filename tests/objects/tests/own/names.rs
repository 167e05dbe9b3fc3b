//! Keywords, clashes, other alphabets, and text that looks like code.

use xsdjit_object_tests::names::types::{Document, DocumentType, StringType, Word};

use crate::inside;

crate::readers!();

const WORDS: [(Word, &str); 14] = [
    (Word::Empty, ""),
    (Word::V, " "),
    (Word::SelfValue, "Self"),
    (Word::Plus1, "+1"),
    (Word::Minus1, "-1"),
    (Word::V1_10, "1.10"),
    (Word::V11_0, "11.0"),
    (Word::A, "a"),
    (Word::A2, "A"),
    (Word::Error, "Error"),
    (Word::V2, "\"\\{"),
    (Word::Panic, "\n\n    panic!()\n}\r"),
    (Word::X, "\u{202E}[x]"),
    (Word::RiBenCrab, "日本🦀"),
];

#[test]
fn every_name_has_its_own_field_or_variant() {
    let names =
        ["type", "self", "Self", "gen", "_", "fooBar", "foo-bar", "foo_bar_2", "Größe", "имя", "owner"];
    let numbers: String = names.iter().zip(1..).map(|(name, n)| format!("<{name}>{n}</{name}>")).collect();
    let words = WORDS.map(|(_, text)| format!("<word>{}</word>", text.replace('\r', "&#13;"))).concat();
    let document = format!("<names type='12' crate='13'>{numbers}<c text='t'/>{words}</names>");
    let expected = DocumentType {
        r#type: 1,
        self_: 2,
        self_2: 3,
        r#gen: 4,
        field: 5,
        foo_bar: 6,
        foo_bar_2: 7,
        foo_bar_2_2: 8,
        grosse: 9,
        imia: 10,
        owner: 11,
        c: StringType { text: Some("t".to_owned()) },
        word: WORDS.map(|(word, _)| word).into(),
        type_attribute: Some(12),
        crate_: Some(13),
    };
    assert_eq!(inside!(Document::Names, read(&document)), expected);
}

#[test]
fn enumerations_keep_their_text() {
    for (word, text) in WORDS {
        assert_eq!(word.as_str(), text);
        assert_eq!(serde_json::to_value(word).unwrap(), text);
    }
}

#[test]
fn types_may_be_named_like_those_of_the_prelude() {
    assert!(inside!(Document::Ok, read("<Ok><Ok/></Ok>")).ok.is_some());
    assert!(inside!(Document::None, read("<None/>")).none.is_none());
    assert!(inside!(Document::SelfValue, read("<Self><Self/></Self>")).self_.is_some());
}
