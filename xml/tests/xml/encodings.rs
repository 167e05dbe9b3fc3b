//! Byte-order marks, encodings and their labels.

use xsdjit_xml::XmlErrorKind::{Malformed, Unsupported};
use xsdjit_xml::simd::Isa;
use xsdjit_xml::{Reader, Tree, Window, XmlOptions};

use crate::read;

pub fn declared(label: &str, text: &[u8]) -> Vec<u8> {
    [format!("<?xml version='1.0' encoding='{label}'?>\n<a>").as_bytes(), text, b"</a>"].concat()
}

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

#[test]
fn utf8_with_a_mark() {
    read("\u{FEFF}<a>é\u{FEFF}</a>").is("<a>é\u{FEFF}</>");
    read("\u{FEFF}<?xml version=\"1.0\" encoding=\"utf-8\"?><a>é</a>").is("<a>é</>");
}

fn marked(label: &str) -> Vec<u8> {
    [b"\xEF\xBB\xBF", &*declared(label, "é".as_bytes())].concat()
}

#[test]
fn a_utf8_mark_overrules_a_label_that_extends_ascii() {
    for label in ["ISO-8859-1", "windows-1252", "US-ASCII", "Shift_JIS", "IBM850"] {
        read(marked(label)).warns(
            "<a>é</>",
            "1:31 xml-encoding",
            "read as UTF-8; declare encoding=\"UTF-8\"",
        );
    }
    read(marked("csUTF8")).is("<a>é</>");
    for label in ["UTF-16", "UTF-32", "UCS-4", "IBM037"] {
        read(marked(label)).of_kind(Malformed).fails("1:31 xml-encoding", "say UTF-8");
    }
    read(marked("klingon")).of_kind(Unsupported);
    assert_eq!(Tree::parse(&marked("latin1"), None, &XmlOptions::default()).unwrap().warnings().len(), 1);
}

#[test]
fn a_reset_forgets_what_the_last_document_said() {
    let (mut reader, mut window) =
        (Reader::new(XmlOptions::default(), Isa::best()), Window::new(99, Isa::best()));
    let cases: [(&[u8], usize, bool); 4] = [
        (&marked("latin1"), 1, false),
        (&declared("latin1", b""), 0, false),
        (b"<!DOCTYPE html><html/>", 0, true),
        (b"<a/>", 0, false),
    ];
    for (document, warnings, is_html) in cases {
        reader.reset();
        window.reset();
        window.fill(document, true);
        for _ in 0..2 {
            reader.next(&mut window, 0).unwrap();
        }
        assert_eq!((reader.warnings().len(), reader.looks_like_html()), (warnings, is_html));
    }
}

#[test]
fn utf32_in_both_orders() {
    for order in [u32::to_le_bytes, u32::to_be_bytes] {
        let utf32 = |text: &str| text.chars().map(u32::from).flat_map(order).collect::<Vec<u8>>();
        for mark in ["", "\u{FEFF}"] {
            read(utf32(&format!("{mark}<a>é😀\r\n</a>"))).is("<a>é😀\n</>");
            let labelled =
                |label| read(utf32(&format!("{mark}<?xml version=\"1.0\" encoding=\"{label}\"?><a>Ω</a>")));
            for label in ["UTF-32", "UTF-32LE", "utf-32be", "ISO-10646-UCS-4", "UCS-4"] {
                labelled(label).is("<a>Ω</>");
            }
            for label in ["UTF-8", "UTF-16"] {
                labelled(label).of_kind(Malformed).fails("1:31 xml-encoding", "say UTF-32");
            }
        }
        for code in [0xD800, 0x11_0000] {
            read([utf32("<a>"), order(code).into()].concat())
                .of_kind(Malformed)
                .fails("1:4 xml-encoding", "UTF-32");
        }
        read([utf32("<a/>"), vec![0; 3]].concat()).fails("1:5 xml-encoding", "UTF-32");
    }
}

#[test]
fn an_encoding_that_cannot_be_read_is_no_verdict() {
    for label in ["klingon", "UTF-7", "ISO-2022-KR", "EUC-TW", "IBM932", "IBM949", "x-IBM874", "ISO-8859-12"]
    {
        read(declared(label, b"\xFF")).of_kind(Unsupported).fails("1:31 xml-encoding", "not supported");
    }
    for start in [b"\0\0\xFF\xFE", b"\xFE\xFF\0\0", b"\0\0<\0", b"\0<\0\0"] {
        read(start).of_kind(Unsupported).fails("1:1 xml-encoding", "UCS-4");
    }
    read(declared("IBM857", b"\xD5")).of_kind(Malformed).fails("2:4 xml-encoding", "IBM857");
}

#[test]
fn registered_names_and_those_of_peers() {
    let cases: [(&[&str], &[u8], &str); 7] = [
        (&["csUTF8", "cp65001"], b"\xC3\xA9", "é"),
        (&["Extended_UNIX_Code_Packed_Format_for_Japanese", "ujis"], b"\xA1\xC1", "\u{301C}"),
        (&["x-windows-874", "cswindows874", "MS874"], b"\x85", "…"),
        (&["cswindows1252", "IBM-1252", "MS-ANSI", "x-cp1252"], b"\x80", "€"),
        (&["csISO885915", "IBM923", "LATIN0"], b"\xA4", "€"),
        (&["csWindows31J", "SJIS-win"], b"\x81\x60", "\u{FF5E}"),
        (&["IBM819", "ms819"], b"\x80", "\u{80}"),
    ];
    for (labels, bytes, text) in cases {
        for label in labels {
            read(declared(label, bytes)).is(&format!("<a>{text}</>"));
        }
    }
}

#[test]
fn sequences_that_are_amended() {
    let cases: [(&str, &[u8], &str); 10] = [
        ("EUC-JP", b"\xA1\xC1\x8F\xA2\xB7\xA1\xC1", "\u{301C}\u{FF5E}\u{301C}"),
        // The amended bytes stand here across two characters.
        ("EUC-JP", b"\xB0\xA1\xC1\xA1\xA1\xA1\xA1\xC1", "亜繊\u{3000}\u{301C}"),
        ("EUC-KR", b"\xA2\xE8\xB0\xA1", "\u{327E}가"),
        ("GB18030", b"\xA3\xA0\xA1\xA1\xA3\xA1", "\u{E5E5}\u{3000}！"),
        ("Big5-HKSCS", b"\xA2\x44\xA1\x45\xA4\xA2D", "¥•丐D"),
        ("Big5", b"\xA2\x44", "\u{FFE5}"),
        ("windows-950", b"\xC6\xA1\xC8\xFE\xF9\xFE", "\u{F6B1}\u{F848}▓"),
        ("MacCyrillic", b"\xFF\x80", "¤А"),
        ("x-mac-cyrillic", b"\xA2", "Ґ"),
        ("KOI8-RU", b"\x93", "“"),
    ];
    for (label, bytes, text) in cases {
        read(declared(label, &bytes.repeat(30))).is(&format!("<a>{}</>", text.repeat(30)));
    }
    read(declared("EUC-JP", b"x\xA1")).fails("2:5 xml-encoding", "EUC-JP");
    read([&*declared("EUC-JP", b""), b"\xA1"].concat()).fails("2:8 xml-encoding", "EUC-JP");
}

#[test]
fn utf16_in_both_orders() {
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        for start in [
            "\u{FEFF}",
            "\u{FEFF}<?xml version='1.0' encoding='UTF-16'?>",
            "<?xml version='1.0' encoding='utf16'?>",
        ] {
            read(utf16(&format!("{start}<a>é😀\r\n</a>"), order)).is("<a>é😀\n</>");
        }
        let lone_surrogate =
            [utf16("\u{FEFF}<a>", order), order(0xD800).into(), utf16("</a>", order)].concat();
        read(lone_surrogate).fails("1:4 xml-encoding", "UTF-16");
        read([utf16("\u{FEFF}<a/>", order), vec![0]].concat()).fails("1:5 xml-encoding", "UTF-16");
    }
}

#[test]
fn usual_spellings_of_labels() {
    let cases: [(&[&str], &[u8], &str); 13] = [
        (&["UTF-8", "utf8", "Utf_8"], b"\xC3\xA9", "é"),
        (&["US-ASCII", "ascii", "ANSI_X3.4-1968"], b"e", "e"),
        (&["ISO-8859-1", "iso8859-1", "ISO_8859_1", "latin1", "Latin-1"], b"\xE9\x80", "é\u{80}"),
        (&["ISO-8859-2", "ISO8859_2", "latin2"], b"\xB1", "ą"),
        (&["ISO-8859-15", "iso885915", "Latin-9"], b"\xA4", "€"),
        (&["windows-1252", "Cp1252", "CP-1252", "Windows1252", "win-1252"], b"\x80\xE9", "€é"),
        (&["windows-1251", "cp1251"], b"\xE4\xE0", "да"),
        (&["KOI8-R", "koi8r"], b"\xC4\xC1", "да"),
        (&["Shift_JIS", "shift-jis", "SJIS", "Windows-31J", "MS932", "cp932"], b"\x93\xFA\x95\x5C", "日表"),
        (&["EUC-JP", "euc_jp"], b"\xC6\xFC", "日"),
        (&["ISO-2022-JP"], b"\x1B$BF|\x1B(B", "日"),
        (&["GB2312", "GBK", "GB18030", "cp936"], b"\xD6\xD0", "中"),
        (&["Big5", "big-5", "cp950"], b"\xA4\xA4", "中"),
    ];
    for (labels, bytes, text) in cases {
        for label in labels {
            read(declared(label, bytes)).is(&format!("<a>{text}</>"));
        }
    }
}

#[test]
fn a_standard_is_not_read_as_a_vendors_superset() {
    let cases: [(&str, &[u8], &str); 14] = [
        ("Shift_JIS", b"\x81\x60x\x81\x7C", "\u{301C}x\u{2212}"),
        ("windows-31j", b"\x81\x60x\x81\x7C", "\u{FF5E}x\u{FF0D}"),
        ("EUC-JP", b"\xA1\xC1\xA1\xF1", "\u{301C}¢"),
        ("ISO-2022-JP", b"\x1B$B!A\x1B(B\x1B$BF|\x1B(B", "\u{301C}日"),
        ("GB2312", b"\xA1\xA4", "\u{30FB}"),
        ("GBK", b"\xA1\xA4", "·"),
        ("GB18030", b"\xA1\xA4", "·"),
        ("KOI8-U", b"\xAE\xA4", "╝є"),
        ("KOI8-RU", b"\xAE\xA4", "ўє"),
        ("ISO-8859-9", b"\x80\x9F\xFD", "\u{80}\u{9F}ı"),
        ("windows-1254", b"\x80\xFD", "€ı"),
        ("ISO-8859-11", b"\x85\xA1", "\u{85}ก"),
        ("TIS-620", b"\xA1", "ก"),
        ("windows-874", b"\x85\xA1", "…ก"),
    ];
    for (label, bytes, text) in cases {
        read(declared(label, bytes)).is(&format!("<a>{text}</>"));
    }
    read(declared("x-user-defined", b"")).fails("1:31 xml-encoding", "not supported");
}

#[test]
fn every_encoding_of_the_library_that_extends_ascii() {
    let numbered = [2, 3, 4, 5, 6, 7, 8, 10, 13, 14, 15, 16].map(|part| format!("ISO-8859-{part}"));
    let pages = (1250..=1258).chain([874]).map(|page| format!("windows-{page}"));
    let others =
        ["IBM866", "KOI8-U", "macintosh", "x-mac-cyrillic", "EUC-KR", "gb18030", "Big5"].map(String::from);
    for label in numbered.into_iter().chain(pages).chain(others) {
        let encoding = encoding_rs::Encoding::for_label(label.as_bytes()).unwrap();
        let text: String = "éąж中한αאعก§"
            .chars()
            .filter(|found| !encoding.encode(&found.to_string()).2)
            .cycle()
            .take(40)
            .collect();
        assert!(!text.is_empty());
        read(declared(&label, &encoding.encode(&text).0)).is(&format!("<a>{text}</>"));
    }
}

#[test]
fn latin1_in_a_file_that_says_utf8() {
    let outcome = read(declared("UTF-8", b"caf\xE9"));
    outcome.fails("2:7 xml-encoding the byte 0xE9", "in ISO-8859-1 it is 'é'");
    read(b"<a>\x93x\x94</a>").fails("1:4 xml-encoding", "windows-1252");
}

#[test]
fn faults() {
    read(b"<a/>\xE4\xB8").fails("1:5 xml-encoding", "0xE4");
    read(b"<a>\xC0\xAF</a>").fails("1:4 xml-encoding", "0xC0");
    read(b"<a>\xED\xA0\x80</a>").fails("1:4 xml-encoding", "0xED");
    read(declared("US-ASCII", b"x\xE9")).fails("2:5 xml-encoding", "US-ASCII");
    read(declared("Shift_JIS", b"x\x81 ")).fails("2:5 xml-encoding", "Shift_JIS");
    read(declared("ISO-8859-1", b"\xE9\x01")).fails("2:5 xml-char", "U+0001");
    read(declared("klingon", b"")).fails("1:31 xml-encoding", "not supported");
    read(declared("UTF-16", b"")).fails("1:31 xml-encoding", "declare encoding=\"UTF-8\"");
    let says_utf8 = utf16("\u{FEFF}<?xml version=\"1.0\" encoding=\"UTF-8\"?><a/>", u16::to_le_bytes);
    read(says_utf8).fails("1:31 xml-encoding", "say UTF-16");
}

#[test]
fn a_processing_instruction_names_no_encoding() {
    read("<?xmlx <?xml version='1.0' encoding='latin1'?><a>é</a>").is("<a>é</>");
}
