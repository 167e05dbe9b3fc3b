//! quick-xml: a bare parse that resolves every name. Text and values are not unescaped.
//!
//! Usage: `quick-xml-driver SECONDS SCHEMA MAP DOCUMENT...` (see `peers.py`).

use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

use quick_xml::NsReader;
use quick_xml::events::Event;

type Outcome<T> = Result<T, Box<dyn Error>>;

const SHORTEST_BATCH_SECONDS: f64 = 0.01;

fn parse(bytes: &[u8]) -> Outcome<()> {
    let mut reader = NsReader::from_str(simdutf8::basic::from_utf8(bytes)?);
    loop {
        match reader.read_event()? {
            Event::Start(tag) | Event::Empty(tag) => {
                black_box(reader.resolver().resolve_element(tag.name()));
                for attribute in tag.attributes() {
                    let attribute = attribute?;
                    black_box((reader.resolver().resolve_attribute(attribute.key), &attribute.value));
                }
            }
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}

/// The best batch's MB/s.
fn speed(documents: &[Vec<u8>], seconds: f64) -> Outcome<f64> {
    let bytes: usize = documents.iter().map(Vec::len).sum();
    let (mut best, mut rounds, mut batches) = (0_f64, 1, 0);
    let begun = Instant::now();
    while batches < 3 || begun.elapsed().as_secs_f64() < seconds {
        let start = Instant::now();
        for _ in 0..rounds {
            documents.iter().try_for_each(|document| parse(black_box(document)))?;
        }
        let spent = start.elapsed().as_secs_f64();
        if spent < SHORTEST_BATCH_SECONDS {
            rounds *= 2;
        } else {
            batches += 1;
            best = best.max((bytes * rounds) as f64 / spent);
        }
    }
    Ok(best / 1e6)
}

fn main() -> Outcome<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [seconds, _schema, _map, paths @ ..] = &arguments[..] else {
        return Err("usage: quick-xml-driver SECONDS SCHEMA MAP DOCUMENT...".into());
    };
    let documents = paths.iter().map(std::fs::read).collect::<Result<Vec<_>, _>>()?;
    match speed(&documents, seconds.parse()?) {
        Ok(speed) => println!("well-formed\t-\t{speed:.3}"),
        Err(error) => {
            eprintln!("{error}");
            println!("malformed\t-\t-");
        }
    }
    Ok(())
}
