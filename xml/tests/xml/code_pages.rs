//! The code pages of DOS and of EBCDIC.

use xsdjit_xml::XmlErrorKind::{Malformed, Unsupported};

use crate::encodings::declared;
use crate::read;

/// Writes the characters that most EBCDIC code pages share. `$` stands for the next of `bytes`.
pub fn ebcdic(text: &str, bytes: &[u8]) -> Vec<u8> {
    let runs = [
        (0x40, " "),
        (0x4B, ".<"),
        (0x60, "-/"),
        (0x6E, ">?"),
        (0x7D, "'=\""),
        (0x81, "abcdefghi"),
        (0x91, "jklmnopqr"),
        (0xA2, "stuvwxyz"),
        (0xF0, "0123456789"),
    ];
    let shared = |found| runs.iter().find_map(|(first, run)| Some(first + run.find(found)? as u8));
    let mut bytes = bytes.iter().copied();
    text.chars().map(|found| shared(found).or_else(|| bytes.next()).unwrap()).collect()
}

fn in_ebcdic(label: &str, bytes: &[u8]) -> Vec<u8> {
    ebcdic(&format!("<?xml version='1.0' encoding='{label}'?><a>{}</a>", "$".repeat(bytes.len())), bytes)
}

#[test]
fn dos() {
    let cases: [(&[&str], &[u8], &str); 8] = [
        (&["IBM437", "cp437", "csPC8CodePage437"], b"\x81\xE1\x9B\xC9", "üß¢╔"),
        (&["IBM850", "Cp850", "ibm-850"], b"\x9B\xD5", "øı"),
        (&["IBM00858", "cp858", "CCSID00858"], b"\xD5", "€"),
        (&["x-IBM737", "cp737"], b"\x80", "Α"),
        (&["IBM852", "csPCp852"], b"\xA5", "ą"),
        (&["IBM855"], b"\x80", "ђ"),
        (&["IBM864"], b"%", "\u{66A}"),
        (&["IBM866", "csIBM866"], b"\x80", "А"),
    ];
    let plain = "x".repeat(40);
    for (labels, bytes, text) in cases {
        for label in labels {
            let bytes = [plain.as_bytes(), bytes, plain.as_bytes()].concat();
            read(declared(label, &bytes)).is(&format!("<a>{plain}{text}{plain}</>"));
        }
    }
}

#[test]
fn the_label_chooses_the_ebcdic_page() {
    let cases: [(&[&str], &[u8], &str); 7] = [
        (&["ibm037", "cp037", "ebcdic-cp-us"], b"\xBA\xBB\x9F\xFC", "[]¤Ü"),
        (&["ibm01140", "cp1140"], b"\xBA\xBB\x9F", "[]€"),
        (&["ibm273"], b"\x4A\xA1", "Äß"),
        (&["ibm500", "ebcdic-cp-ch"], b"\x4A\x5A", "[]"),
        (&["ibm1047"], b"\xAD\xBD", "[]"),
        (&["x-ibm875"], b"\x41", "Α"),
        (&["ibm1026"], b"\x7F\xFC", "Ü\""),
    ];
    for (labels, bytes, text) in cases {
        for label in labels {
            read(in_ebcdic(label, bytes)).is(&format!("<a>{text}</>"));
        }
    }
    read(ebcdic("<?xml version=$1.0$ encoding=$ibm1026$?><a b=$c$/>", &[0xFC; 6])).is("<a b=[c]></>");
}

#[test]
fn both_line_ends_of_ebcdic() {
    for label in ["ibm037", "ibm1047"] {
        read(in_ebcdic(label, b"\x15\x25\x0D\x25\x0D\x15")).is("<a>\n\n\n\n</>");
    }
    for space in [0x05, 0x0D, 0x15, 0x25] {
        read(ebcdic("<?xml$version='1.0'$encoding='cp500'?>$<a/>", &[space; 3])).is("<a></>");
    }
}

#[test]
fn faults_in_ebcdic() {
    for unlabelled in ["<?xml version='1.0'?><a/>", "<?xml version=\"1.0\"?><a/>", "<?xml-stylesheet?><a/>"] {
        read(ebcdic(unlabelled, b"")).of_kind(Malformed).fails("1:1 xml-encoding", "declares no encoding");
    }
    let says_utf8 = ebcdic("<?xml version=\"1.0\" encoding=\"utf-8\"?><a/>", b"");
    read(says_utf8).of_kind(Malformed).fails("1:31 xml-encoding", "say EBCDIC");
    read(declared("IBM037", b"")).of_kind(Malformed).fails("1:31 xml-encoding", "say UTF-8");
    read(in_ebcdic("ibm930", b"")).of_kind(Unsupported).fails("1:31 xml-encoding", "not supported");
    read(in_ebcdic("ibm424", b"\x70")).of_kind(Malformed).fails("1:43 xml-encoding", "IBM424");
    read(ebcdic("<?xml version='1.0' encoding='cp$'?>", b"\x51")).fails("1:31 xml-syntax", "'cpé'");
    read(ebcdic("<?xml vers", b"")).fails("1:1 xml-syntax", "ends inside");
}
