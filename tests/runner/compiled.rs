//! Schemas that have been through a compiled file.

#[path = "../product/compiled/forgery.rs"]
mod forgery;

use xsdjit::{Schema, SchemaBuilder};

const WAYS: [&str; 2] = ["the compiled file's tables", "the compiled file's sources"];

pub struct Reloaded {
    file: Vec<u8>,
    schemas: Vec<Schema>,
}

impl Reloaded {
    /// Saves `schema`, and loads it both ways with the options of `builder`, unless `last` is that already.
    pub fn of<'a>(
        schema: &Schema,
        builder: &SchemaBuilder,
        last: &'a mut Option<Self>,
    ) -> Result<impl Iterator<Item = (&'static str, &'a Schema)> + use<'a>, String> {
        let file = schema.to_compiled().map_err(|error| error.to_string())?;
        let reloaded = match last.take().filter(|last| last.file == file) {
            Some(same) => same,
            None => {
                let load = |(way, bytes): (&str, Vec<u8>)| {
                    let loaded = builder.clone().bytes("case.xsdc", bytes).build();
                    let loaded = loaded.map_err(|error| format!("{way} do not load: {error}"))?;
                    // A hint that failed has left its namespace in the tables, but is not among the sources.
                    let has_failed_hint = schema.warnings().iter().any(|warning| warning.line() == 0);
                    if !has_failed_hint && loaded.to_compiled().as_ref() != Ok(&file) {
                        return Err(format!("{way} give another file"));
                    }
                    Ok(loaded)
                };
                let files = [file.clone(), forgery::of_another_release(&file)];
                Self { schemas: WAYS.into_iter().zip(files).map(load).collect::<Result<_, _>>()?, file }
            }
        };
        Ok(WAYS.into_iter().zip(&last.insert(reloaded).schemas))
    }
}
