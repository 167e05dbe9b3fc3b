//! Documents that grow tenfold in one direction. The throughput is in units of that, and should stay about level.

use std::cell::LazyCell;
use std::hint::black_box;

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};
use xsdjit::Engine;

use crate::schema_document;

const SCHEMA: &str = r#"
    <xs:element name="a">
      <xs:complexType>
        <xs:sequence><xs:element ref="a" minOccurs="0" maxOccurs="unbounded"/></xs:sequence>
        <xs:attribute name="n" type="xs:int"/>
        <xs:anyAttribute processContents="lax"/>
      </xs:complexType>
    </xs:element>
    <xs:element name="keyed">
      <xs:complexType><xs:sequence><xs:element ref="a" maxOccurs="unbounded"/></xs:sequence></xs:complexType>
      <xs:key name="n"><xs:selector xpath="a"/><xs:field xpath="@n"/></xs:key>
    </xs:element>"#;

fn repeat(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

fn rows(root: &str, count: usize) -> String {
    format!("<{root}>{}</{root}>", repeat(count, |i| format!("<a n='{i:06}'/>")))
}

pub fn bench(criterion: &mut Criterion) {
    let mut direction = |name: &str, document: fn(usize) -> String| {
        let mut group = criterion.benchmark_group(format!("scaling/{name}"));
        group.sampling_mode(SamplingMode::Flat);
        for engine in [Engine::Jit, Engine::General] {
            let schema = LazyCell::new(|| crate::load(&schema_document(SCHEMA), engine));
            for count in [1000, 10_000, 100_000] {
                let document = LazyCell::new(|| document(count));
                group.throughput(Throughput::Elements(count as u64));
                group.bench_function(BenchmarkId::new(engine.name(), count), |bencher| {
                    let (schema, document) = (&*schema, document.as_bytes());
                    bencher.iter(|| schema.validate(black_box(document)).expect("the document is valid"));
                });
            }
        }
    };
    direction("size", |count| rows("a", count));
    direction("depth", |count| "<a>".repeat(count) + &"</a>".repeat(count));
    direction("attributes", |count| format!("<a{}/>", repeat(count, |i| format!(" b{i:06}=''"))));
    direction("bindings", |count| {
        repeat(count, |i| format!("<a xmlns:p{i:06}='urn:{i:06}' p000000:b=''>")) + &"</a>".repeat(count)
    });
    direction("keys", |count| rows("keyed", count));
}
