//! A program that has kept a file which the first release generated still builds, and gives the same results.

mod list {
    include!("../first-release/list.rs.in");
}

#[test]
fn the_interpreter_runs_in_place_of_its_functions() {
    let schema = list::schema();
    assert_eq!(schema.engine(), xsdjit::Engine::Interpreter);
    assert!(schema.fallback_reason().unwrap().contains("generate it again"));
    schema.validate(b"<list><b/><item>1</item><item>2</item></list>").unwrap();
    let error = schema.validate(b"<list><item>1</item><item>1</item></list>").unwrap_err();
    assert_eq!(error.diagnostics()[0].code(), "cvc-identity-constraint.4.1");
}

#[test]
fn its_types_are_filled() {
    let document = list::Document::parse(b"<list><a>2026-01-31</a><item>1</item><item>2</item></list>");
    let list::Document::List(list) = document.unwrap();
    assert_eq!((list.a.unwrap().to_string(), list.item), ("2026-01-31".to_owned(), vec![1, 2]));
}
