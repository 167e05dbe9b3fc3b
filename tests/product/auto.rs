//! `Engine::Auto`, which moves from the interpreter to machine code while it runs.

use std::time::Duration;

use xsdjit::{Engine, Schema, SchemaBuilder};

const TYPES: usize = 60;

/// Each type holds a number, and then any number of the next two types. A document meets only those that it names.
fn chain() -> SchemaBuilder {
    let definition = |index: usize| {
        let child = |next| {
            format!(r#"<element name="e{next}" type="t:t{next}" minOccurs="0" maxOccurs="unbounded"/>"#)
        };
        let children: String = (index + 1..TYPES).take(2).map(child).collect();
        format!(
            r#"<complexType name="t{index}"><sequence><element name="n{index}" type="byte"/>{children}</sequence>
               <attribute name="a{index}" type="boolean" use="required"/></complexType>"#
        )
    };
    let types: String = (0..TYPES).map(definition).collect();
    let text = format!(
        r#"<schema xmlns="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:t" targetNamespace="urn:t">
           <element name="root" type="t:t0"/>{types}</schema>"#
    );
    Schema::builder().bytes("chain.xsd", text)
}

/// Its rows reach deeper and deeper, up to `depth`, and every `faulty`th has a number out of range at the bottom.
fn document(rows: usize, depth: usize, faulty: usize) -> String {
    let mut text = r#"<t:root xmlns:t="urn:t" a0="1"><n0>0</n0>"#.to_owned();
    for row in 1..=rows {
        let deepest = 1 + (depth - 1) * row / rows;
        for level in 1..=deepest {
            let number = if level == deepest && row % faulty == 0 { 128 } else { 127 };
            text += &format!("<e{level} a{level}=\"true\"><n{level}>{number}</n{level}>\n");
        }
        text.extend((1..=deepest).rev().map(|level| format!("</e{level}>")));
    }
    text + "</t:root>"
}

#[test]
fn the_default_answers_before_anything_is_compiled() {
    let schema = chain().background(false).build().unwrap();
    schema.validate(document(3, 5, usize::MAX).as_bytes()).unwrap();
    assert_eq!((schema.engine(), schema.fallback_reason()), (Engine::Interpreter, None));
    schema.wait_until_compiled();
    assert_eq!(schema.engine(), Engine::Jit);
}

#[test]
fn the_types_in_use_are_compiled_first() {
    // A step for each document, and far too few for all the types.
    let text = document(20, 3, usize::MAX);
    let schema = chain().background(false).unstable_pace(text.len() / 2).build().unwrap();
    (0..TYPES / 4).for_each(|_| schema.validate(text.as_bytes()).unwrap());
    assert_eq!(schema.engine(), Engine::Jit);
}

#[test]
fn a_change_of_code_in_mid_document_changes_no_diagnostic_and_no_data() {
    let (faulty, valid) = (document(300, TYPES - 1, 7), document(300, TYPES - 1, usize::MAX));
    let general = chain().engine(Engine::General).build().unwrap();
    let expected = general.validate(faulty.as_bytes()).unwrap_err();
    assert_eq!(expected.diagnostics().len(), 300 / 7);
    let json = |schema: &Schema| {
        let mut json = Vec::new();
        schema.validator().convert_to_json(valid.as_bytes(), &mut json).unwrap().unwrap();
        json
    };
    for pace in [1, 500, 3000, 10_000] {
        let fresh = || chain().background(false).buffer_size(1000).unstable_pace(pace).build().unwrap();
        let (plain, with_events) = (fresh(), fresh());
        assert_eq!(plain.validate(faulty.as_bytes()).unwrap_err(), expected, "pace {pace}");
        assert!(json(&with_events) == json(&general), "pace {pace}");
        assert_eq!([plain.engine(), with_events.engine()], [Engine::Jit; 2], "pace {pace}");
    }
}

#[test]
fn the_background_thread_compiles_while_others_validate() {
    let text = document(40, TYPES - 1, 9);
    let expected = chain().engine(Engine::General).build().unwrap().validate(text.as_bytes());
    let (busy, idle) = (chain().build().unwrap(), chain().build().unwrap());
    (0..20).for_each(|_| drop(chain().build().unwrap()));
    std::thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| {
                while idle.engine() != Engine::Jit && idle.fallback_reason().is_none() {
                    assert_eq!(busy.validate(text.as_bytes()), expected);
                    std::thread::sleep(Duration::from_millis(1));
                }
            });
        }
    });
    assert_eq!([busy.engine(), idle.engine()], [Engine::Jit; 2]);
}
