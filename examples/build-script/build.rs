//! Writes the order schema as Rust. Cargo runs this again when the schema changes.

use std::path::Path;

use xsdjit::{Generator, Schema};

fn main() -> Result<(), xsdjit::Error> {
    let folder = std::env::var_os("OUT_DIR").expect("cargo runs this script");
    Generator::new(Schema::builder().file("../order.xsd")).write(Path::new(&folder).join("order.rs"))
}
