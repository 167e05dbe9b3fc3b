//! What the fuzz targets share.

use xsdjit::{Diagnostic, Engine, Error, Limit, Limits, Schema, SchemaBuilder};

/// Limits such as a server would set, so that an input which takes long or much memory is a fault.
pub fn builder(engine: Engine) -> SchemaBuilder {
    let lowered = [
        (Limit::EntityExpansion, 100_000),
        (Limit::Particles, 2_000),
        (Limit::SchemaExpansion, 200_000),
        (Limit::PatternSize, 20_000),
        (Limit::FileBytes, 1 << 20),
    ];
    let limits =
        lowered.into_iter().fold(Limits::default(), |limits, (limit, value)| limits.with(limit, value));
    Schema::builder().engine(engine).background(false).read_files(false).limits(limits)
}

pub fn diagnostics(verdict: Result<(), Error>) -> Vec<Diagnostic> {
    verdict.map_or_else(|error| error.diagnostics().to_vec(), |()| Vec::new())
}

/// Panics unless `schema` reads the document as `reference` does: whole, in pieces, and into JSON.
pub fn assert_agrees(reference: &Schema, schema: &Schema, document: &[u8]) {
    let (expected, mut validator) = (diagnostics(reference.validate(document)), schema.validator());
    assert_eq!(diagnostics(validator.validate(document)), expected);
    let fed = document.chunks(1 + document.len() % 61).try_for_each(|piece| validator.feed(piece));
    assert_eq!(diagnostics(fed.and(validator.finish())), expected);

    let json = |schema: &Schema| {
        let mut json = Vec::new();
        let verdict = schema.validator().convert_to_json(document, &mut json).expect("a vector takes all");
        verdict.is_ok().then_some(json)
    };
    assert_eq!(json(schema), json(reference));
}

/// The parts before and after the first NUL, which neither XML nor a pattern can hold.
pub fn halves(input: &[u8]) -> (&[u8], &[u8]) {
    input.iter().position(|&byte| byte == 0).map_or((input, &[]), |at| (&input[..at], &input[at + 1..]))
}
