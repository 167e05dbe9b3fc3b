//! Byte-order marks, encodings and their labels.

use crate::read;

fn declared(label: &str, text: &[u8]) -> Vec<u8> {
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
    read([b"\xEF\xBB\xBF", &*declared("latin1", b"")].concat()).fails("1:31 xml-encoding", "say UTF-8");
    let says_utf8 = utf16("\u{FEFF}<?xml version=\"1.0\" encoding=\"UTF-8\"?><a/>", u16::to_le_bytes);
    read(says_utf8).fails("1:31 xml-encoding", "say UTF-16");
    read(b"\xFF\xFE\0\0<\0\0\0").fails("1:1 xml-encoding", "UTF-32");
    read(b"\x1F\x8B\x08\0").fails("1:1 xml-encoding", "gzip");
}

#[test]
fn a_processing_instruction_names_no_encoding() {
    read("<?xmlx <?xml version='1.0' encoding='latin1'?><a>é</a>").is("<a>é</>");
}
