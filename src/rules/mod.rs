//! Runs a schema's Schematron rules on each document that has passed the schema.

#[cfg(feature = "frontend")]
mod set;

#[cfg(feature = "frontend")]
pub(crate) use self::set::RuleSet;
use crate::{Diagnostic, Error};

/// What the rules have made of one document.
#[derive(Default)]
pub(crate) struct Ruling {
    /// In document order.
    pub findings: Vec<Diagnostic>,
    /// The findings that fail the document, the errors that rules have raised, or why there is no verdict.
    pub errors: Vec<Diagnostic>,
    pub svrl: Option<String>,
}

impl Ruling {
    pub fn verdict(&self) -> Result<(), Error> {
        if self.errors.is_empty() { Ok(()) } else { Err(Error::new(self.errors.clone(), false)) }
    }
}

/// A valid document that is to be checked.
#[cfg_attr(not(feature = "frontend"), expect(dead_code))]
pub(crate) struct Subject<'a> {
    pub text: &'a str,
    pub location: Option<&'a str>,
    pub wants_svrl: bool,
    pub is_interrupted: &'a mut dyn FnMut() -> bool,
}

/// Without the frontend, no rules load.
#[cfg(not(feature = "frontend"))]
pub(crate) enum RuleSet {}

#[cfg(not(feature = "frontend"))]
impl RuleSet {
    pub fn check(&self, _: Subject<'_>) -> Ruling {
        match *self {}
    }
}
