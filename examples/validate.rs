//! Validates files as they are read, piece by piece.
//!
//! `cargo run --example validate -- examples/order.xsd examples/order.xml examples/order-invalid.xml`

use std::error::Error;
use std::fs::File;
use std::io::Read;
use std::process::ExitCode;

use xsdjit::{Schema, Validator};

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let mut paths = std::env::args().skip(1);
    let schema = Schema::open(paths.next().ok_or("usage: validate SCHEMA DOCUMENT...")?)?;
    let mut validator = schema.validator();
    let mut status = ExitCode::SUCCESS;
    for path in paths {
        match validate(&mut validator, &path) {
            Ok(()) => println!("{path} is valid (engine: {})", schema.engine()),
            Err(error) => {
                println!("{path} did not pass:\n{error}");
                status = ExitCode::FAILURE;
            }
        }
    }
    Ok(status)
}

fn validate(validator: &mut Validator, path: &str) -> Result<(), Box<dyn Error>> {
    // An I/O error may have cut the last document short.
    validator.reset();
    validator.set_location(Some(path));
    let (mut file, mut buffer) = (File::open(path)?, [0; 16 << 10]);
    loop {
        match file.read(&mut buffer)? {
            0 => return Ok(validator.finish()?),
            length => validator.feed(&buffer[..length])?,
        }
    }
}
