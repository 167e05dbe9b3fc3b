//! The findings of a schema's Schematron rules.

use xsdjit_runtime::Stop;

use super::Validator;
use crate::Diagnostic;
use crate::rules::Subject;

impl Validator {
    /// What the [rules](crate::SchemaBuilder::rules) have found in the document that has just ended, in document order.
    ///
    /// Each has a [`finding`](Diagnostic::finding). Those that [fail the document](crate::SchemaBuilder::fail_on) are
    /// among its [errors](Self::errors) too, and the others among its [warnings](Self::warnings). There are none if the
    /// document has not passed the schema.
    pub fn findings(&self) -> &[Diagnostic] {
        self.ruling.as_ref().map_or(&[], |ruling| &ruling.findings)
    }

    /// Whether the documents that follow get an [SVRL report](Self::svrl). Off at first.
    pub fn set_svrl(&mut self, yes: bool) {
        self.wants_svrl = yes;
    }

    /// The report on the document that has just ended, in the Schematron Validation Report Language. There is one if it
    /// was [asked for](Self::set_svrl), and the rules have run to their end.
    pub fn svrl(&self) -> Option<&str> {
        self.ruling.as_ref()?.svrl.as_deref()
    }

    /// Does nothing unless the document has just ended, and has passed the schema.
    pub(super) fn run_rules(&mut self) {
        let Self { session, rules: Some(rules), ruling: None, interrupt, .. } = self else { return };
        if session.stop() != Some(Stop::Finished) || !session.is_clean() || interrupt.has_fired() {
            return;
        }
        let (text, location, wants_svrl) = (session.text(), self.location.as_deref(), self.wants_svrl);
        let ruling =
            rules.check(Subject { text, location, wants_svrl, is_interrupted: &mut || interrupt.poll() });
        if !interrupt.has_fired() {
            self.errors.clone_from(&ruling.errors);
        }
        self.ruling = Some(Box::new(ruling));
    }
}
