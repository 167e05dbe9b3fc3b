//! Runs rules on one document after another.
//!
//! One walk over the nodes finds the rules of each: its [path](crate::tree::Paths) says which contexts it can match, and what is
//! left to test of them. A check sleeps unless the document has one of its witnesses.

mod routes;
mod svrl;
mod walk;

use std::sync::Arc;

use xsdjit_xml::{XmlError, XmlOptions};
use xsdjit_xpath::{Documents, Indexed, Scratch};

use self::routes::Routes;
use self::walk::Walk;
use crate::model::{Assertion, Rules};
use crate::tree::{Node, Place, Tree};

/// What each byte of a document adds to the steps that its rules may take.
const STEPS_PER_BYTE: u64 = 1024;
/// A checker that has met more paths forgets them.
const MOST_PATHS: usize = 1 << 16;

/// One document to check.
pub struct Request<'a> {
    /// Its decoded text, which is well-formed.
    pub text: &'a str,
    pub location: Option<&'a str>,
    /// For a document that has a DTD.
    pub xml: &'a XmlOptions,
    pub max_bytes: usize,
    pub max_findings: usize,
    /// Whether every context and every check is tried on every node, by the plain evaluator.
    pub is_plain: bool,
    pub wants_svrl: bool,
    pub is_interrupted: &'a mut dyn FnMut() -> bool,
}

/// An assertion that has fired, or whose test or message has raised an error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    pub assertion: Arc<Assertion>,
    pub place: Place,
    /// With its white space normalized. For an error, the error's message.
    pub message: String,
    /// The code of the error.
    pub error: Option<String>,
    /// The id and the text of each.
    pub diagnostics: Vec<(String, String)>,
    pub properties: Vec<(String, String)>,
}

#[derive(Debug, Default)]
pub struct Outcome {
    /// By pattern, and then in document order.
    pub findings: Vec<Finding>,
    pub svrl: Option<String>,
}

/// Why there is no outcome.
#[derive(Debug)]
pub enum Stop {
    Limit {
        code: &'static str,
        message: String,
        place: Box<Place>,
    },
    /// It was too large, or an external entity has changed.
    Unreadable(Box<XmlError>),
    Interrupted,
}

/// The memory for checking, and what has been learnt from earlier documents.
pub struct Checker {
    rules: Arc<Rules>,
    tree: Tree,
    routes: Routes,
    scratch: Scratch,
}

struct Loaded<'a>(&'a Rules, &'a Tree);

impl<'a> Documents<Node<'a>> for Loaded<'a> {
    fn document(&self, location: &str) -> Option<Node<'a>> {
        self.0.documents.get(location).map(|&id| self.1.node(id))
    }

    fn collection(&self, _: Option<&str>) -> Option<Vec<Node<'a>>> {
        None
    }
}

impl Checker {
    pub fn new(rules: Arc<Rules>) -> Self {
        Self { tree: rules.tree.clone(), rules, routes: Routes::default(), scratch: Scratch::default() }
    }

    pub fn check(&mut self, mut request: Request<'_>) -> Result<Outcome, Stop> {
        if self.tree.paths.len() > self.rules.tree.paths.len() + MOST_PATHS {
            *self = Self::new(self.rules.clone());
        }
        let Self { rules, tree, routes, scratch } = self;
        if tree.documents() > rules.tree.documents() {
            tree.pop_document();
        }
        let checked = tree.has_room(request.text.len()).then(|| tree.add_checked(request.text)).flatten();
        let parsed = || {
            tree.add_parsed(request.text.as_bytes(), (request.location, true), request.xml, request.max_bytes)
        };
        let document = checked.map_or_else(parsed, Ok).map_err(Stop::Unreadable)?;
        tree.index(document);
        request.location.into_iter().for_each(|location| tree.locate(document, location));

        let allowance = rules.steps.saturating_add(STEPS_PER_BYTE * request.text.len() as u64);
        let loaded = Loaded(rules, tree);
        let run = rules.program.run((&*tree, document), &loaded, scratch, (allowance, request.is_plain));
        Walk::new(rules, tree, run, &mut request).finish(routes, document)
    }
}
