//! The compiled files that the first release wrote must open, and must give the answers that it gave.
//!
//! They are outside data, in `../shared/data/release-1`. Each line of its `answers.jsonl` names a compiled file and a
//! document of `../shared/data/real`, with the command's exit status, the first error, and the SHA-1 of the JSON.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use serde_json::{Value, json};
use xsdjit::{Engine, ErrorKind, Schema};

/// What `schema` says of a document, in the form of a line of `answers.jsonl`.
fn answer(schema: &Schema, document: &[u8]) -> Value {
    let mut output = Vec::new();
    let converted = schema.validator().convert_to_json(document, &mut output).unwrap();
    let verdict = schema.validate(document);
    assert_eq!(converted, verdict);
    let Err(error) = verdict else {
        return json!({"status": 0, "first": null, "json": sha1_smol::Sha1::from(output).digest().to_string()});
    };
    assert!(matches!(error.kind(), ErrorKind::Invalid | ErrorKind::Malformed), "{error}");
    let first = &error.diagnostics()[0];
    let first = json!([first.kind().name(), first.code(), first.line(), first.column(), first.path()]);
    json!({"status": 1, "first": first, "json": null})
}

#[test]
#[ignore = "it needs the outside data in ../shared/data"]
fn the_files_of_the_first_release_give_its_answers_on_every_engine() {
    let data = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data");
    let answers = fs::read_to_string(data.join("release-1/answers.jsonl")).unwrap();
    assert!(!answers.is_empty());
    for engine in [Engine::Auto, Engine::Jit, Engine::Interpreter, Engine::General] {
        let mut schemas = BTreeMap::new();
        for line in answers.lines() {
            let mut expected: Value = serde_json::from_str(line).unwrap();
            let [compiled, document] = ["compiled", "document"].map(|key| {
                expected.as_object_mut().unwrap().remove(key).unwrap().as_str().unwrap().to_owned()
            });
            let schema = schemas.entry(compiled).or_insert_with_key(|compiled| {
                Schema::builder().file(data.join("release-1").join(compiled)).engine(engine).build().unwrap()
            });
            let bytes = fs::read(data.join("real").join(&document)).unwrap();
            assert_eq!(answer(schema, &bytes), expected, "{document} on {engine}");
        }
    }
}
