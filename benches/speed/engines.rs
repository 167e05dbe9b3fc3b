//! Whole documents through the public API, with every check on.

use std::cell::LazyCell;
use std::hint::black_box;

use criterion::{Criterion, SamplingMode, Throughput};
use encoding_rs::{Encoding, SHIFT_JIS, UTF_8, WINDOWS_1252};
use fastrand::Rng;
use xsdjit::{Engine, Schema, SchemaBuilder};

use crate::orders::{self, Style};
use crate::{resaved, shapes};

/// Documents are read in turn, so that the processor cannot learn the branches of one. Together they take this much.
const ROTATED_BYTES: usize = 2 << 20;
const SMALL: usize = 1 << 10;
pub const LARGE: usize = 64 << 10;
const PIECE: usize = 16 << 10;

pub struct Workload {
    schema: String,
    pub documents: Vec<String>,
    /// The encoding that they declare.
    encoding: &'static Encoding,
    /// The code of all of each document's diagnostics.
    error: Option<&'static str>,
}

impl Workload {
    pub fn new(schema: String, mut document: impl FnMut(&mut Rng) -> String) -> Self {
        let (mut rng, mut documents, mut bytes) = (Rng::with_seed(1), Vec::new(), 0);
        while bytes < ROTATED_BYTES || documents.len() < 2 {
            let next = document(&mut rng);
            bytes += next.len();
            documents.push(next);
        }
        Self { schema, documents, encoding: UTF_8, error: None }
    }

    pub fn orders(size: usize, style: Style) -> Self {
        Self::new(orders::SCHEMA.to_owned(), |rng| orders::order(size, style, rng))
    }

    fn orders_with_last_error() -> Self {
        let spoiled = |rng: &mut Rng| {
            let mut order = orders::order(LARGE, Style::USUAL, rng);
            order.insert_str(order.rfind("</quantity>").expect("an order has items"), "000");
            order
        };
        Self { error: Some("cvc-maxInclusive-valid"), ..Self::new(orders::SCHEMA.to_owned(), spoiled) }
    }

    /// Large orders, with an assertion on each item.
    fn asserted(test: &str) -> Self {
        let last = r#"<xs:attribute name="gift" type="xs:boolean" default="false"/>"#;
        let assertion =
            format!(r###"{last}<xs:assert test="{test}" xpathDefaultNamespace="##targetNamespace"/>"###);
        assert!(orders::SCHEMA.contains(last));
        Self { schema: orders::SCHEMA.replace(last, &assertion), ..Self::orders(LARGE, Style::USUAL) }
    }

    /// Large orders, as another program would save them.
    fn resaved(style: Style, save: impl Fn(&str) -> String) -> Self {
        Self::new(orders::SCHEMA.to_owned(), |rng| save(&orders::order(LARGE, style, rng)))
    }

    fn encoded(style: Style, label: &str, encoding: &'static Encoding) -> Self {
        Self { encoding, ..Self::resaved(style, |order| order.replacen("UTF-8", label, 1)) }
    }

    fn check(&self, schema: &Schema, document: &[u8]) {
        match (schema.validate(black_box(document)), self.error) {
            (Ok(()), None) => {}
            (Err(error), Some(code)) if error.diagnostics().iter().all(|found| found.code() == code) => {}
            (verdict, expected) => panic!("expected the error {expected:?}, but the verdict is {verdict:?}"),
        }
    }

    /// One iteration is one document.
    fn bench(&self, criterion: &mut Criterion, name: &str, engines: &[Engine]) {
        let documents: Vec<_> = self.documents.iter().map(|text| self.encoding.encode(text).0).collect();
        let bytes: usize = documents.iter().map(|document| document.len()).sum();
        let mut group = criterion.benchmark_group(name);
        group.sampling_mode(SamplingMode::Flat);
        group.throughput(Throughput::BytesDecimal((bytes / self.documents.len()) as u64));
        for &engine in engines {
            let schema = LazyCell::new(|| {
                let schema = crate::load(&self.schema, engine);
                documents.iter().for_each(|document| self.check(&schema, document));
                schema
            });
            let mut turns = documents.iter().cycle();
            group.bench_function(engine.name(), |bencher| {
                let schema = &*schema;
                bencher.iter(|| turns.next().map(|document| self.check(schema, document)));
            });
        }
    }

    /// The same documents, whole and in pieces.
    fn bench_pieces(&self, criterion: &mut Criterion, name: &str) {
        let mut group = criterion.benchmark_group(name);
        group.sampling_mode(SamplingMode::Flat);
        group.throughput(Throughput::BytesDecimal(self.documents[0].len() as u64));
        for (name, piece, buffer) in
            [("whole", None, None), ("16k", Some(PIECE), None), ("16k-small-buffer", Some(PIECE), Some(4096))]
        {
            let mut validator = LazyCell::new(|| {
                let builder = Schema::builder().bytes("bench.xsd", self.schema.as_str());
                let builder = buffer.into_iter().fold(builder, SchemaBuilder::buffer_size);
                builder.build().expect("the schema loads").validator()
            });
            let mut turns = self.documents.iter().map(String::as_bytes).cycle();
            group.bench_function(name, |bencher| {
                let validator = &mut *validator;
                bencher.iter(|| {
                    let document = black_box(turns.next().expect("there are documents"));
                    let verdict = match piece {
                        None => validator.validate(document),
                        Some(piece) => {
                            let fed = document.chunks(piece).try_for_each(|piece| validator.feed(piece));
                            fed.and(validator.finish())
                        }
                    };
                    verdict.expect("the document is valid");
                });
            });
        }
    }
}

pub fn bench(criterion: &mut Criterion) {
    let engines = [Engine::Jit, Engine::Interpreter, Engine::General];
    Workload::orders(SMALL, Style::USUAL).bench(criterion, "orders/1k", &engines);
    Workload::orders(LARGE, Style::USUAL).bench(criterion, "orders/64k", &engines);
    Workload::orders(1 << 20, Style::USUAL).bench_pieces(criterion, "pieces");

    for (name, save) in resaved::WAYS {
        Workload::resaved(Style::USUAL, save).bench(criterion, &format!("resaved/{name}"), &engines[..2]);
    }
    Workload::encoded(Style::FRENCH, "ISO-8859-1", WINDOWS_1252).bench(
        criterion,
        "resaved/iso-8859-1",
        &engines[..2],
    );
    Workload::encoded(Style::JAPANESE, "Shift_JIS", SHIFT_JIS).bench(
        criterion,
        "resaved/shift-jis",
        &engines[..2],
    );

    for (name, test) in [
        ("attribute", "@gift or string-length(@sku) = 8"),
        ("child", "quantity le 100"),
        ("product", "quantity * price le 1000000"),
        ("paths", "not(deliverBy and collectAt) and price/@currency != 'XXX'"),
    ] {
        Workload::asserted(test).bench(criterion, &format!("asserted/{name}"), &engines[..2]);
    }

    let mut shape =
        |name: &str, workload: Workload| workload.bench(criterion, &format!("shapes/{name}"), &engines[..2]);
    for (name, style) in Style::UNUSUAL {
        shape(name, Workload::orders(LARGE, style));
    }
    shape("error-at-end", Workload::orders_with_last_error());
    let spoiled = Workload::resaved(Style::USUAL, resaved::spoiled);
    shape("error-in-each-hundred", Workload { error: Some("cvc-maxInclusive-valid"), ..spoiled });
    shape("base64-unbroken", shapes::base64(""));
    shape("base64-lines", shapes::base64("\n"));
    for members in [2, 5, 10, 20, 50] {
        shape(&format!("all-{members}"), shapes::all(members));
        shape(&format!("attributes-{members}"), shapes::attributes(members));
    }
    for rows in [10_000, 100_000] {
        shape(&format!("keys-{rows}"), shapes::keys(rows));
    }
}
