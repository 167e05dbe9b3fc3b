//! `xsdjit generate`: a schema as Rust source.

use std::io::{self, Write};

use super::arguments::Generate;
use super::{Failure, Status, builder, render};
use crate::Generator;

pub(super) fn run(options: &Generate) -> Result<Status, Failure> {
    let generator = Generator::new(builder(&options.schemas, &options.loading)?);
    let generator = generator.types(options.types).serde(options.serde).big_integers(options.big_integers);
    let output = generator.generate().map_err(Failure::Schema)?;
    render::print(&render::from_files(&output.warnings));
    if options.output.as_os_str() == "-" {
        io::stdout().write_all(output.source.as_bytes())?;
    } else if let Err(error) = output.save(&options.output) {
        render::print(&render::from_source(error.diagnostics(), None::<io::Empty>));
        return Ok(Status::UsageOrIo);
    }
    Ok(Status::Success)
}
