//! Compiled schemas in a program that has no frontend: `cargo test --no-default-features --test without_frontend`.

#![cfg(not(feature = "frontend"))]

#[path = "product/compiled/forgery.rs"]
mod forgery;

use xsdjit::{Error, Schema};

/// When the tables get a new version, this must become a file that has it.
const CURRENT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/compiled/version-1.xsdc");

fn code(result: Result<Schema, Error>) -> String {
    result.unwrap_err().diagnostics()[0].code().to_owned()
}

#[test]
fn a_compiled_schema_loads_and_saves() {
    let schema = Schema::open(CURRENT).unwrap();
    assert_eq!(schema.validate(include_bytes!("compiled/valid.xml")), Ok(()));
    assert!(schema.validate(include_bytes!("compiled/invalid.xml")).is_err());
    assert!(schema.to_compiled().unwrap() == std::fs::read(CURRENT).unwrap());
}

#[test]
fn what_needs_the_frontend_says_so() {
    let other = forgery::of_another_release(&std::fs::read(CURRENT).unwrap());
    assert_eq!(code(Schema::builder().bytes("a.xsdc", other).build()), "xsdc-version");
    assert_eq!(code(Schema::open("examples/order.xsd")), "no-frontend");
}
