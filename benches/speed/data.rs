//! Data out of the validating pass, beside a parser that builds a tree and validates nothing.

use std::cell::LazyCell;
use std::hint::black_box;

use criterion::{Criterion, SamplingMode, Throughput};
use xsdjit::Engine;
use xsdjit::events::{Attribute, Element, Flow, Handler, NameId, Value};

use crate::engines::{LARGE, Workload};
use crate::orders::{self, Style};

/// Looks at each name's id and each value's text.
struct Sum(usize);

impl Handler for Sum {
    fn start(&mut self, element: Element<'_>) -> Flow {
        self.0 += element.name().id().map_or(0, NameId::index);
        Flow::Continue(())
    }

    fn attribute(&mut self, attribute: Attribute<'_>) -> Flow {
        self.0 += attribute.name().id().map_or(0, NameId::index);
        self.value(attribute.value())
    }

    fn value(&mut self, value: Value<'_>) -> Flow {
        self.0 += black_box(value.text()).len();
        Flow::Continue(())
    }
}

pub fn bench(criterion: &mut Criterion) {
    let documents = Workload::orders(LARGE, Style::USUAL).documents;
    let bytes: usize = documents.iter().map(String::len).sum();
    let mut group = criterion.benchmark_group("data");
    group.sampling_mode(SamplingMode::Flat);
    group.throughput(Throughput::BytesDecimal((bytes / documents.len()) as u64));
    let mut time = |name: &str, read: &mut dyn FnMut(&str)| {
        let mut turns = documents.iter().cycle();
        group.bench_function(name, |bencher| bencher.iter(|| turns.next().map(|text| read(black_box(text)))));
    };

    let schema = LazyCell::new(|| crate::load(orders::SCHEMA, Engine::Jit));
    time("events", &mut |text| {
        let mut sum = Sum(0);
        schema.read(text.as_bytes(), &mut sum).expect("the document is valid");
        black_box(sum.0);
    });
    time("tree", &mut |text| _ = black_box(schema.tree(text.as_bytes()).expect("the document is valid")));
    let (mut validator, mut json) = (LazyCell::new(|| schema.validator()), Vec::new());
    time("json", &mut |text| {
        json.clear();
        let verdict = validator.convert_to_json(text.as_bytes(), &mut json).expect("memory can be written");
        verdict.expect("the document is valid");
    });
    time("roxmltree", &mut |text| {
        _ = black_box(roxmltree::Document::parse(text).expect("it is well-formed"))
    });
}
