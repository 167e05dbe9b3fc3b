//! Validates files as they are read, piece by piece.
//!
//! `cargo run --example validate -- examples/order.xsd examples/order.xml examples/order-invalid.xml`

use std::error::Error;
use std::process::ExitCode;

use xsdjit::Schema;

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let mut paths = std::env::args().skip(1);
    let schema = Schema::open(paths.next().ok_or("usage: validate SCHEMA DOCUMENT...")?)?;
    let mut validator = schema.validator();
    let mut status = ExitCode::SUCCESS;
    for path in paths {
        match validator.validate_file(&path) {
            Ok(()) => println!("{path} is valid (engine: {})", schema.engine()),
            Err(error) => {
                println!("{path} did not pass:\n{error}");
                status = ExitCode::FAILURE;
            }
        }
    }
    Ok(status)
}
