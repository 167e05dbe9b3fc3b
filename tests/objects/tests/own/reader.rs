//! Errors, limits, streams and the reuse of a reader.

use std::io::{self, Read};

use xsdjit::ErrorKind;
use xsdjit_object_tests::structures::{self, Document};

fn order(id: &str, count: &str) -> String {
    let items = format!("<item><count>1</count></item><item><count>{count}</count></item>");
    format!("<order id='o' after='{id}'><customer>c</customer>{items}</order>")
}

fn nested(depth: usize) -> String {
    format!("<node>{}{}</node>", "<left>".repeat(depth - 1), "</left>".repeat(depth - 1))
}

#[test]
fn a_reader_is_as_new_after_any_failure() {
    let (good, mut reader) = (order("o", "2"), Document::reader());
    let expected = Document::parse(good.as_bytes()).unwrap();
    for (bad, kind) in [
        (order("o", "two"), ErrorKind::Invalid),
        (order("nobody", "3"), ErrorKind::Invalid),
        ("<unknown/>".to_owned(), ErrorKind::Invalid),
        (order("o", "3").replace("</order>", ""), ErrorKind::Malformed),
        (order("o", "3") + "<", ErrorKind::Malformed),
        (String::new(), ErrorKind::Malformed),
        (order("o", &"9".repeat(20)), ErrorKind::Limit),
        (nested(501), ErrorKind::Limit),
    ] {
        assert_eq!(reader.read(bad.as_bytes()).unwrap_err().kind(), kind, "{bad}");
        assert_eq!(reader.read(good.as_bytes()).unwrap(), expected);
        assert_eq!(reader.read_from(bad.as_bytes()).unwrap_err().kind(), kind, "{bad}");
        assert_eq!(reader.read_from(good.as_bytes()).unwrap(), expected);

        for error in bad.as_bytes().chunks(7).filter_map(|piece| reader.feed(piece).err()) {
            assert_eq!(error.kind(), kind, "{bad}");
        }
        assert_eq!(reader.finish().unwrap_err().kind(), kind, "{bad}");
        reader.feed(good.as_bytes()).unwrap();
        assert_eq!(reader.finish().unwrap(), expected);
    }
}

#[test]
fn an_invalid_document_has_the_validators_diagnostics() {
    let bad = order("nobody", "two");
    let expected = structures::schema().validate(bad.as_bytes()).unwrap_err();
    assert_eq!(expected.diagnostics().len(), 2);
    assert_eq!(Document::parse(bad.as_bytes()).unwrap_err().to_string(), expected.to_string());
}

#[test]
fn a_misfit_is_named_with_its_place() {
    let error = Document::parse(order("o", &"9".repeat(20)).as_bytes()).unwrap_err();
    let diagnostic = &error.diagnostics()[0];
    assert_eq!((diagnostic.code(), diagnostic.path()), ("object-value", "/order/item/count"));
    assert_eq!(diagnostic.message(), "'99999999999999999999' is valid, but does not fit an i64");
}

#[test]
fn an_unfinished_document_can_be_abandoned() {
    let (good, mut reader) = (order("o", "2"), Document::reader());
    let expected = Document::parse(good.as_bytes()).unwrap();
    for cut in 0..=good.len() {
        reader.feed(&good.as_bytes()[..cut]).unwrap();
        assert_eq!(reader.read(good.as_bytes()).unwrap(), expected);
        reader.feed(&good.as_bytes()[..cut]).unwrap();
        reader.reset();
        reader.feed(good.as_bytes()).unwrap();
        assert_eq!(reader.finish().unwrap(), expected);
    }
}

#[test]
fn a_broken_stream_is_an_error() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("the line is down"))
        }
    }
    let (good, mut reader) = (order("o", "2"), Document::reader());
    let error = reader.read_from(good.as_bytes().chain(Broken)).unwrap_err();
    assert!(error.to_string().contains("the line is down"), "{error}");
    assert!(reader.read_from(good.as_bytes()).is_ok());
}

#[test]
fn depth_is_limited() {
    let deepest = Document::parse(nested(500).as_bytes()).unwrap();
    assert_eq!(deepest.clone(), deepest);
    assert_eq!(format!("{deepest:?}").matches("Node {").count(), 500);
    let error = Document::parse(nested(501).as_bytes()).unwrap_err();
    assert_eq!(error.diagnostics()[0].code(), "object-depth");
    assert!(Document::reader().max_depth(501).read(nested(501).as_bytes()).is_ok());
    assert!(Document::reader().max_depth(2).read(nested(3).as_bytes()).is_err());
}

#[test]
fn a_reader_takes_only_its_own_schema() {
    let own = structures::builder().build().unwrap();
    assert!(Document::reader_with(&own).unwrap().read(b"<node/>").is_ok());
    let error = Document::reader_with(xsdjit_object_tests::open::schema()).unwrap_err();
    assert_eq!(error.diagnostics()[0].code(), "object-schema");
}
