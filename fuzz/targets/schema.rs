//! A schema document, a NUL and a document. A schema that loads must do so from its compiled form too.
#![no_main]

use xsdjit::Engine;
use xsdjit_fuzz::{assert_agrees, builder, halves};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (source, document) = halves(input);
    match builder(Engine::General).bytes("schema.xsd", source).build() {
        Ok(reference) => {
            let compiled =
                builder(Engine::Interpreter).bytes("schema.xsdc", reference.to_compiled().unwrap());
            assert_agrees(&reference, &compiled.build().unwrap(), document);
        }
        Err(error) => assert!(!error.to_string().is_empty()),
    }
});
