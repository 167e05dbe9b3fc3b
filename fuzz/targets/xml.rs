//! Any bytes as a document that need only be well-formed.
#![no_main]

use std::sync::LazyLock;

use xsdjit::{Engine, Schema};
use xsdjit_fuzz::{assert_agrees, builder};

static SCHEMAS: LazyLock<[Schema; 2]> = LazyLock::new(|| {
    [builder(Engine::General), builder(Engine::Interpreter).unstable_window(61)]
        .map(|builder| builder.well_formed_only(true).build().unwrap())
});

libfuzzer_sys::fuzz_target!(|document: &[u8]| assert_agrees(&SCHEMAS[0], &SCHEMAS[1], document));
