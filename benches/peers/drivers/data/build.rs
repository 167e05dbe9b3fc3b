//! Generates types for the schema that `XSDJIT_SCHEMA` names, with the catalogs in `XML_CATALOG_FILES`.

use std::path::Path;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-env-changed=XSDJIT_SCHEMA");
    let schema = std::env::var("XSDJIT_SCHEMA").unwrap_or("../../../../examples/order.xsd".to_owned());
    let builder = xsdjit::Schema::builder().file(schema).catalogs_from_env();
    let out = Path::new(&std::env::var("OUT_DIR")?).join("schema.rs");
    Ok(xsdjit::Generator::new(builder).types(true).write(out)?)
}
