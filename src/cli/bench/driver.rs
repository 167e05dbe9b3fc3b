//! The `main.rs` of the crate that `xsdjit bench --codegen` builds. It is no module of xsdjit.
//!
//! Its arguments are the seconds to time for, and limits as `NAME=N`. Standard input has the documents, each
//! after its length in eight bytes. It prints the load time in milliseconds, and the speed.

mod schema;
mod timing;

use std::error::Error;
use std::io::Read;
use std::time::{Duration, Instant};

use xsdjit::{Limit, Limits, Schema, Validator};

fn main() {
    if let Err(error) = measure() {
        eprintln!("error: {error}");
        std::process::exit(1);
    }
}

fn measure() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let duration = Duration::try_from_secs_f64(arguments.next().ok_or("no time was given")?.parse()?)?;
    let mut limits = Limits::default();
    for setting in arguments {
        let (name, value) = setting.split_once('=').ok_or("a limit has no value")?;
        let limit = Limit::from_name(name).ok_or("a limit is unknown")?;
        limits = limits.with(limit, value.parse()?);
    }

    let start = Instant::now();
    let schema = schema::builder().limits(limits).build()?;
    let load_ms = start.elapsed().as_secs_f64() * 1e3;
    // The interpreter's speed must not pass for that of generated code.
    if let Some(reason) = schema.fallback_reason() {
        return Err(format!("{reason}, with the checkout's own command").into());
    }

    let (mut input, mut length, mut documents) = (std::io::stdin(), [0; 8], Vec::new());
    while input.read_exact(&mut length).is_ok() {
        let mut bytes = vec![0; usize::try_from(u64::from_le_bytes(length))?];
        input.read_exact(&mut bytes)?;
        documents.push(timing::Document { bytes, validator: None });
    }
    documents.iter().try_for_each(|document| schema.validate(&document.bytes))?;
    let speed = timing::speed(&schema, &mut documents, duration).ok_or("a valid document failed later")?;
    println!("{load_ms} {speed}");
    Ok(())
}
