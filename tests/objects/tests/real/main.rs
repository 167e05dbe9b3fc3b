//! The types of real schemas, on their documents. `XSDJIT_OBJECTS_REAL` turns this on; see the build script.

#![cfg(real)]

mod named;
mod texts;

use std::path::Path;

include!(concat!(env!("OUT_DIR"), "/real.rs"));

fn file(path: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("REAL_FOLDER")).join(path)).unwrap()
}

macro_rules! test {
    ($module:ident, $documents:expr) => {
        #[test]
        fn $module() {
            let mut reader = xsdjit_object_tests::$module::Document::reader();
            for (path, is_valid) in $documents {
                let bytes = file(path);
                let outcome = reader.read(&bytes);
                if !is_valid {
                    let expected = xsdjit_object_tests::$module::schema().validate(&bytes).unwrap_err();
                    assert_eq!(outcome.err().map(|it| it.to_string()), Some(expected.to_string()), "{path}");
                    continue;
                }
                let objects = outcome.unwrap_or_else(|error| panic!("{path}: {error}"));
                bytes.chunks(1009).for_each(|piece| reader.feed(piece).unwrap());
                assert!(reader.finish().unwrap() == objects, "{path} differs in pieces");

                let texts::Comparison { found, missing } =
                    texts::compare(&bytes, &serde_json::to_value(&objects).unwrap());
                assert!(found > 0 && missing.is_empty(), "{path}: the objects lack {missing:?}");
                println!("{path}: {found} values");
            }
        }
    };
}

for_each_schema!(test);
