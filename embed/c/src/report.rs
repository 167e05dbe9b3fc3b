//! Diagnostics in a form that C can read. A report is immutable, and borrows nothing.

use std::ffi::{CString, c_char, c_int};
use std::ptr;

use xsdjit::{Diagnostic, Finding};

use crate::arguments::{c_string, or_null};
use crate::failure::{Failure, Outcome};
use crate::guard;
use crate::handle::{self, Opaque, Tagged};
use crate::severity::{self, xsdjit_severity};
use crate::status::{self, *};

/// A list of diagnostics. Any number of threads may read it, and it may outlive all other handles.
pub struct xsdjit_report {
    diagnostics: Vec<Tagged<xsdjit_diagnostic>>,
    text: CString,
    is_truncated: bool,
}

/// One error, warning or finding. It and its strings belong to its report.
#[derive(Default)]
pub struct xsdjit_diagnostic {
    kind: xsdjit_status,
    file: Option<CString>,
    line: u64,
    column: u64,
    path: CString,
    xpath: CString,
    code: CString,
    message: CString,
    found: Option<CString>,
    expected: Vec<CString>,
    hint: Option<CString>,
    severity: xsdjit_severity,
    id: Option<CString>,
    test: Option<CString>,
    text: CString,
}

impl Opaque for xsdjit_report {
    const NAME: &'static str = "report";
    const TAG: [u8; 8] = *b"xj:reprt";
}

impl Opaque for xsdjit_diagnostic {
    const NAME: &'static str = "diagnostic";
    const TAG: [u8; 8] = *b"xj:diagn";
}

impl xsdjit_report {
    pub(crate) fn of(diagnostics: &[Diagnostic]) -> Self {
        let lines: Vec<_> = diagnostics.iter().map(|found| reworded(&found.to_string())).collect();
        let diagnostics = diagnostics.iter().zip(&lines).map(|(found, line)| xsdjit_diagnostic {
            kind: status::of_diagnostic(found.kind()),
            file: found.file().map(c_string),
            line: found.line(),
            column: found.column(),
            path: c_string(found.path()),
            xpath: c_string(found.xpath()),
            code: c_string(found.code()),
            message: c_string(found.message()),
            found: found.found().map(c_string),
            expected: found.expected().map(c_string).collect(),
            hint: found.hint().map(|hint| c_string(&reworded(hint))),
            severity: found.finding().map_or(0, |finding| severity::number(finding.severity())),
            id: found.finding().and_then(Finding::id).map(c_string),
            test: found.finding().map(|finding| c_string(finding.test())),
            text: c_string(line),
        });
        let diagnostics = diagnostics.map(Tagged::new).collect();
        Self { diagnostics, text: c_string(&lines.join("\n")), is_truncated: false }
    }

    pub(crate) fn of_failure(failure: &Failure) -> Self {
        let (code, file, message) = match failure {
            Failure::Library(error) => {
                let (text, is_truncated) = (c_string(&reworded(&error.to_string())), error.is_truncated());
                return Self { text, is_truncated, ..Self::of(error.diagnostics()) };
            }
            Failure::Cancelled => ("cancelled", None, "the call was cancelled"),
            Failure::Io { file, message } => ("io", file.as_deref(), message.as_str()),
            Failure::NoValue => ("no-value", None, "there is no such value"),
            Failure::Misuse(message) => ("misuse", None, message.as_str()),
            Failure::Panic(message) => ("internal", None, message.as_str()),
        };
        let place = file.map_or(String::new(), |file| format!("{}: ", escaped(file)));
        let text = c_string(&format!("{place}error[{code}]: {}", escaped(message)));
        let only = xsdjit_diagnostic {
            kind: failure.status(),
            file: file.map(c_string),
            code: c_string(code),
            message: c_string(message),
            text: text.clone(),
            ..Default::default()
        };
        Self { diagnostics: vec![Tagged::new(only)], text, is_truncated: false }
    }
}

/// Runs the body of a function that returns a status, and stores a report in `*report` if the caller wants one.
///
/// # Safety
///
/// `report` is NULL or writable.
pub(crate) unsafe fn with_report(
    report: *mut *mut xsdjit_report,
    work: impl FnOnce() -> Outcome,
) -> xsdjit_status {
    let failure = guard::catch(work).err();
    if !report.is_null() {
        let made = |failure| guard::value(|| Ok(handle::give(xsdjit_report::of_failure(failure))));
        // SAFETY: it is not NULL, so it is writable.
        unsafe { report.write(failure.as_ref().map_or(ptr::null_mut(), made)) };
    }
    failure.map_or(XSDJIT_OK, |failure| failure.status())
}

/// Names the option of this interface where a hint names those of the command and of the library.
fn reworded(text: &str) -> String {
    text.replace("--lenient, or SchemaBuilder::lenient in the library,", "XSDJIT_OPTION_LENIENT").replace(
        "--xsd-version 1.1, or SchemaBuilder::xsd_version in the library",
        "XSDJIT_OPTION_XSD_VERSION",
    )
}

/// Escapes text as the library's own diagnostics do, so that it cannot control a terminal or forge a line.
fn escaped(text: &str) -> String {
    let is_active =
        |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    text.chars().map(|c| if is_active(c) { c.escape_default().to_string() } else { c.to_string() }).collect()
}

/// Frees a report, or does nothing for NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_report_free(report: *mut xsdjit_report) -> xsdjit_status {
    // SAFETY: the contract.
    guard::status(|| unsafe { handle::free(report) })
}

/// The number of diagnostics. NULL, which a call that succeeds leaves, has none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_report_count(report: *const xsdjit_report) -> usize {
    if report.is_null() {
        return 0;
    }
    // SAFETY: the contract.
    guard::value(|| Ok(unsafe { handle::get(report) }?.diagnostics.len()))
}

/// A diagnostic by its index from 0, or NULL past the last.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_report_get(
    report: *const xsdjit_report,
    index: usize,
) -> *const xsdjit_diagnostic {
    guard::value(|| {
        // SAFETY: the contract.
        Ok(unsafe { handle::get(report) }?.diagnostics.get(index).map_or(ptr::null(), Tagged::lend))
    })
}

/// All diagnostics, one to a line, with control characters escaped. It is never NULL, and "" for a NULL report.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_report_text(report: *const xsdjit_report) -> *const c_char {
    if report.is_null() {
        return c"".as_ptr();
    }
    // SAFETY: the contract.
    guard::catch(|| Ok(unsafe { handle::get(report) }?.text.as_ptr())).unwrap_or(c"".as_ptr())
}

/// Whether validation stopped at XSDJIT_OPTION_MAX_ERRORS, so that the document may have more errors.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_report_is_truncated(report: *const xsdjit_report) -> c_int {
    // SAFETY: the contract.
    guard::value(|| Ok(unsafe { handle::get(report) }?.is_truncated.into()))
}

/// What it reports: a status other than XSDJIT_OK. For NULL it is XSDJIT_MISUSE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_diagnostic_kind(diagnostic: *const xsdjit_diagnostic) -> xsdjit_status {
    // SAFETY: the contract.
    guard::catch(|| Ok(unsafe { handle::get(diagnostic) }?.kind)).unwrap_or(XSDJIT_MISUSE)
}

/// The file or location that it is about, or NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_diagnostic_file(diagnostic: *const xsdjit_diagnostic) -> *const c_char {
    // SAFETY: the contract.
    guard::value(|| Ok(or_null(&unsafe { handle::get(diagnostic) }?.file)))
}

/// The line, from 1, or 0 if it has no place.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_diagnostic_line(diagnostic: *const xsdjit_diagnostic) -> u64 {
    // SAFETY: the contract.
    guard::value(|| Ok(unsafe { handle::get(diagnostic) }?.line))
}

/// The column in characters, from 1, or 0 if it has no place.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_diagnostic_column(diagnostic: *const xsdjit_diagnostic) -> u64 {
    // SAFETY: the contract.
    guard::value(|| Ok(unsafe { handle::get(diagnostic) }?.column))
}

/// The element or attribute, such as "/order/item/@sku". It is "" outside the root element, and for schemas.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_diagnostic_path(diagnostic: *const xsdjit_diagnostic) -> *const c_char {
    // SAFETY: the contract.
    guard::value(|| Ok(unsafe { handle::get(diagnostic) }?.path.as_ptr()))
}

/// The same node as an XPath with positions, such as "/order/item[3]/@sku". It is "" where the path is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_diagnostic_xpath(diagnostic: *const xsdjit_diagnostic) -> *const c_char {
    // SAFETY: the contract.
    guard::value(|| Ok(unsafe { handle::get(diagnostic) }?.xpath.as_ptr()))
}

/// The specification's rule, such as "cvc-complex-type.2.4", or our own name where it has none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_diagnostic_code(diagnostic: *const xsdjit_diagnostic) -> *const c_char {
    // SAFETY: the contract.
    guard::value(|| Ok(unsafe { handle::get(diagnostic) }?.code.as_ptr()))
}

/// What is wrong. The wording may change between releases.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_diagnostic_message(diagnostic: *const xsdjit_diagnostic) -> *const c_char {
    // SAFETY: the contract.
    guard::value(|| Ok(unsafe { handle::get(diagnostic) }?.message.as_ptr()))
}

/// The name or value that was found, or NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_diagnostic_found(diagnostic: *const xsdjit_diagnostic) -> *const c_char {
    // SAFETY: the contract.
    guard::value(|| Ok(or_null(&unsafe { handle::get(diagnostic) }?.found)))
}

/// A name or value that could have stood there, by its index from 0, or NULL past the last.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_diagnostic_expected(
    diagnostic: *const xsdjit_diagnostic,
    index: usize,
) -> *const c_char {
    guard::value(|| {
        // SAFETY: the contract.
        Ok(unsafe { handle::get(diagnostic) }?.expected.get(index).map_or(ptr::null(), |text| text.as_ptr()))
    })
}

/// A likely cause or remedy, or NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_diagnostic_hint(diagnostic: *const xsdjit_diagnostic) -> *const c_char {
    // SAFETY: the contract.
    guard::value(|| Ok(or_null(&unsafe { handle::get(diagnostic) }?.hint)))
}

/// The severity of a finding of Schematron rules, or 0 for any other diagnostic.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_diagnostic_severity(diagnostic: *const xsdjit_diagnostic) -> xsdjit_severity {
    // SAFETY: the contract.
    guard::value(|| Ok(unsafe { handle::get(diagnostic) }?.severity))
}

/// The id of a finding's assertion. It is NULL if that has none, and for any other diagnostic.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_diagnostic_id(diagnostic: *const xsdjit_diagnostic) -> *const c_char {
    // SAFETY: the contract.
    guard::value(|| Ok(or_null(&unsafe { handle::get(diagnostic) }?.id)))
}

/// The XPath that a finding's assertion tests, or NULL for any other diagnostic.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_diagnostic_test(diagnostic: *const xsdjit_diagnostic) -> *const c_char {
    // SAFETY: the contract.
    guard::value(|| Ok(or_null(&unsafe { handle::get(diagnostic) }?.test)))
}

/// All of it as one line, with control characters escaped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_diagnostic_text(diagnostic: *const xsdjit_diagnostic) -> *const c_char {
    // SAFETY: the contract.
    guard::value(|| Ok(unsafe { handle::get(diagnostic) }?.text.as_ptr()))
}

#[cfg(test)]
mod tests {
    use std::ffi::CStr;

    use super::*;

    #[test]
    fn a_panic_becomes_a_report_with_its_cause() {
        let mut made = ptr::null_mut();
        // SAFETY: the report is used as the header says.
        unsafe {
            assert_eq!(with_report(&raw mut made, || panic!("oh")), XSDJIT_INTERNAL);
            assert_eq!(CStr::from_ptr(xsdjit_report_text(made)), c"error[internal]: a bug in xsdjit: oh");
            xsdjit_report_free(made);
        }
    }
}
