//! Any bytes as a document of a schema that uses every feature. The engines must agree with the general path.
#![no_main]

use std::sync::LazyLock;

use xsdjit::{Engine, Schema};
use xsdjit_fuzz::{assert_agrees, builder};

const SOURCES: [&str; 6] = [
    include_str!("../../examples/order.xsd"),
    include_str!("../../tests/product/engines/subjects/models.xsd"),
    include_str!("../../tests/product/engines/subjects/values.xsd"),
    include_str!("../../tests/product/engines/subjects/keys.xsd"),
    include_str!("../../tests/product/engines/subjects/open.xsd"),
    include_str!("../../tests/product/engines/subjects/rows.xsd"),
];

static SCHEMAS: LazyLock<[[Schema; 3]; 6]> = LazyLock::new(|| {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/product/engines/subjects");
    let load =
        |source, engine| builder(engine).read_files(true).bytes(format!("{folder}/main.xsd"), source).build();
    SOURCES
        .map(|source| [Engine::General, Engine::Interpreter, Engine::Jit].map(|it| load(source, it).unwrap()))
});

// On a busy machine, compiling the schemas under the sanitizer takes longer than one input may.
libfuzzer_sys::fuzz_target!(init: { LazyLock::force(&SCHEMAS); }, |document: &[u8]| {
    let knows_root = |schema: &Schema| {
        let mut validator = schema.validator();
        _ = validator.feed(&document[..document.len().min(512)]);
        validator.errors().first().is_none_or(|first| !first.code().starts_with("cvc-elt.1"))
    };
    let [reference, engines @ ..] =
        SCHEMAS.iter().find(|schemas| knows_root(&schemas[0])).unwrap_or(&SCHEMAS[0]);
    engines.iter().for_each(|schema| assert_agrees(reference, schema, document));
});
