//! The commands and their flags. The doc comments are the text of `--help`.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};
use xsdjit_ir::passes::Pass;

use crate::table::{Decimals, Times};
use crate::{Engine, Limit, Limits, Severity};

pub(super) const EXIT_STATUS: &str = "\
Exit status (the highest that applies):
  0  all is valid
  1  a document is invalid or not well-formed
  2  wrong usage, an I/O error, or an encoding that cannot be read
  3  the schema or the rules do not load
  4  a limit was passed";

/// Validates XML documents against XML Schemas, which it compiles to machine code
#[derive(Parser)]
#[command(name = "xsdjit", version, after_help = EXIT_STATUS)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Validate documents
    #[command(after_help = EXIT_STATUS)]
    Validate(Validate),
    /// Check a schema or rules, and report all their faults
    Check(Check),
    /// Show what a schema compiles to
    Explain(Explain),
    /// Time each engine on your own schema and documents
    Bench(Bench),
    /// Validate documents, and write one as JSON or their records as a table
    #[command(after_help = EXIT_STATUS)]
    Convert(Convert),
    /// Write a schema as one file that loads at once, and serves wherever a schema does
    Compile(Compile),
    /// Write a schema as Rust source
    Generate(Generate),
    /// Print the script that completes this command in a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page, for man
    Man,
}

#[derive(Args)]
pub(super) struct Validate {
    /// Files (plain or gzip), folders, or - for standard input
    #[arg(required = true, value_name = "FILE|DIR|-")]
    pub documents: Vec<PathBuf>,
    /// A schema file; several form one schema. With none and no rules, each document's hints are followed
    #[arg(short, long = "schema", value_name = "FILE")]
    pub schemas: Vec<PathBuf>,
    #[command(flatten)]
    pub rules: Rules,
    #[command(flatten)]
    pub loading: Loading,
    /// Also follow xsi:schemaLocation hints to local files
    #[arg(long)]
    pub hints: bool,
    /// Check only that the documents are well-formed XML
    #[arg(long, conflicts_with_all = ["schemas", "hints", "rules"])]
    pub well_formed: bool,
    /// What reads the documents [default: auto]
    #[arg(long, value_parser = engine())]
    pub engine: Option<Engine>,
    /// Use this many threads, for many files or for one large one [default: the number of cores]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// Stop reading a document at this many errors [default: 100]
    #[arg(long, value_name = "N")]
    pub max_errors: Option<NonZeroUsize>,
    /// In a folder, take the files with this extension; may be repeated
    #[arg(long = "extension", value_name = "EXT", default_value = "xml")]
    pub extensions: Vec<String>,
    /// The form of the output
    #[arg(long, value_enum, default_value_t)]
    pub format: ReportFormat,
    /// Print nothing about valid documents, and no summary
    #[arg(short, long, conflicts_with = "stats")]
    pub quiet: bool,
    /// Show how much the engine read, and why it gave up the rest
    #[arg(long)]
    pub stats: bool,
    /// Name the machine code for perf, in /tmp/perf-PID.map
    #[arg(long)]
    pub perf_map: bool,
}

#[derive(Args)]
pub(super) struct Convert {
    /// Files (plain or gzip), folders, or - for standard input
    #[arg(required = true, value_name = "FILE|DIR|-")]
    pub documents: Vec<PathBuf>,
    /// A schema file; several form one schema
    #[arg(short, long = "schema", value_name = "FILE", required = true)]
    pub schemas: Vec<PathBuf>,
    /// Write a table with a row for each element on this path, such as /order/item [default: for each document]
    #[arg(long, value_name = "PATH")]
    pub records: Option<String>,
    /// Write a table in this format [default: by the extension of --output, or else jsonl]
    #[arg(long, value_enum, value_name = "FORMAT")]
    pub to: Option<To>,
    /// Pick a column by its path from the record, or #file for the file's name; may be repeated [default: all]
    #[arg(long = "column", value_name = "NAME=PATH", value_parser = column)]
    pub columns: Vec<(String, String)>,
    /// The type of decimal columns [default: exact]
    #[arg(long, value_parser = by_name([Decimals::Exact, Decimals::String], Decimals::name))]
    pub decimals: Option<Decimals>,
    /// The type of time and dateTime columns [default: nanoseconds]
    #[arg(long, value_parser = by_name([Times::Nanoseconds, Times::Microseconds, Times::String], Times::name))]
    pub times: Option<Times>,
    /// Leave invalid records out, and write them with their errors to this file, as JSON Lines
    #[arg(long, value_name = "FILE")]
    pub rejects: Option<PathBuf>,
    /// The file to write, which appears only when it is complete [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Use this many threads for a table [default: the number of cores]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// In a folder, take the files with this extension; may be repeated
    #[arg(long = "extension", value_name = "EXT", default_value = "xml")]
    pub extensions: Vec<String>,
    #[command(flatten)]
    pub loading: Loading,
    /// What reads the documents [default: auto]
    #[arg(long, value_parser = engine())]
    pub engine: Option<Engine>,
}

#[derive(Args)]
pub(super) struct Compile {
    /// The files that form the schema
    #[arg(required_unless_present = "rules", value_name = "SCHEMA")]
    pub schemas: Vec<PathBuf>,
    #[command(flatten)]
    pub rules: Rules,
    /// The file to write, or - for standard output
    #[arg(short, long, value_name = "FILE.xsdc")]
    pub output: PathBuf,
    #[command(flatten)]
    pub loading: Loading,
}

#[derive(Args)]
pub(super) struct Generate {
    /// The files that form the schema
    #[arg(required = true, value_name = "SCHEMA")]
    pub schemas: Vec<PathBuf>,
    /// The file to write, or - for standard output
    #[arg(short, long, value_name = "FILE.rs")]
    pub output: PathBuf,
    #[command(flatten)]
    pub loading: Loading,
    /// Also write structs and enums, which are filled while a document is validated
    #[arg(long)]
    pub types: bool,
    /// Make the types implement serde's traits; implies --types
    #[arg(long)]
    pub serde: bool,
    /// Make the types hold integers beyond 64 bits, as decimals; implies --types
    #[arg(long)]
    pub big_integers: bool,
}

#[derive(Args)]
pub(super) struct Check {
    /// The files that form the schema
    #[arg(required_unless_present = "rules", value_name = "SCHEMA")]
    pub schemas: Vec<PathBuf>,
    #[command(flatten)]
    pub rules: Rules,
    #[command(flatten)]
    pub loading: Loading,
}

#[derive(Args)]
pub(super) struct Explain {
    /// The files that form the schema
    #[arg(required = true, value_name = "SCHEMA")]
    pub schemas: Vec<PathBuf>,
    #[command(flatten)]
    pub loading: Loading,
    /// The stage of compiling to show
    #[arg(long, value_enum, default_value_t)]
    pub stage: Stage,
    /// Show only this type, or the type of this element: a local name, or {uri}local
    #[arg(long = "type", value_name = "NAME")]
    pub type_name: Option<String>,
    /// Leave an optimization pass out; may be repeated
    #[arg(long = "without-pass", value_name = "NAME", value_parser = pass())]
    pub without: Vec<Pass>,
}

#[derive(Args)]
pub(super) struct Bench {
    /// Documents that pass the schema (plain or gzip), which are validated in turn
    #[arg(required = true, value_name = "DOCUMENT")]
    pub documents: Vec<PathBuf>,
    /// A schema file; several form one schema
    #[arg(short, long = "schema", value_name = "FILE", required_unless_present = "rules")]
    pub schemas: Vec<PathBuf>,
    #[command(flatten)]
    pub rules: Rules,
    #[command(flatten)]
    pub loading: Loading,
    /// Time only this engine; may be repeated
    #[arg(long = "engine", value_name = "ENGINE", value_parser = engine())]
    #[arg(default_values = ["jit", "auto", "interpreter", "general"])]
    pub engines: Vec<Engine>,
    /// Also generate Rust, build it with cargo and time it; adds code sizes and the build time
    #[arg(long, conflicts_with = "without")]
    pub codegen: bool,
    /// The source of this version of xsdjit, for --codegen [default: where this command was built from]
    #[arg(long, value_name = "DIR", requires = "codegen")]
    pub checkout: Option<PathBuf>,
    /// Where --codegen builds [default: xsdjit in your cache folder]
    #[arg(long, value_name = "DIR", requires = "codegen")]
    pub build_dir: Option<PathBuf>,
    /// How long to time each engine
    #[arg(long, value_name = "SECONDS", default_value = "0.5", value_parser = seconds)]
    pub seconds: Duration,
    /// The form of the output
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    /// Leave an optimization pass out; may be repeated
    #[arg(long = "without-pass", value_name = "NAME", value_parser = pass())]
    pub without: Vec<Pass>,
    /// Name the machine code for perf, in /tmp/perf-PID.map
    #[arg(long)]
    pub perf_map: bool,
    /// Set in the process that is started for one engine
    #[arg(long, hide = true, value_parser = engine())]
    pub child: Option<Engine>,
}

#[derive(Args)]
#[group(skip)]
pub(super) struct Rules {
    /// A file of Schematron rules, which run on each document that passes the schema; may be repeated
    #[arg(id = "rules", short, long = "rules", value_name = "FILE.sch")]
    pub files: Vec<PathBuf>,
    /// Run only the patterns of this phase, or all of them for #ALL [default: the rules' own]
    #[arg(long, value_name = "NAME")]
    pub phase: Option<String>,
    /// The lowest severity of a finding that makes a document invalid [default: error]
    #[arg(long, value_parser = by_name([Severity::Error, Severity::Warning, Severity::Info], Severity::name))]
    pub fail_on: Option<Severity>,
}

// How files are read, in every command.
#[derive(Args)]
pub(super) struct Loading {
    /// An OASIS XML catalog that maps URLs to local files, before those in XML_CATALOG_FILES
    #[arg(long = "catalog", value_name = "FILE")]
    pub catalogs: Vec<PathBuf>,
    /// Read external DTDs and entities, from local files only
    #[arg(long)]
    pub load_dtd: bool,
    /// Load a schema with faults that other validators overlook, such as an ambiguous content model
    #[arg(long)]
    pub lenient: bool,
    /// The version of XML Schema; auto takes 1.1 if a schema document uses its vocabulary or asks for it
    #[arg(long, value_name = "auto|1.0|1.1", default_value = "auto")]
    pub xsd_version: crate::XsdVersion,
    /// Raise or lower a limit, such as depth=100; may be repeated
    #[arg(long = "limit", value_name = "NAME=N", value_parser = setting)]
    settings: Vec<(Limit, u64)>,
}

impl Loading {
    /// Of two settings with the same name, the later counts.
    pub fn limits(&self) -> Limits {
        self.settings.iter().fold(Limits::default(), |limits, &(limit, value)| limits.with(limit, value))
    }

    pub fn gzip_amplification(&self) -> u64 {
        self.limits().get(Limit::GzipAmplification)
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    #[default]
    Text,
    Json,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub(super) enum ReportFormat {
    #[default]
    Text,
    Json,
    Svrl,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum To {
    Jsonl,
    Csv,
    Arrow,
    Parquet,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub(super) enum Stage {
    Lowered,
    #[default]
    Optimized,
    Operations,
    Clif,
    Asm,
}

fn engine() -> impl TypedValueParser<Value = Engine> {
    by_name([Engine::Jit, Engine::Interpreter, Engine::General, Engine::Auto], Engine::name)
}

fn pass() -> impl TypedValueParser<Value = Pass> {
    by_name(Pass::ALL, |pass| pass.name())
}

fn by_name<T: Copy + Send + Sync + 'static, const N: usize>(
    values: [T; N],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(values.map(name))
        .try_map(move |text| values.into_iter().find(|&value| name(value) == text).ok_or("unknown name"))
}

fn column(text: &str) -> Result<(String, String), &'static str> {
    let (name, path) = text.split_once('=').ok_or("expected a name and a path, as in price=USPrice")?;
    Ok((name.to_owned(), path.to_owned()))
}

fn setting(text: &str) -> Result<(Limit, u64), String> {
    let (name, value) = text.split_once('=').unwrap_or((text, ""));
    let Some(limit) = Limit::from_name(name) else {
        let line = |&limit: &Limit| format!("\n  {}={}", limit.name(), Limits::default().get(limit));
        let list: String = Limit::ALL.iter().map(line).collect();
        return Err(format!("there is no such limit to set; these are, with their defaults:{list}"));
    };
    let value = value.parse().map_err(|_| format!("expected a whole number, as in {name}=100"))?;
    if value > limit.highest() {
        return Err(format!("this limit protects the stack, so it is {} at most", limit.highest()));
    }
    Ok((limit, value))
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("expected a number of seconds, such as 0.5")
}
