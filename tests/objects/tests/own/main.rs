//! The values that the types of the schemas in `schemas` are read with.

mod big;
mod derivation;
mod names;
mod open;
mod parts;
mod reader;
mod relaxed;
mod structures;
mod values;

/// Defines `read`, which gives the objects of a valid document, and `refusal`, which gives the code and path of one that
/// they cannot hold. Both bind the prefixes `xsi` and `xs`, and check that pieces give the same. `read` also checks that
/// the objects come back from their serde form.
macro_rules! readers {
    () => {
        fn outcome(document: &str) -> Result<Document, (String, String)> {
            let document = crate::with_prefixes(document);
            let whole = Document::parse(document.as_bytes()).map_err(|error| crate::limit(&error));
            let mut reader = Document::reader();
            for length in 1..=document.len() {
                let fed = document.as_bytes().chunks(length).try_for_each(|piece| reader.feed(piece));
                let finished = reader.finish().map_err(|error| crate::limit(&error));
                assert!(fed.is_ok() || finished.is_err());
                assert_eq!(finished, whole, "in pieces of {length}");
            }
            whole
        }

        fn read(document: &str) -> Document {
            let objects = outcome(document).unwrap();
            let json = serde_json::to_string(&objects).unwrap();
            assert_eq!(serde_json::from_str::<Document>(&json).unwrap(), objects);
            objects
        }

        #[allow(dead_code)]
        fn refusal(document: &str) -> String {
            let (code, path) = outcome(document).unwrap_err();
            format!("{code} at {path}")
        }
    };
}
use readers;

/// What a variant holds.
macro_rules! inside {
    ($variant:path, $value:expr) => {
        match $value {
            $variant(inner) => inner,
            other => panic!("{other:?} is no {}", stringify!($variant)),
        }
    };
}
use inside;

fn with_prefixes(document: &str) -> String {
    let root = document.find("]><").filter(|_| document.starts_with("<!")).map_or(0, |end| end + 2);
    let (start, rest) = document.split_at(root + document[root..].find([' ', '/', '>']).unwrap());
    let schema = "http://www.w3.org/2001/XMLSchema";
    format!("{start} xmlns:xsi='{schema}-instance' xmlns:xs='{schema}'{rest}")
}

fn limit(error: &xsdjit::Error) -> (String, String) {
    assert_eq!(error.kind(), xsdjit::ErrorKind::Limit, "{error}");
    let diagnostic = &error.diagnostics()[0];
    (diagnostic.code().to_owned(), diagnostic.path().to_owned())
}

fn parsed<T: std::str::FromStr<Err: std::fmt::Debug>>(text: &str) -> T {
    text.parse().unwrap()
}
