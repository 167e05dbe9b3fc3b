//! From a schema document's bytes to a schema that is ready to validate, in a warm process.

use criterion::{Criterion, SamplingMode, Throughput};
use xsdjit::Engine;

use crate::orders;
use crate::shapes::{all_group, rows_schema};

fn counted(max_occurs: u32) -> String {
    let row = format!(
        r#"<xs:sequence maxOccurs="{max_occurs}">
             <xs:element name="head" type="xs:string"/>
             <xs:element name="cell" type="xs:int" minOccurs="2" maxOccurs="{max_occurs}"/>
           </xs:sequence>"#
    );
    rows_schema(&row, "")
}

pub fn bench(criterion: &mut Criterion) {
    let mut schemas = vec![("order".to_owned(), orders::SCHEMA.to_owned())];
    schemas.extend([10, 1_000_000].map(|count| (format!("max-occurs-{count}"), counted(count))));
    schemas.extend(
        [50, 100, 200, 400].map(|count| (format!("all-{count}"), rows_schema(&all_group(count), ""))),
    );
    for (name, source) in schemas {
        let mut group = criterion.benchmark_group(format!("loading/{name}"));
        group.sampling_mode(SamplingMode::Flat).throughput(Throughput::BytesDecimal(source.len() as u64));
        for engine in [Engine::Jit, Engine::Interpreter] {
            group.bench_function(engine.name(), |bencher| bencher.iter(|| crate::load(&source, engine)));
        }
    }
}
