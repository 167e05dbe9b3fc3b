//! Takes `SECONDS DOCUMENT...`, and prints a line for each way to get their data: its name and its speed in MB/s.

use std::error::Error;
use std::hint::black_box;
use std::time::{Duration, Instant};

use xsdjit::events::{Attribute, Element, Flow, Handler, NameId, Value};

mod generated {
    include!(concat!(env!("OUT_DIR"), "/schema.rs"));
}

const BATCH: Duration = Duration::from_millis(10);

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
        self.text(value.text())
    }

    fn text(&mut self, text: &str) -> Flow {
        self.0 += black_box(text).len();
        Flow::Continue(())
    }
}

/// The speed of the best batch. What `read` makes is dropped inside the measurement.
fn speed<T, E: Error + 'static>(
    documents: &[String],
    duration: Duration,
    mut read: impl FnMut(&str) -> Result<T, E>,
) -> Result<f64, Box<dyn Error>> {
    let (start, mut best) = (Instant::now(), 0.0_f64);
    while best == 0.0 || start.elapsed() < duration {
        let (batch, mut bytes) = (Instant::now(), 0);
        while batch.elapsed() < BATCH {
            for document in documents {
                black_box(read(black_box(document))?);
                bytes += document.len();
            }
        }
        best = best.max(bytes as f64 / batch.elapsed().as_secs_f64() / 1e6);
    }
    Ok(best)
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let duration = Duration::try_from_secs_f64(arguments.next().ok_or("no time was given")?.parse()?)?;
    let documents = arguments.map(std::fs::read_to_string).collect::<Result<Vec<_>, _>>()?;

    let jit = generated::builder().engine(xsdjit::Engine::Jit).build()?;
    let (mut reader, mut validator, mut json) = (generated::Document::reader(), jit.validator(), Vec::new());
    let events = |text: &str| {
        let mut sum = Sum(0);
        jit.read(text.as_bytes(), &mut sum).map(|()| sum.0)
    };
    let convert = |text: &str| {
        json.clear();
        validator.convert_to_json(text.as_bytes(), &mut json).expect("memory can be written")
    };
    let parse = |text: &str| {
        let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
        roxmltree::Document::parse_with_options(text, options).map(|tree| _ = black_box(tree))
    };
    println!("events {}", speed(&documents, duration, events)?);
    println!("objects {}", speed(&documents, duration, |text| reader.read(text.as_bytes()))?);
    println!("tree {}", speed(&documents, duration, |text| jit.tree(text.as_bytes()))?);
    println!("json {}", speed(&documents, duration, convert)?);
    println!("roxmltree {}", speed(&documents, duration, parse)?);
    Ok(())
}
