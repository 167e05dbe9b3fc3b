//! Types that nest deeper than the compiler follows by default need only the attribute that the manual names.

#![recursion_limit = "1024"]
#![deny(warnings)]

mod chain {
    include!(concat!(env!("OUT_DIR"), "/chain.rs"));
}

#[test]
fn a_long_chain_of_types_is_read() {
    let document =
        format!("<t:chain xmlns:t='t'>{}{}</t:chain>", "<next>".repeat(150), "</next>".repeat(150));
    let objects = chain::Document::parse(document.as_bytes()).unwrap();
    assert_eq!(format!("{objects:?}").matches("Some(").count(), 150);
}
