//! Benchmarks of the engines, the intrinsics and schema loading. `benches/README.md` lists them.
//!
//! All input is generated from fixed seeds. Each benchmark checks its outcome, so none can time an early failure.

mod engines;
mod intrinsics;
mod loading;
mod orders;
mod resaved;
mod scaling;
mod shapes;

use std::time::Duration;

use criterion::Criterion;
use xsdjit::{Engine, Schema};

/// A schema document without a target namespace.
fn schema_document(body: &str) -> String {
    format!(r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">{body}</xs:schema>"#)
}

fn load(source: &str, engine: Engine) -> Schema {
    let schema = Schema::builder().bytes("bench.xsd", source).engine(engine).build();
    let schema = schema.unwrap_or_else(|error| panic!("the schema does not load: {error}"));
    assert_eq!(schema.engine(), engine, "{:?}", schema.fallback_reason());
    schema
}

fn main() {
    let mut criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_millis(700))
        .sample_size(20)
        .nresamples(10_000)
        .configure_from_args();
    engines::bench(&mut criterion);
    intrinsics::bench(&mut criterion);
    loading::bench(&mut criterion);
    scaling::bench(&mut criterion);
    criterion.final_summary();
}
