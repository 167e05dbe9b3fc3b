//! `xsdjit convert`: one document to JSON, or the records of many to a table.

mod document;
mod reader;
mod sink;
mod table;

use std::path::Path;

use xsdjit_frontend::FileLog;

use self::sink::Sink;
use super::arguments::{Convert, To};
use super::input::{self, Input};
use super::{Failure, Status, builder, render};

pub(super) fn run(options: &Convert) -> Result<Status, Failure> {
    let (mut builder, log) = (builder(&options.schemas, &options.loading)?, FileLog::default());
    builder.load.log = Some(log.clone());
    // Compiling in the background takes a thread.
    if options.threads.is_some_and(|threads| threads.get() == 1) {
        builder = builder.background(false);
    }
    let schema = builder.engine(options.engine.unwrap_or_default()).build().map_err(Failure::Schema)?;
    render::print(&render::from_files(schema.warnings()));

    let inputs = input::expand(&options.documents, &options.extensions);
    let schema_files = [log.paths(), options.schemas.clone()].concat();
    let open = |path: &Path| Sink::open(path, &schema_files, &inputs);
    let output = options.output.as_deref().unwrap_or(Path::new("-"));
    match (table_format(options), &inputs[..]) {
        (None, [input]) => document::run(options, &schema, input, open(output)?),
        (to, _) => {
            let table = table::build(options, &schema)?;
            let (output, rejects) = (open(output)?, options.rejects.as_deref().map(open).transpose()?);
            table::run(options, &table, &inputs, to.unwrap_or(To::Jsonl), (output, rejects))
        }
    }
}

/// The format of the table, if the command line asks for one.
fn table_format(options: &Convert) -> Option<To> {
    const EXTENSIONS: [(&str, To); 6] = [
        ("jsonl", To::Jsonl),
        ("ndjson", To::Jsonl),
        ("csv", To::Csv),
        ("arrow", To::Arrow),
        ("feather", To::Arrow),
        ("parquet", To::Parquet),
    ];
    let by_extension = options.output.as_deref().and_then(|output| {
        EXTENSIONS.into_iter().find(|(extension, _)| input::has_extension(output, extension))
    });
    let is_table = options.records.is_some()
        || !options.columns.is_empty()
        || options.decimals.is_some()
        || options.times.is_some()
        || options.rejects.is_some()
        || !matches!(&options.documents[..], [only] if only.as_os_str() == "-" || !only.is_dir());
    options.to.or(by_extension.map(|(_, to)| to)).or(is_table.then_some(To::Jsonl))
}

/// Why a document stopped the run.
struct Fault {
    rendered: String,
    status: Status,
}

impl Fault {
    /// How much of a stream that cannot be read again is kept to show the lines of its errors.
    const SHOWN_BYTES: usize = 1 << 20;

    /// `head` is the start of the input, if that cannot be read again.
    fn new(error: &crate::Error, input: &Input, head: &[u8]) -> Self {
        let rendered = if input.is_rereadable() {
            // No limit applies: only the part that was read before is read again.
            render::from_source(error.diagnostics(), input.open_within(u64::MAX).ok())
        } else {
            render::from_source(error.diagnostics(), Some(head))
        };
        Self { rendered, status: Status::of_document(error) }
    }

    fn unreadable(input: &Input, cause: &std::io::Error) -> Self {
        let error = input.unreadable(cause);
        Self { rendered: render::from_files(error.diagnostics()), status: Status::of_document(&error) }
    }

    fn report(self) -> Status {
        render::print(&self.rendered);
        self.status
    }
}
