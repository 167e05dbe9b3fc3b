//! Checks one document against the schema for schemas, and gives each of its elements a [`Form`].
//!
//! An element that does not belong is reported once and then ignored with all that it holds. Its
//! parent is marked as faulty, so that no later check reports what follows from its absence.

mod attributes;
mod grammar;
pub(crate) mod values;
pub(crate) mod versioning;

use hashbrown::HashMap;
use xsdjit_base::namespaces::XSD_NAMESPACE;
use xsdjit_base::wording::{nearest, quoted};
use xsdjit_datatypes::{Checked, DatatypeLimits, Datatypes, Version};
use xsdjit_xml::{Node, Tree};

use crate::diagnostic::{
    Report, SchemaDiagnostic, SchemaDiagnosticKind, XSD_1_1, alternatives, namespace_phrase,
};
pub(crate) use grammar::Form;
use grammar::{DERIVED_CONTENT, Slot};

/// A checked tree.
pub(crate) struct Syntax {
    pub tree: Tree,
    marks: Vec<Mark>,
}

#[derive(Clone, Copy)]
struct Mark {
    form: Form,
    is_faulty: bool,
}

impl Syntax {
    pub fn form(&self, node: Node<'_>) -> Form {
        self.marks[node.id().0 as usize].form
    }

    pub fn is_faulty(&self, node: Node<'_>) -> bool {
        self.marks[node.id().0 as usize].is_faulty
    }
}

/// What checking needs for every document.
pub(crate) struct Checker {
    datatypes: Datatypes,
    scratch: Checked,
    /// Under XSD 1.0, whether a document has asked for 1.1, or has used its vocabulary outside a `vc:` guard.
    pub has_met_1_1: bool,
}

impl Checker {
    pub fn new(version: Version) -> Self {
        let datatypes = Datatypes::new(version, DatatypeLimits::default());
        Self { datatypes, scratch: Checked::default(), has_met_1_1: false }
    }

    /// `None` if the document is no schema at all.
    pub fn check(&mut self, tree: Tree, file: &str, report: &mut Report) -> Option<Syntax> {
        let marks = vec![Mark { form: Form::Ignored, is_faulty: false }; tree.len()];
        let version = self.datatypes.version();
        let mut walk =
            Walk { checker: self, version, file, report, marks, ids: HashMap::new(), stack: Vec::new() };
        let root = tree.root();
        if root.namespace() != XSD_NAMESPACE || root.local() != "schema" {
            let message = format!(
                "found the root <{}> in {}, expected <schema> in {}",
                root.local(),
                namespace_phrase(root.namespace()),
                namespace_phrase(XSD_NAMESPACE)
            );
            walk.fault(root, "s4s-elt-schema-ns", message, None);
            return None;
        }
        if !walk.is_included(root) {
            let asks_for_1_1 = !versioning::is_excluded(root, Version::V1_1);
            walk.checker.has_met_1_1 |= asks_for_1_1;
            let message = if asks_for_1_1 {
                "the vc: attributes of this document ask for XSD 1.1, so all of it is hidden from XSD 1.0"
                    .to_owned()
            } else {
                format!("the vc: attributes of this document hide all of it from XSD {version}")
            };
            let hint = asks_for_1_1.then(|| "leave the version on auto, or choose 1.1 with --xsd-version 1.1, or SchemaBuilder::xsd_version in the library".to_owned());
            let warning = SchemaDiagnostic::new(file, XSD_1_1, message).at(root.position()).with_hint(hint);
            walk.report.push(warning.of_kind(SchemaDiagnosticKind::Warning));
        } else {
            walk.accept(root, Form::Schema);
        }
        while let Some(node) = walk.stack.pop() {
            let start = walk.stack.len();
            walk.check_attributes(node);
            walk.check_content(node);
            walk.stack[start..].reverse();
        }
        let marks = std::mem::take(&mut walk.marks);
        drop(walk);
        Some(Syntax { tree, marks })
    }
}

struct Walk<'a, 't> {
    checker: &'a mut Checker,
    version: Version,
    file: &'a str,
    report: &'a mut Report,
    marks: Vec<Mark>,
    ids: HashMap<&'t str, Node<'t>>,
    /// Elements that have a form and are yet to be checked.
    stack: Vec<Node<'t>>,
}

/// How far an element's children have got through its slots.
struct Progress {
    slots: &'static [Slot],
    at: usize,
    /// Whether the slot at `at` has matched.
    is_filled: bool,
}

impl Progress {
    /// The slots that the next child may match, with their indices.
    fn open(&self) -> impl Iterator<Item = (usize, &'static Slot)> {
        let mut blocked = false;
        self.slots.iter().enumerate().skip(self.at).filter(move |&(index, slot)| {
            let is_filled = self.is_filled && index == self.at;
            let is_open = !blocked && (slot.repeats || !is_filled);
            blocked |= slot.required && !is_filled;
            is_open
        })
    }

    fn advance(&mut self, local: &str) -> Option<Form> {
        let (index, form) = self.open().find_map(|(index, slot)| Some((index, slot.form(local)?)))?;
        (self.at, self.is_filled) = (index, true);
        Some(form)
    }

    fn missing(&self) -> Option<&'static Slot> {
        self.slots.iter().skip(self.at + usize::from(self.is_filled)).find(|slot| slot.required)
    }
}

impl Slot {
    fn form(&self, local: &str) -> Option<Form> {
        self.options.iter().find(|option| option.0 == local).map(|option| option.1)
    }

    fn names(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.options.iter().map(|option| option.0)
    }
}

fn tags<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let tags: Vec<String> = names.map(|name| format!("<{name}>")).collect();
    if tags.is_empty() { "no further element".to_owned() } else { alternatives(&tags) }
}

impl<'t> Walk<'_, 't> {
    fn form(&self, node: Node<'_>) -> Form {
        self.marks[node.id().0 as usize].form
    }

    fn accept(&mut self, node: Node<'t>, form: Form) {
        self.marks[node.id().0 as usize].form = match form {
            Form::LocalElement if node.attribute("ref").is_some() => Form::ElementRef,
            Form::LocalAttribute if node.attribute("ref").is_some() => Form::AttributeRef,
            Form::Unique | Form::Key | Form::Keyref
                if node.attribute("ref").is_some() && self.version == Version::V1_1 =>
            {
                Form::ConstraintRef
            }
            _ => form,
        };
        self.stack.push(node);
    }

    fn fault(&mut self, node: Node<'_>, code: &'static str, message: String, hint: Option<String>) {
        self.marks[node.id().0 as usize].is_faulty = true;
        self.report.push(SchemaDiagnostic::new(self.file, code, message).at(node.position()).with_hint(hint));
    }

    /// Whether an element's `vc:` attributes let it stand.
    fn is_included(&mut self, node: Node<'_>) -> bool {
        if let Some(condition) =
            versioning::malformed_condition(node).filter(|_| self.version == Version::V1_1)
        {
            let expected =
                if condition.local.ends_with("Version") { "a decimal number" } else { "qualified names" };
            let message =
                format!("found vc:{}={}, expected {expected}", condition.local, quoted(condition.value));
            self.fault(node, "src-cip", message, None);
        }
        !versioning::is_excluded(node, self.version)
    }

    /// The feature of XSD 1.1 that a child belongs to, if the version is 1.0.
    fn later_element(&self, parent: Form, local: &str) -> Option<&'static str> {
        versioning::element_feature(parent, local).filter(|_| self.version == Version::V1_0)
    }

    fn check_content(&mut self, node: Node<'t>) {
        let form = self.form(node);
        if matches!(form, Form::Appinfo | Form::Documentation) {
            return;
        }
        if node.has_text() {
            let message = format!("found text in <{}>, expected only elements", node.local());
            let hint = "prose belongs in <annotation><documentation>".to_owned();
            self.fault(node, "s4s-elt-character", message, Some(hint));
        }
        let is_complex_type = matches!(form, Form::TopComplexType | Form::LocalComplexType);
        let annotates_anywhere = matches!(form, Form::Schema | Form::Redefine | Form::Override);
        let mut progress = Progress { slots: form.content(), at: 0, is_filled: false };
        let (mut is_first, mut is_intact) = (true, true);
        for child in node.children() {
            if !self.is_included(child) {
                continue;
            }
            let local = if child.namespace() == XSD_NAMESPACE { child.local() } else { "" };
            if is_complex_type && !progress.is_filled && DERIVED_CONTENT[0].form(local).is_some() {
                progress.slots = DERIVED_CONTENT;
            }
            if local == "annotation" && form != Form::Annotation && (is_first || annotates_anywhere) {
                self.accept(child, Form::Annotation);
            } else if self.later_element(form, local).is_none()
                && let Some(child_form) = progress.advance(local)
            {
                self.accept(child, child_form);
            } else {
                self.misplaced(node, child, &progress);
                is_intact = false;
                // What a late import or include brings is still known.
                if annotates_anywhere
                    && self.later_element(form, local).is_none()
                    && let Some(late) = progress.slots[0].form(local)
                {
                    self.accept(child, late);
                }
            }
            is_first = false;
        }
        if !is_intact {
            self.marks[node.id().0 as usize].is_faulty = true;
        } else if let Some(slot) = progress.missing().filter(|_| node.attribute("ref").is_none()) {
            let message = format!("<{}> is incomplete: expected {}", node.local(), tags(slot.names()));
            self.fault(node, "s4s-elt-must-match.2", message, None);
        }
    }

    fn misplaced(&mut self, parent: Node<'_>, child: Node<'_>, progress: &Progress) {
        let (form, local) = (self.form(parent), child.local());
        let container = form.describe(parent.local());
        let mut expected: Vec<&str> = progress.open().flat_map(|(_, slot)| slot.names()).collect();
        if matches!(form, Form::TopComplexType | Form::LocalComplexType) && !progress.is_filled {
            expected.extend(DERIVED_CONTENT[0].names());
        }
        expected.retain(|name| self.later_element(form, name).is_none());
        if child.namespace() != XSD_NAMESPACE {
            let message =
                format!("found <{local}> in {} inside {container}", namespace_phrase(child.namespace()));
            let hint = if local == "annotation" || expected.contains(&local) {
                format!("the name is right, but it must be in {}", namespace_phrase(XSD_NAMESPACE))
            } else {
                "elements of other namespaces belong in <annotation><appinfo>".to_owned()
            };
            return self.fault(child, "s4s-elt-schema-ns", message, Some(hint));
        }
        if let Some(feature) = self.later_element(form, local) {
            // A name that XSD 1.0 has too is no new vocabulary, even in a new place.
            self.checker.has_met_1_1 |= form != Form::All;
            let message = versioning::later_feature(&format!("<{local}> in {container}"), feature);
            return self.fault(child, XSD_1_1, message, None);
        }
        let hint = match progress.slots.iter().position(|slot| slot.form(local).is_some()) {
            _ if local == "annotation" && form != Form::Annotation => {
                Some("there may be one <annotation>, as the first child".to_owned())
            }
            Some(slot) if slot < progress.at => {
                let later = progress.slots[progress.at]
                    .names()
                    .filter(|name| self.later_element(form, name).is_none());
                Some(format!("it must come before {}", tags(later)))
            }
            Some(slot) if slot == progress.at => Some("there may be only one".to_owned()),
            Some(_) => None,
            None => nearest(local, expected.iter().copied()).map(|name| format!("did you mean <{name}>?")),
        };
        let code = match form {
            Form::ElementRef if local != "annotation" => "src-element.2.2",
            Form::AttributeRef if local != "annotation" => "src-attribute.3.2",
            _ => "s4s-elt-must-match.1",
        };
        let message = format!("found <{local}> in {container}, expected {}", tags(expected.into_iter()));
        self.fault(child, code, message, hint);
    }
}
