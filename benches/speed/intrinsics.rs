//! The vector kernels by themselves, for each instruction set of this processor.
#![allow(unsafe_code)]

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use fastrand::Rng;
use xsdjit_frontend::Source;
use xsdjit_ir::scanner::{Scanner, choose};
use xsdjit_runtime::{Options, scan};
use xsdjit_xml::Window;
use xsdjit_xml::simd::{Isa, PADDING};

use crate::engines::LARGE;
use crate::orders::{self, Style, date, letters};
use crate::shapes::base64_digit;

/// Enough that the processor cannot learn their lengths.
const VALUES: usize = 8192;

/// A name, a base type, facets, and a maker of valid values.
type Subject = (&'static str, &'static str, &'static str, fn(&mut Rng) -> String);

const SUBJECTS: &[Subject] = &[
    ("text", "string", "", |rng| letters(rng.usize(1..60), rng)),
    ("length", "string", r#"<xs:maxLength value="70"/>"#, |rng| letters(rng.usize(1..60), rng)),
    ("name", "NCName", "", |rng| letters(rng.usize(1..20), rng)),
    ("uri", "anyURI", "", |rng| format!("https://example.org/{}", letters(rng.usize(1..30), rng))),
    ("boolean", "boolean", "", |rng| rng.bool().to_string()),
    ("integer", "int", "", |rng| (rng.i32(..) >> rng.u8(..32)).to_string()),
    ("decimal", "decimal", r#"<xs:fractionDigits value="2"/>"#, |rng| {
        format!("{:.2}", 1e4_f64.powf(rng.f64()))
    }),
    ("double", "double", "", |rng| format!("{:e}", 1e3 * rng.f32())),
    ("date", "date", "", date),
    ("date-time", "dateTime", "", |rng| format!("{}T{:02}:{:02}:00Z", date(rng), rng.u8(..24), rng.u8(..60))),
    ("base64", "base64Binary", "", |rng| (0..4 * rng.usize(1..50)).map(|_| base64_digit(rng)).collect()),
    (
        "enumeration",
        "token",
        r#"<xs:enumeration value="air"/><xs:enumeration value="land"/><xs:enumeration value="sea"/>
           <xs:enumeration value="courier"/><xs:enumeration value="post"/>"#,
        |rng| ["air", "land", "sea", "courier", "post"][rng.usize(..5)].to_owned(),
    ),
    ("fixed-width-pattern", "string", r#"<xs:pattern value="[A-Z]{3}-[0-9]{4}"/>"#, |rng| {
        format!("{}-{:04}", letters(3, rng), rng.u32(..10_000))
    }),
    ("pattern", "string", r#"<xs:pattern value="[A-Z]+(-[0-9]+)*"/>"#, |rng| {
        format!("{}-{}", letters(rng.usize(1..8), rng), rng.u16(..))
    }),
];

fn isa_name(isa: Isa) -> String {
    format!("{:?}", isa.level()).to_lowercase()
}

/// Copying a document into the window, which checks its UTF-8 and its characters and counts its lines.
fn fill(criterion: &mut Criterion, name: &str, style: Style) {
    let mut rng = Rng::with_seed(1);
    let documents = [(); 8].map(|()| orders::order(LARGE, style, &mut rng));
    let mut group = criterion.benchmark_group(format!("fill/{name}"));
    group.throughput(Throughput::BytesDecimal(documents.iter().map(|document| document.len() as u64).sum()));
    for isa in Isa::available() {
        let mut window = Window::new(Options::default().window, isa);
        let mut read = |document: &String| {
            window.reset();
            let mut rest = black_box(document.as_bytes());
            while !rest.is_empty() {
                window.set_cursor(window.text().len());
                rest = &rest[window.fill(rest, true)..];
            }
            assert_eq!(
                window.offset() as usize + window.text().len(),
                document.len(),
                "the text was refused"
            );
        };
        group.bench_function(isa_name(isa), |bencher| bencher.iter(|| documents.iter().for_each(&mut read)));
    }
}

fn scanner_for(base: &str, facets: &str) -> Scanner {
    let source = crate::schema_document(&format!(
        r#"<xs:attribute name="subject">
             <xs:simpleType><xs:restriction base="xs:{base}">{facets}</xs:restriction></xs:simpleType>
           </xs:attribute>"#
    ));
    let source = Source::Memory { location: "bench.xsd".to_owned(), bytes: source.into_bytes() };
    let tables = xsdjit_frontend::load(&[source], &Default::default()).expect("the schema loads").tables;
    let subject = tables.attributes.values().iter().find(|found| tables.names.local(found.name) == "subject");
    choose(&tables.datatypes, subject.expect("it is declared").datatype, None)
}

/// Each value starts where the last one ended, as in a document, so this times latency.
fn scanner(criterion: &mut Criterion, &(name, base, facets, value): &Subject) {
    let (scanner, mut rng) = (scanner_for(base, facets), Rng::with_seed(1));
    let text: String = (0..VALUES).map(|_| value(&mut rng) + "<").collect();
    let padded = [text.as_bytes(), &[0; PADDING]].concat();
    let mut group = criterion.benchmark_group(format!("scanners/{name}"));
    group.throughput(Throughput::BytesDecimal(text.len() as u64));
    for isa in Isa::available() {
        let function = scan::function(isa, &scanner);
        let read = || {
            let mut at = padded.as_ptr();
            for _ in 0..VALUES {
                // SAFETY: the function is this scanner's, for an instruction set that the processor has. The text is
                // padded ASCII, and `at` is its start or follows one of its `<`.
                let end = unsafe { function(&scanner, at, b'<') };
                assert!(!end.is_null(), "the scanner declined a value");
                at = end.wrapping_add(1);
            }
        };
        group.bench_function(isa_name(isa), |bencher| bencher.iter(read));
    }
}

pub fn bench(criterion: &mut Criterion) {
    for (name, style) in [("ascii", Style::USUAL)].into_iter().chain(Style::UNUSUAL) {
        fill(criterion, name, style);
    }
    SUBJECTS.iter().for_each(|subject| scanner(criterion, subject));
}
