//! `xsdjit validate`: any thread turns a document into a report, and the first prints them in order.

mod document;
mod early;
mod report;

use std::thread;

use self::document::Job;
use self::report::{Output, Printer};
use super::arguments::{ReportFormat, Validate};
use super::plan::{self, Threads};
use super::progress::Progress;
use super::{Failure, Status, builder_with_rules, input, ordered, render};
use crate::engine::PACE;
use crate::hinted::HintedSchemas;
use crate::{DiagnosticKind, Engine, Schema};

pub(super) fn run(options: &Validate) -> Result<Status, Failure> {
    let inputs = input::expand(&options.documents, &options.extensions);
    let mut tasks = plan::tasks(&inputs);
    let engine = options.engine.unwrap_or(if options.perf_map { Engine::Jit } else { Engine::Auto });
    // So little is read before any code could be ready, and a thread would only delay the exit.
    let is_little =
        tasks.iter().try_fold(0, |sum, task| Some(sum + task.length?)).is_some_and(|sum| sum < PACE as u64);
    let mut builder = builder_with_rules(&options.schemas, &options.rules, &options.loading)?
        .background(!is_little || engine == Engine::Jit)
        .engine(engine)
        .well_formed_only(options.well_formed)
        .unstable_perf_map(options.perf_map);
    if let Some(count) = options.max_errors {
        builder = builder.max_errors(count.get());
    }
    let follows_hints = options.hints
        || (options.schemas.is_empty() && options.rules.files.is_empty() && !options.well_formed);
    builder.rules.need_schema = follows_hints;
    let schemas = HintedSchemas::new(builder).map_err(Failure::Schema)?;
    let mut printer = Printer::new(options);
    match schemas.unhinted() {
        Ok(schema) => {
            if let (Some(Engine::Jit), Some(reason)) = (options.engine, schema.fallback_reason()) {
                render::warning(&format!("the interpreter runs in place of the JIT: {reason}"));
            }
            if !follows_hints {
                printer.print_warnings(schema.warnings());
            }
        }
        // A document's hints may supply a namespace that is imported with no location.
        Err(error) if options.hints && error.diagnostics().iter().all(may_yield_to_hints) => {}
        Err(error) => return Err(Failure::Schema(error.clone())),
    }

    let has_rules = schemas.unhinted().map_or(!options.rules.files.is_empty(), Schema::has_rules);
    if options.format == ReportFormat::Svrl && (!has_rules || tasks.len() != 1) {
        return Err(Failure::Usage("--format svrl needs rules, and one document".to_owned()));
    }
    printer.has_rules = has_rules;

    let threads = match options.threads {
        Some(threads) => threads.get(),
        // Asking the system takes longer than a small document does.
        None if matches!(&tasks[..], [only] if !only.can_split) => 1,
        None => thread::available_parallelism().map_or(1, usize::from),
    };
    // Rules need a document whole.
    plan::share(&mut tasks, if has_rules { 1 } else { threads });
    let idle = tasks.iter().any(|task| task.threads > 1).then(|| Threads::new(threads));
    let progress = Progress::new(&tasks, follows_hints);
    let job = Job { options, schemas: &schemas, follows_hints };
    let work = |worker: &mut _, task: &plan::Task<'_>, emit: &mut dyn FnMut(Output) -> bool| {
        let take = || idle.as_ref().map(|idle| idle.take(task.threads));
        let mut held = take();
        // An earlier document may need these threads before it is this one's turn.
        let mut emit = |part| {
            held = None;
            let goes_on = emit(Output::Part(part));
            held = take();
            goes_on
        };
        Output::Last(job.run(worker, task, &progress.meter(task), &mut emit))
    };
    let print = |output| match output {
        Output::Part(part) => {
            let _hidden = progress.hide();
            printer.print_part(&part)
        }
        Output::Last(report) => {
            let _hidden = printer.may_show(&report).then(|| progress.hide());
            printer.print(&report)
        }
    };
    progress
        .show_during(|| ordered::for_each(&tasks, threads, work, print))
        .and_then(|()| printer.print_summary())
        .map_err(|error| Failure::Output(error, printer.status))?;
    Ok(printer.status)
}

fn may_yield_to_hints(diagnostic: &crate::Diagnostic) -> bool {
    diagnostic.kind() == DiagnosticKind::Warning
        || ["src-resolve", "schema_reference"].iter().any(|rule| diagnostic.code().starts_with(rule))
}
