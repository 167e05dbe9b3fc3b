//! A compiled file whose digest is made to match. Whatever loads must be safe to run.
#![no_main]

#[path = "../../tests/product/compiled/forgery.rs"]
mod forgery;

use xsdjit::Engine;
use xsdjit_fuzz::builder;

const DOCUMENTS: [&str; 4] = [
    include_str!("../../examples/order.xml"),
    include_str!("../../tests/product/engines/subjects/models-1.xml"),
    include_str!("../../tests/product/engines/subjects/values-1.xml"),
    include_str!("../../tests/product/engines/subjects/keys-1.xml"),
];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let files = match input.len() > forgery::HEADER {
        true => vec![forgery::sealed(input.to_vec()), forgery::of_another_release(input)],
        false => vec![input.to_vec()],
    };
    for schema in
        files.into_iter().flat_map(|file| builder(Engine::Interpreter).bytes("schema.xsdc", file).build())
    {
        for document in DOCUMENTS {
            _ = schema.validator().convert_to_json(document.as_bytes(), std::io::sink());
        }
    }
});
