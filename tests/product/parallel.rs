//! One document on several threads must give the diagnostics that the general path gives on one.
//!
//! `XSDJIT_BOOKS` is the number of documents that each test generates.

mod book;

use fastrand::Rng;
use xsdjit::{Engine, Error, Schema, SchemaBuilder, Stats};

use self::book::{Book, ENTRIES};
use crate::fixture::{ENGINES, Folder, VALID, faults, gzip, long_order, order, utf16};

const UNBOUNDED: &str = "maxOccurs='unbounded'";

fn books(counts: &str) -> SchemaBuilder {
    Schema::builder()
        .bytes("join.xsd", include_str!("parallel/join.xsd").replace("COUNTS/", &format!("{counts}/")))
}

/// Reads each document in chunks of several sizes. Returns the verdicts, and the engines' parallel share.
fn compare(
    builder: SchemaBuilder,
    mut document: impl FnMut(&mut Rng) -> Vec<u8>,
) -> (Vec<Result<(), Error>>, f64) {
    let mut reference = builder.clone().engine(Engine::General).build().unwrap().validator();
    let mut validators =
        ENGINES.map(|engine| (engine, builder.clone().engine(engine).build().unwrap().validator()));
    let (mut verdicts, mut stats) = (Vec::new(), Stats::default());
    for seed in 0..std::env::var("XSDJIT_BOOKS").map_or(20, |text| text.parse().unwrap()) {
        let rng = &mut Rng::with_seed(seed);
        let document = document(rng);
        let expected = reference.validate(&document);
        for (engine, validator) in &mut validators {
            for chunks in [16..64, 64..256, 256..1024, 1024..4096] {
                let (threads, chunk) = (rng.usize(2..=4), rng.usize(chunks));
                validator.unstable_set_parallel(threads, chunk);
                if validator.validate(&document) != expected {
                    let (expected, found) = (reference.errors(), validator.errors());
                    let index = expected.iter().zip(found).take_while(|(a, b)| a == b).count();
                    let file = kept(&document);
                    let place = format!("{}, {engine}, {threads} threads, chunks of {chunk}", file.display());
                    panic!("{place}\nexpected {:?}\n   found {:?}", expected.get(index), found.get(index));
                }
                assert!(expected.is_err() || validator.stats().bytes() == reference.stats().bytes());
                if *engine != Engine::General {
                    stats += &validator.stats();
                }
            }
        }
        verdicts.push(expected);
    }
    (verdicts, parallel_share(&stats))
}

/// Saves a document that fails a test.
fn kept(document: &[u8]) -> std::path::PathBuf {
    let file = tempfile::Builder::new().suffix(".xml").tempfile().unwrap().keep().unwrap().1;
    std::fs::write(&file, document).unwrap();
    file
}

fn parallel_share(stats: &Stats) -> f64 {
    let share = stats.parallel_bytes() as f64 / stats.bytes() as f64;
    println!("parallel share: {share:.2}");
    share
}

#[test]
fn valid_documents() {
    let schema = books(UNBOUNDED).build().unwrap();
    let (_, share) = compare(books(UNBOUNDED), |rng| {
        let book = Book::write(0, rng).into_bytes();
        schema.validate(&book).unwrap_or_else(|error| panic!("{}\n{error}", kept(&book).display()));
        book
    });
    assert!(share > 0.1, "{share}");
}

#[test]
fn a_keyref_sees_the_keys_of_its_own_scope() {
    let schema = books(UNBOUNDED).build().unwrap();
    let rows = |xs: &[u8]| xs.iter().map(|x| format!("<row><x>{x}</x><y>a</y></row>")).collect::<String>();
    for (x, is_valid) in [(1, false), (2, true)] {
        let inner = format!("<section><use x='{x}' y='a'/>{}</section>", rows(&[2, 3]));
        let document = format!("<section xmlns='urn:join'>{}{inner}</section>", rows(&[1]));
        assert_eq!(schema.validate(document.as_bytes()).is_ok(), is_valid, "{document}");
    }
}

#[test]
fn counts_on_both_sides_of_a_bound() {
    for (least, most) in
        [(ENTRIES, ENTRIES), (1, ENTRIES - 1), (1, ENTRIES / 2), (ENTRIES + 1, 1000), (5, 1000)]
    {
        let builder = books(&format!("minOccurs='{least}' maxOccurs='{most}'"));
        let (verdicts, _) = compare(builder, |rng| Book::write(0, rng).into());
        assert!(verdicts.iter().all(|verdict| verdict.is_ok() == (least..=most).contains(&ENTRIES)));
    }
}

#[test]
fn a_few_errors() {
    let (verdicts, share) = compare(books(UNBOUNDED), |rng| Book::write(2, rng).into());
    assert!(verdicts.iter().any(Result::is_err) && share > 0.1, "{share}");
}

#[test]
fn errors_in_many_chunks() {
    let (verdicts, _) = compare(books(UNBOUNDED).max_errors(10_000), |rng| Book::write(40, rng).into());
    let codes: Vec<_> = verdicts.into_iter().flat_map(faults).map(|(_, code)| code).collect();
    for rule in
        ["cvc-id.1", "cvc-id.2", "cvc-identity-constraint.4.2", "cvc-identity-constraint.4.3", "cvc-complex"]
    {
        assert!(codes.iter().any(|code| code.starts_with(rule)), "no document breaks {rule}");
    }
}

#[test]
fn reading_stops_at_the_most_errors() {
    for most in [1, 7] {
        let (verdicts, _) = compare(books(UNBOUNDED).max_errors(most), |rng| Book::write(15, rng).into());
        assert!(verdicts.iter().any(|verdict| verdict.as_ref().is_err_and(Error::is_truncated)));
    }
}

fn damaged(rng: &mut Rng) -> Vec<u8> {
    const DAMAGE: [&[u8]; 11] = [
        b"<!--",
        b"<![CDATA[",
        b"<?x ",
        b"<x y='",
        b"]]>",
        b"</entry>",
        b"<u:x/>",
        b"&x;",
        b"\xFF",
        b"\0",
        b"<",
    ];
    let mut document = Book::write(1, rng).into_bytes();
    let at = rng.usize(..document.len());
    let tag = document[at..].iter().position(|&byte| byte == b'<').map_or(at, |distance| at + distance);
    match rng.u8(..8) {
        0 => document.truncate(at),
        1 => document.extend_from_within(tag..),
        kind => {
            let at = if kind < 4 { at } else { tag };
            document.splice(at..at, DAMAGE[rng.usize(..DAMAGE.len())].iter().copied());
        }
    }
    document
}

#[test]
fn malformed_documents() {
    for builder in [books(UNBOUNDED), Schema::builder().well_formed_only(true)] {
        assert!(compare(builder, damaged).0.iter().any(Result::is_err));
    }
}

#[test]
fn other_encodings_and_internal_subsets() {
    compare(books(UNBOUNDED), |rng| {
        let book = Book::write(2, rng);
        let root = &book[book.find(" xmlns=").and_then(|end| book[..end].rfind('<')).unwrap()..];
        match rng.u8(..4) {
            0 => utf16(root, u16::to_le_bytes),
            // The same bytes are other characters, and so the columns differ.
            1 => format!("<?xml version='1.0' encoding='ISO-8859-1'?>{root}").into(),
            2 => format!("<!DOCTYPE book [<!ATTLIST see xmlns CDATA 'urn:other'>]>{root}").into(),
            _ => format!("<!DOCTYPE book [<!ENTITY n '4'>]>{}", root.replace("&#56;", "&n;")).into(),
        }
    });
}

/// Long enough for many chunks of the usual size, and the same with errors far apart.
fn large_orders() -> [String; 2] {
    let valid = long_order(60_000);
    let mut invalid = valid.clone();
    for quarter in 1..4 {
        let from = invalid.ceil_char_boundary(quarter * valid.len() / 4);
        invalid.insert_str(from + invalid[from..].find("</quantity>").unwrap(), "000");
    }
    [valid, invalid]
}

#[test]
fn slices_and_files_use_the_threads_that_were_asked_for() {
    let (folder, [valid, invalid]) = (Folder::new(), large_orders());
    let (serial, shared) = (order().build().unwrap(), order().threads(3).build().unwrap());
    let (mut alone, mut validator) = (serial.validator(), shared.validator());
    for (document, errors) in [(&valid, 0), (&invalid, 3)] {
        let expected = alone.validate(document.as_bytes());
        assert_eq!((alone.errors().len(), alone.stats().parallel_bytes()), (errors, 0));
        assert_eq!(shared.validate(document.as_bytes()), expected);
        assert_eq!(validator.validate(document.as_bytes()), expected);
        assert!(parallel_share(&validator.stats()) > 0.2);
        let path = folder.write("large.xml", document);
        assert_eq!(validator.validate_file(&path), alone.validate_file(&path));
        assert!(parallel_share(&validator.stats()) > 0.2);
    }
    validator.validate(VALID.as_bytes()).unwrap();
    assert_eq!(validator.stats().parallel_bytes(), 0);
}

#[test]
fn the_command_splits_a_large_plain_file() {
    let (folder, [valid, invalid]) = (Folder::new(), large_orders());
    folder.write("a.xml", &valid);
    folder.write("b.xml", &invalid);
    folder.write("packed.xml", gzip(&valid));
    let split = |arguments: &str| -> Vec<_> {
        let run = folder.run(&format!("validate -s order.xsd --stats --format json {arguments}"));
        run.exits(0).json().iter().map(|line| line["parallel_bytes"].as_u64().unwrap() > 0).collect()
    };
    assert_eq!(split("--threads 1 a.xml"), [false]);
    assert_eq!(split("--threads 2 valid.xml a.xml valid.xml"), [false, true, false]);
    assert_eq!(split("--threads 2 a.xml a.xml"), [false, false]);
    assert_eq!(split("--threads 4 a.xml a.xml"), [true, true]);
    assert_eq!(split("--threads 2 packed.xml"), [false]);
    assert!(
        folder.run("validate -s order.xsd --stats --threads 2 a.xml").stdout.contains("parallel share: ")
    );
    let output =
        |threads| folder.run(&format!("validate -s order.xsd --threads {threads} b.xml invalid.xml"));
    assert_eq!(output(3).exits(1), output(1));
}
