//! Diagnostics for people, on standard error.
//!
//! They are always rendered in colour, which the stream strips unless it is a terminal. All text that came
//! from a file or a file's name is escaped first.

use std::io::{Read, Write};
use std::ops::Range;
use std::path::Path;

use annotate_snippets::{AnnotationKind, Element, Group, Level, Origin, Renderer, Snippet};
use xsdjit_xml::Position;

use super::excerpt::{Excerpt, excerpts};
use super::input;
use crate::diagnostic::Escaped;
use crate::{Diagnostic, DiagnosticKind, Finding, Severity};

/// Excerpts are clipped already.
const RENDERER: Renderer = Renderer::styled().term_width(4096);

/// Renders diagnostics with the lines of the files that they name, as far as those can be read again.
pub(super) fn from_files(diagnostics: &[Diagnostic]) -> String {
    let render_file = |diagnostics: &[Diagnostic]| {
        // No limit applies: only the part that was read before is read again.
        let path = diagnostics[0].file().map(Path::new).filter(|path| path.is_file());
        from_source(diagnostics, path.and_then(|path| input::open(path, u64::MAX).ok()))
    };
    diagnostics.chunk_by(|a, b| a.file() == b.file()).map(render_file).collect()
}

/// Renders diagnostics that are all about `source`.
pub(super) fn from_source(diagnostics: &[Diagnostic], source: Option<impl Read>) -> String {
    let positions: Vec<_> =
        diagnostics.iter().map(|d| Position { line: d.line(), column: d.column() }).collect();
    let mut excerpts =
        source.map(|mut source| excerpts(&mut source, &positions)).unwrap_or_default().into_iter();
    diagnostics.iter().map(|diagnostic| render(diagnostic, excerpts.next().flatten()) + "\n\n").collect()
}

fn render(diagnostic: &Diagnostic, excerpt: Option<Excerpt>) -> String {
    let escaped = |text| Escaped(text).to_string();
    let level = match (diagnostic.kind(), diagnostic.finding().map(Finding::severity)) {
        (DiagnosticKind::Warning, Some(Severity::Info)) => Level::INFO,
        (DiagnosticKind::Warning, _) => Level::WARNING,
        _ => Level::ERROR,
    };
    let (line, column) = (diagnostic.line() as usize, diagnostic.column() as usize);
    let file = diagnostic.file().map(escaped);
    let place: Option<Element<'_>> = match excerpt.map(|excerpt| excerpt.marked(diagnostic.found())) {
        Some((text, span)) => {
            let snippet = Snippet::source(text).path(file).line_start(line);
            Some(snippet.annotation(AnnotationKind::Primary.span(span)).into())
        }
        None if line == 0 => file.map(|file| Origin::path(file).into()),
        None => file.map(|file| Origin::path(file).line(line).char_column(column).into()),
    };
    let path = diagnostic.shown_path();
    let group =
        Group::with_title(level.primary_title(escaped(diagnostic.message())).id(escaped(diagnostic.code())))
            .elements(place)
            .elements(path.map(|path| Level::NOTE.with_name("path").message(escaped(path))))
            .elements(diagnostic.hint().map(|hint| Level::HELP.message(escaped(hint))));
    let mut rendered = RENDERER.render(&[group]);
    if let Some(digits) = column_digits(&rendered).filter(|_| line > 0) {
        rendered.replace_range(digits, &column.to_string());
    }
    rendered
}

/// Where the column stands in `--> file:line:column`, the second line. The renderer counts it in the clipped
/// and escaped excerpt, and has no way to be told the true one.
fn column_digits(rendered: &str) -> Option<Range<usize>> {
    let start = rendered.find('\n')? + 1;
    let place = rendered[start..].lines().next().filter(|place| place.contains("-->"))?;
    let (before, digits) = place.rsplit_once(':')?;
    let start = start + before.len() + 1;
    Some(start..start + digits.bytes().take_while(u8::is_ascii_digit).count())
}

pub(super) fn error(message: &str) {
    print_line(Level::ERROR, message);
}

pub(super) fn warning(message: &str) {
    print_line(Level::WARNING, message);
}

fn print_line(level: Level<'_>, message: &str) {
    print(&(RENDERER.render(&[Group::with_title(level.primary_title(Escaped(message).to_string()))]) + "\n"));
}

/// A failure is ignored: there is nowhere left to report it, and the exit status still tells the outcome.
pub(super) fn print(rendered: &str) {
    if rendered.is_empty() {
        return;
    }
    // Stripped in memory, so that unbuffered standard error gets one write and not one for each colour.
    let _ = match anstream::AutoStream::choice(&std::io::stderr()) {
        anstream::ColorChoice::Never => {
            std::io::stderr().write_all(anstream::adapter::strip_str(rendered).to_string().as_bytes())
        }
        _ => anstream::stderr().write_all(rendered.as_bytes()),
    };
}
