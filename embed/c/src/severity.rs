//! The numbers that stand for the severities of findings.

use xsdjit::Severity;

/// How much a finding of Schematron rules matters. A greater number matters more.
pub type xsdjit_severity = i32;

/// A remark.
pub const XSDJIT_SEVERITY_INFO: xsdjit_severity = 1;
/// By default, it leaves the document valid.
pub const XSDJIT_SEVERITY_WARNING: xsdjit_severity = 2;
/// It makes the document invalid.
pub const XSDJIT_SEVERITY_ERROR: xsdjit_severity = 3;

const SEVERITIES: [(xsdjit_severity, Severity); 3] = [
    (XSDJIT_SEVERITY_INFO, Severity::Info),
    (XSDJIT_SEVERITY_WARNING, Severity::Warning),
    (XSDJIT_SEVERITY_ERROR, Severity::Error),
];

pub(crate) fn from_number(value: i64) -> Option<Severity> {
    SEVERITIES.iter().find(|(number, _)| i64::from(*number) == value).map(|&(_, severity)| severity)
}

pub(crate) fn number(severity: Severity) -> xsdjit_severity {
    let found = SEVERITIES.iter().find(|(_, known)| *known == severity);
    found.map_or(XSDJIT_SEVERITY_ERROR, |&(number, _)| number)
}
