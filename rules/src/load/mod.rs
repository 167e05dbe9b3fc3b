//! Loads rule sets as they are published. Whatever is not supported is a fault, so no rule is skipped in silence.

mod elements;
mod expressions;
mod files;
mod patterns;
mod schema;
mod tables;
mod xslt;

use std::rc::Rc;

use hashbrown::HashMap;
use xsdjit_base::namespaces::XSD_NAMESPACE;
use xsdjit_base::wording::quoted;
use xsdjit_xml::{XmlError, XmlOptions};
use xsdjit_xpath::{Draft, Fragment, Limits, NodeKind, PatternId, Program, Witness};

use self::elements::{Element, Vocabulary};
use self::expressions::Scope;
use self::files::Files;
pub use self::files::{Archive, Fetch, Text};
use crate::model::{Fault, Index, Rules, Sets};
use crate::tree::{Symbols, Tree, key};

/// Loading stops at so many faults.
const MOST_FAULTS: usize = 100;
/// What an element costs against [`Options::expansion`], besides a step for each 8 bytes of its expressions.
const STEPS_PER_ELEMENT: u64 = 16;

pub struct Options<'a> {
    pub xml: &'a XmlOptions,
    pub xpath: Limits,
    pub files: usize,
    /// The work of expanding includes, abstract patterns and abstract rules.
    pub expansion: u64,
    /// For each document that the rules read.
    pub max_bytes: usize,
    pub is_interrupted: &'a dyn Fn() -> bool,
}

impl Fault {
    fn note(all: &mut Vec<Self>, element: &Element, code: &'static str, message: String) {
        let fault =
            Self { file: element.file.to_string(), position: element.position, code, message, hint: None };
        // An abstract rule has its faults wherever it is used.
        if all.len() < MOST_FAULTS && !all.contains(&fault) {
            all.push(fault);
        }
    }

    fn of_xml(file: &str, XmlError { position, code, message, hint, kind: _ }: XmlError) -> Self {
        Self { file: file.to_owned(), position, code, message, hint }
    }
}

/// A call of `document()` or the like.
struct Reference {
    element: Rc<Element>,
    locations: Fragment,
    /// Whether it only asks if they are there.
    is_test: bool,
    /// The index of the file that relative locations start from.
    root: usize,
}

struct Loader<'a> {
    options: &'a Options<'a>,
    files: Files<'a>,
    faults: Vec<Fault>,
    warnings: Vec<Fault>,
    spent: u64,
    symbols: Symbols,
    draft: Draft,
    sets: Sets,
    references: Vec<Reference>,
    /// The text of each [table](tables).
    tables: Vec<String>,
    /// The phases of all sets.
    phases: Vec<String>,
    scope: Scope,
}

/// What a file is, by its root element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    RuleSet,
    /// Any other XML, which rules may read.
    Attachment,
    /// A schema document, or what is not XML.
    Other,
}

impl Role {
    pub fn of(bytes: &[u8]) -> Self {
        match elements::parse(bytes, (0, ""), &XmlOptions::default(), true) {
            Ok(root)
                if &*root.local == "schema"
                    && matches!(root.vocabulary, Vocabulary::Schematron | Vocabulary::OldSchematron) =>
            {
                Self::RuleSet
            }
            Ok(root) if &*root.uri != XSD_NAMESPACE => Self::Attachment,
            Ok(_) | Err(_) => Self::Other,
        }
    }
}

/// Loads the rule sets of an archive. What they refer to and it lacks is fetched, and added to it.
pub fn load(archive: &mut Archive, fetch: Fetch<'_>, options: &Options<'_>) -> Result<Rules, Vec<Fault>> {
    let (roots, phase) = (archive.roots.clone(), archive.phase.clone());
    let files = Files { archive, fetch, parsed: HashMap::new() };
    let (faults, warnings, symbols, draft, sets, references, tables, phases, scope) = Default::default();
    let mut loader = Loader {
        options,
        files,
        faults,
        warnings,
        spent: 0,
        symbols,
        draft,
        sets,
        references,
        tables,
        phases,
        scope,
    };
    let roots: Vec<_> = roots.into_iter().filter_map(|index| loader.root(index)).collect();
    roots.iter().for_each(|root| loader.schema(root, phase.as_deref()));
    if let (Some(phase), Some(root)) = (
        phase.filter(|it| !["#ALL", "#DEFAULT"].contains(&&**it) && !loader.phases.contains(it)),
        roots.first(),
    ) {
        let known: Vec<_> = loader.phases.iter().map(|it| quoted(it)).collect();
        let known = if known.is_empty() {
            "they declare no phases".to_owned()
        } else {
            format!("they have {}", known.join(", "))
        };
        loader.fault(root, "sch-phase", format!("the rules have no phase {}; {known}", quoted(&phase)));
    }
    loader.finish()
}

impl Loader<'_> {
    fn fault(&mut self, element: &Element, code: &'static str, message: String) {
        Fault::note(&mut self.faults, element, code, message);
    }

    fn warn(&mut self, element: &Element, code: &'static str, message: String) {
        Fault::note(&mut self.warnings, element, code, message);
    }

    fn required<'e>(&mut self, element: &'e Element, name: &str) -> Option<&'e str> {
        let value = element.get(name);
        if value.is_none() {
            self.fault(element, "sch-syntax", format!("<{}> lacks the attribute '{name}'", element.local));
        }
        value
    }

    /// Refuses an element that has no place in `parent`, unless it is documentation.
    fn refuse(&mut self, element: &Element, parent: &Element) {
        let is_harmless = ["output", "preserve-space", "message"].iter().any(|name| element.is_xslt(name))
            || element.is("title")
            || element.is("p");
        if !is_harmless {
            let (code, prefix) = if element.vocabulary == Vocabulary::Xslt {
                ("sch-unsupported", "xsl:")
            } else {
                ("sch-syntax", "")
            };
            self.fault(
                element,
                code,
                format!("<{prefix}{}> is not supported in <{}>", element.local, parent.local),
            );
        }
    }

    /// Refuses the attributes that would change what an element means.
    fn refuse_attributes(&mut self, element: &Element, names: &[&str]) {
        for name in names.iter().filter(|name| element.get(name).is_some()) {
            self.fault(
                element,
                "sch-unsupported",
                format!("the attribute '{name}' of <{}> is not supported", element.local),
            );
        }
    }

    /// Pays for an element that is reached through so many references. Returns false if loading is to go no further.
    fn spend(&mut self, element: &Element, depth: usize) -> bool {
        if depth > files::DEEPEST {
            self.fault(
                element,
                "sch-include",
                "includes or rules refer to each other in a circle, or too deeply".to_owned(),
            );
            self.spent = u64::MAX;
        }
        self.spend_steps(element, STEPS_PER_ELEMENT)
    }

    fn spend_steps(&mut self, element: &Element, steps: u64) -> bool {
        let (before, limit) = (self.spent, self.options.expansion.min(u64::MAX - 1));
        self.spent = before.saturating_add(steps);
        if before <= limit && self.spent > limit {
            self.fault(
                element,
                "limit-schema-expansion",
                format!("the rules expand to more than the limit of {limit} steps"),
            );
        } else if before >> 12 != self.spent >> 12 && (self.options.is_interrupted)() {
            self.fault(element, "interrupted", "the run was interrupted".to_owned());
            self.spent = u64::MAX;
        }
        self.spent <= limit
    }

    fn finish(mut self) -> Result<Rules, Vec<Fault>> {
        let mut tree = Tree::new(std::mem::take(&mut self.symbols));
        let documents = if self.faults.is_empty() { self.documents(&mut tree) } else { HashMap::new() };
        if !self.faults.is_empty() {
            return Err(self.faults);
        }
        let (program, mut witnesses) = self.draft.finish(self.options.xpath);
        let index =
            index(&self.sets, &program, self.sets.checks.iter().map(|check| witnesses[check.test].take()));
        Ok(Rules {
            program,
            tree,
            documents,
            sets: self.sets,
            index,
            steps: self.options.xpath.steps,
            warnings: self.warnings,
        })
    }

    /// Reads the documents that the rules ask for. They may not depend on the document that is checked, which could then read
    /// any file.
    fn documents(&mut self, tree: &mut Tree) -> HashMap<String, u32> {
        let (mut references, mut documents, mut nodes) =
            (std::mem::take(&mut self.references), HashMap::new(), HashMap::new());
        references.sort_by_key(|reference| !reference.is_test);
        for (index, text) in self.tables.iter().enumerate() {
            match tree.add_parsed(text.as_bytes(), (None, true), self.options.xml, self.options.max_bytes) {
                Ok(node) => {
                    tree.fill_columns(true);
                    documents.insert(tables::location(index), node);
                }
                Err(error) => self.faults.push(Fault::of_xml(&self.files.archive.texts[0].name, *error)),
            }
        }
        let mut tested = Vec::new();
        for Reference { element, locations, is_test, root } in references {
            let locations = self.draft.constant(&locations, self.options.xpath).unwrap_or_else(|error| {
                self.fault(
                    &element,
                    "sch-unsupported",
                    format!(
                        "the location of a document must be known when the rules load, but {}",
                        error.message
                    ),
                );
                Vec::new()
            });
            for location in locations {
                let label = expressions::label(root) + &location;
                match self.locate(root, location.trim()) {
                    Ok(index) => {
                        let (Text { name, bytes, .. }, options) =
                            (&self.files.archive.texts[index], self.options);
                        let parse = || {
                            tree.add_parsed(bytes, (Some(name), false), options.xml, options.max_bytes)
                                .map_err(|error| self.faults.push(Fault::of_xml(name, *error)))
                                .inspect(|&node| {
                                    tree.locate(node, name);
                                    tree.fill_columns(true);
                                })
                                .ok()
                        };
                        documents.extend(nodes.entry(index).or_insert_with(parse).map(|node| (label, node)));
                    }
                    Err(_) if is_test => tested.push(label),
                    Err(_) if tested.contains(&label) => {}
                    Err(error) => self.unreadable(&element, &location, &error),
                }
            }
        }
        documents
    }
}

/// `witnesses` has those of each check.
fn index(sets: &Sets, program: &Program, witnesses: impl Iterator<Item = Option<Vec<Witness>>>) -> Index {
    let mut index = Index { awake: vec![0; sets.checks.len().div_ceil(64)], ..Index::default() };
    for (number, rule) in (0..).zip(&sets.rules) {
        for id in rule.alternatives.clone().map(PatternId) {
            match program.target(id) {
                (kind, Some(symbol)) => index
                    .named
                    .entry(key(symbol, kind == Some(NodeKind::Attribute)))
                    .or_default()
                    .push((number, id)),
                (Some(NodeKind::Element | NodeKind::Attribute | NodeKind::Document), None) => {
                    index.unnamed.push((number, id))
                }
                _ => [&mut index.unnamed, &mut index.of_leaves]
                    .into_iter()
                    .for_each(|list| list.push((number, id))),
            }
        }
    }
    for (check, witnesses) in (0..).zip(witnesses) {
        index.awake[check as usize / 64] |= u64::from(witnesses.is_none()) << (check % 64);
        for witness in witnesses.into_iter().flatten() {
            let (symbol, is_attribute) = witness.names[witness.names.len() - 1];
            index.witnesses.entry(key(symbol, is_attribute)).or_default().push((check, witness));
        }
    }
    index
}
