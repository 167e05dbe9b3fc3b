//! The files of some rule sets, and the elements that their includes stand for.

use std::collections::BTreeMap;
use std::io;
use std::rc::Rc;

use hashbrown::HashMap;
use xsdjit_base::wording::{cause, quoted};

use super::elements::{self, Element, Vocabulary};
use super::{Fault, Loader};

/// How deeply includes and `extends` may nest.
pub(super) const DEEPEST: usize = 32;

const INHERITED: [&str; 4] = ["xpath-default-namespace", "use-when", "expand-text", "default-collation"];

/// All that was read for some rule sets. They load from it again without any other file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Archive {
    pub texts: Vec<Text>,
    /// The indices of the rule sets' own files.
    pub roots: Vec<usize>,
    pub phase: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Text {
    pub name: String,
    pub bytes: Vec<u8>,
    /// The index of the text that has answered each of its references.
    pub references: BTreeMap<String, usize>,
}

impl Text {
    pub fn new(name: String, bytes: Vec<u8>) -> Self {
        Self { name, bytes, references: BTreeMap::new() }
    }
}

/// Given the name of a file and a reference in it, returns the name and the bytes of the file that is meant.
pub type Fetch<'a> = &'a mut dyn FnMut(&str, &str) -> io::Result<(String, Vec<u8>)>;

pub(super) struct Files<'a> {
    pub archive: &'a mut Archive,
    pub fetch: Fetch<'a>,
    /// `None` for one that is not well-formed.
    pub parsed: HashMap<usize, Option<Rc<Element>>>,
}

impl Loader<'_> {
    /// The index of the text that a reference in the text `from` leads to.
    pub(super) fn locate(&mut self, from: usize, reference: &str) -> io::Result<usize> {
        let Archive { texts, .. } = self.files.archive;
        if reference.is_empty() {
            return Ok(from);
        }
        if let Some(&known) = texts[from].references.get(reference) {
            return Ok(known);
        }
        if texts.len() >= self.options.files {
            return Err(io::Error::other(format!(
                "the rules have more than the limit of {} files",
                self.options.files
            )));
        }
        let (name, bytes) = (self.files.fetch)(&texts[from].name, reference)?;
        let index =
            texts.iter().position(|text| text.name == name && text.bytes == bytes).unwrap_or(texts.len());
        texts.extend((index == texts.len()).then(|| Text::new(name, bytes)));
        texts[from].references.insert(reference.to_owned(), index);
        Ok(index)
    }

    pub(super) fn unreadable(&mut self, element: &Element, reference: &str, error: &io::Error) {
        let code =
            if error.kind() == io::ErrorKind::FileTooLarge { "limit-file-bytes" } else { "sch-include" };
        self.fault(element, code, format!("cannot read {}: {}", quoted(reference), cause(error)));
    }

    pub(super) fn root(&mut self, index: usize) -> Option<Rc<Element>> {
        if let Some(known) = self.files.parsed.get(&index) {
            return known.clone();
        }
        let Text { name, bytes, .. } = &self.files.archive.texts[index];
        let root = elements::parse(bytes, (index, name), self.options.xml, false)
            .map_err(|error| self.faults.push(Fault::of_xml(name, *error)))
            .ok();
        // These change what is below them, and may stand on any element of XSLT.
        root.iter().for_each(|root| {
            root.each(&mut |element| match element.vocabulary {
                Vocabulary::Xslt => self.refuse_attributes(element, &INHERITED),
                _ => self.refuse_attributes(element, &["xsl:xpath-default-namespace", "xsl:use-when"]),
            })
        });
        self.files.parsed.insert(index, root.clone());
        root
    }

    /// The element that the attribute `href` names.
    pub(super) fn target(&mut self, element: &Element) -> Option<Rc<Element>> {
        let href = self.required(element, "href")?.trim();
        let (reference, id) = href
            .split_once('#')
            .map_or((href, element.get("xpointer")), |(reference, id)| (reference, Some(id)));
        let index = self
            .locate(element.text, reference)
            .map_err(|error| self.unreadable(element, reference, &error))
            .ok()?;
        let root = self.root(index)?;
        let target = id.map_or(Some(root.clone()), |id| root.with_id(id));
        if target.is_none() {
            self.fault(element, "sch-include", format!("{} names no element", quoted(href)));
        }
        target
    }

    /// The children of an element, with what each include stands for in its place. Foreign ones are left out.
    pub(super) fn children(&mut self, parent: &Element) -> Vec<Rc<Element>> {
        let mut all = Vec::new();
        parent.children().for_each(|child| self.expand(child, 0, &mut all));
        all
    }

    fn expand(&mut self, element: &Rc<Element>, depth: usize, all: &mut Vec<Rc<Element>>) {
        let takes_children = (element.is("extends") && element.get("href").is_some())
            || element.is_xslt("include")
            || element.is_xslt("import");
        if element.uri.is_empty() && ["pattern", "rule", "assert", "report", "let"].contains(&&*element.local)
        {
            self.fault(
                element,
                "sch-syntax",
                format!("<{}> is not in Schematron's namespace", element.local),
            );
        }
        if !self.spend(element, depth) || element.vocabulary == Vocabulary::Foreign {
            return;
        }
        if !takes_children && !element.is("include") && element.vocabulary != Vocabulary::XInclude {
            return all.push(element.clone());
        }
        match self.target(element) {
            Some(target) if takes_children => {
                target.children().for_each(|child| self.expand(child, depth + 1, all))
            }
            Some(target) if target.vocabulary == Vocabulary::Foreign => {
                self.fault(
                    element,
                    "sch-include",
                    format!("the included element {} is neither Schematron nor XSLT", quoted(&target.local)),
                );
            }
            Some(target) => self.expand(&target, depth + 1, all),
            None => {}
        }
    }
}
