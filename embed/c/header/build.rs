//! Generates the header. A build script is compiled without optimizing, which saves most of cbindgen's build time.

use std::error::Error;
use std::path::PathBuf;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=../src");
    println!("cargo::rerun-if-changed=cbindgen.toml");
    let config = cbindgen::Config::from_file("cbindgen.toml")?;
    let header = cbindgen::Builder::new().with_config(config).with_src("../src/lib.rs").generate()?;
    header.write_to_file(PathBuf::from(std::env::var("OUT_DIR")?).join("xsdjit.h"));
    Ok(())
}
