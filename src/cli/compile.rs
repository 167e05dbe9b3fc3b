//! `xsdjit compile`: a schema as a compiled file.

use std::io::{self, Write};

use xsdjit_frontend::FileLog;

use super::arguments::Compile;
use super::{Failure, Status, builder_with_rules, render};
use crate::compiled::{self, Origin};
use crate::output;

pub(super) fn run(options: &Compile) -> Result<Status, Failure> {
    let (mut builder, log) =
        (builder_with_rules(&options.schemas, &options.rules, &options.loading)?, FileLog::default());
    builder.load.log = Some(log.clone());
    let loaded = builder.load(Vec::new()).map_err(Failure::Schema)?;
    render::print(&render::from_files(&loaded.warnings));
    let bytes =
        compiled::write(&loaded.tables, &loaded.origin, loaded.rules.as_ref()).map_err(Failure::Schema)?;
    let mut inputs = [log.paths(), options.schemas.clone()].concat();
    if let (Origin::File(_), [own]) = (&loaded.origin, &options.schemas[..]) {
        // It may be brought up to date in place, since that loses nothing.
        inputs.retain(|input| input != own);
    }
    if options.output.as_os_str() == "-" {
        let mut stdout = io::stdout();
        stdout.write_all(&bytes).and_then(|()| stdout.flush())?;
    } else {
        output::save(&options.output, &bytes, &inputs).map_err(Failure::File)?;
    }
    Ok(Status::Success)
}
