//! Input that is not XML at all.

use xsdjit_xml::HTML_HINT;
use xsdjit_xml::XmlErrorKind::Malformed;

use crate::read;

#[test]
fn formats_that_are_known_by_their_first_bytes() {
    let cases: [(&[u8], &str, &str); 9] = [
        (b"\x1F\x8B\x08\0", "xml-encoding the input is gzip data, not XML", "gzip -dc"),
        (b"\xFD7zXZ\0\0\x04", "xml-encoding the input is xz data, not XML", "xz -dc"),
        (b"PK\x03\x04\x14\0", "xml-encoding the input is a zip archive, not XML", "extract"),
        (b"PK\x05\x06\0\0", "xml-syntax the input is a zip archive, not XML", "extract"),
        (b"\x28\xB5\x2F\xFD\x24", "xml-syntax the input is zstd data, not XML", "zstd -dc"),
        (b"P*M\x18\x04\0", "xml-syntax the input is zstd data, not XML", "zstd -dc"),
        (b"BZh91AY&SY\x01", "xml-syntax the input is bzip2 data, not XML", "bzip2 -dc"),
        (b"7z\xBC\xAF\x27\x1C\0\x04", "xml-syntax the input is a 7z archive, not XML", "extract"),
        (b"%PDF-1.4\n%\xE2\xE3", "xml-syntax the input is a PDF file, not XML", "attachment"),
    ];
    for (bytes, start, hint) in cases {
        read(bytes).of_kind(Malformed).fails(&format!("1:1 {start}"), hint);
    }
    read("BZ").fails("1:1 xml-syntax found 'B'", "root");
}

#[test]
fn json() {
    read(" {\"a\": 1}")
        .fails("1:2 xml-syntax found '{'", "looks like JSON; the input looks like JSON, not XML");
}

#[test]
fn html() {
    let cases: [(&[u8], &str); 7] = [
        (
            b"<!doctype html><html>",
            "1:3 xml-syntax found 'd', expected 'DOCTYPE' in capitals; the input looks",
        ),
        (b"<!-- -->\n<!DOCTYPE HTML PUBLIC \"-//W3C//DTD HTML 4.01//EN\">", "2:50 xml-syntax"),
        (b"<!DOCTYPE html><html><meta charset=utf-8>", "1:36 xml-syntax"),
        (b"<!DOCTYPE html><html>&nbsp;", "1:22 wfc-entity-declared"),
        (b"<!DOCTYPE html><html><br></html>", "1:26 wfc-element-type-match"),
        (b"<!DOCTYPE html><html>caf\xE9 ", "1:25 xml-encoding"),
        (b"<!DOCTYPE html>", "1:16 xml-syntax"),
    ];
    for (bytes, start) in cases {
        read(bytes).of_kind(Malformed).fails(start, HTML_HINT);
    }
    read("<!DOCTYPE html><html/>").is("<html></>");
    for other in ["<!doctype htmlx>", "<!doctype htm"] {
        let outcome = read(other);
        outcome.fails("1:3 xml-syntax", "'--' or 'DOCTYPE'");
        assert_eq!(outcome.error.unwrap().hint, None);
    }
}
