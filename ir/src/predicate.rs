//! The XPath tests of assertions and type alternatives, and the words for one that fails.

use std::sync::Arc;

use xsdjit_base::wording::{escaped, quoted};
use xsdjit_datatypes::{Asserted, Assertion, Fault};
use xsdjit_xpath::{Limits, Operand, Simple, StaticContext, Test};

use crate::names::Names;

/// The most characters of a test or of its author's message that a diagnostic shows.
const SHOWN: usize = 300;

/// The symbols of its names are [`NameId`](crate::ids::NameId)s.
#[derive(Debug)]
pub struct Predicate {
    pub test: Test,
    /// What the schema's author has to say if it fails.
    pub message: Option<Box<str>>,
}

impl Predicate {
    /// Parses a test, and adds the names in it to `names`.
    pub fn new(
        source: &str,
        message: Option<&str>,
        context: Arc<StaticContext>,
        names: &mut Names,
        limits: Limits,
    ) -> xsdjit_xpath::Result<Self> {
        let mut symbol = |uri: &str, local: &str| {
            let namespace = names.add_namespace(uri);
            Some(names.add(namespace, local).0)
        };
        Ok(Self {
            test: Test::parse(source, context, &mut symbol, limits)?,
            message: message.map(Into::into),
        })
    }

    /// The test as a message quotes it.
    pub fn shown(&self) -> String {
        format!("`{}`", shown(self.test.source()))
    }

    /// Its author's message, as a diagnostic shows it.
    pub fn shown_message(&self) -> Option<String> {
        self.message.as_deref().map(shown)
    }

    /// Words a result that is not true. The message goes on from its subject, which is the element or the value.
    pub fn failure(
        &self,
        code: &'static str,
        error: Option<&xsdjit_xpath::Error>,
        operands: &[Operand],
    ) -> Fault {
        let test = self.shown();
        let mut fault =
            Fault { code, message: String::new(), expected: Vec::new(), hint: None, is_limit: false };
        let values: Vec<_> =
            operands.iter().map(|it| format!("{} is {}", shown(&it.source), it.value)).collect();
        let values = if values.is_empty() { String::new() } else { format!(", where {}", values.join(", ")) };
        fault.message = match (error, &self.message) {
            (Some(error), _) if let Some(limit) = error.limit() => {
                (fault.code, fault.is_limit) = (limit, true);
                format!("cannot be held against the test {test}: {}", error.message)
            }
            (Some(error), _) => {
                fault.hint = self.shown_message();
                format!(
                    "fails the assertion {test} with the error {}: {}",
                    quoted(&error.code),
                    error.message
                )
            }
            (None, Some(message)) => {
                fault.hint = Some(format!("the test is {test}{values}"));
                format!("fails an assertion: {}", shown(message))
            }
            (None, None) => format!("fails the assertion {test}{values}"),
        };
        fault
    }
}

fn shown(text: &str) -> String {
    escaped(&text.split_ascii_whitespace().collect::<Vec<_>>().join(" "), SHOWN)
}

fn simple(Asserted { datatypes, datatype, text, context: _ }: Asserted<'_>) -> Simple<'_> {
    Simple { datatypes, datatype, text }
}

impl Assertion for Predicate {
    fn decide(&self, value: Asserted<'_>) -> Option<bool> {
        match self.test.holds_for(simple(value), value.context) {
            Err(error) if error.is_limit => None,
            result => Some(result == Ok(true)),
        }
    }

    fn fault(&self, value: Asserted<'_>) -> Fault {
        let error = self.test.holds_for(simple(value), value.context).err();
        self.failure(
            "cvc-assertions-valid",
            error.as_deref(),
            &self.test.operands_for(simple(value), value.context),
        )
    }
}
