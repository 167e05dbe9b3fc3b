//! Schema documents as the later steps see them: trees whose elements have a known form.
//!
//! The syntax check has reported every faulty element and value already. So the accessors here skip
//! what does not belong and answer `None` for what does not parse, without a word.

use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use xsdjit_datatypes::trim;
use xsdjit_ir::ids::NamespaceId;
use xsdjit_ir::tables::UNBOUNDED;
use xsdjit_xml::{Node, NodeId};

use crate::diagnostic::SchemaDiagnostic;
use crate::location::{Location, xml_base};
use crate::syntax::values::{self, Derivations};
use crate::syntax::{Form, Syntax};

/// The text at one location.
pub(crate) struct File {
    pub location: Location,
    /// The location, as messages show it.
    pub name: String,
    pub syntax: Syntax,
    /// The values of `schemaLocation` that stand under more than one `xml:base`. A missing one counts as empty.
    rebased: HashSet<String>,
}

/// The `<override>` children that are in force, each by the form and the name of what it replaces.
pub(crate) type Overrides = HashMap<(Form, Box<str>), (Rc<File>, NodeId)>;

/// A file under one target namespace and one set of overrides.
pub(crate) struct Document {
    pub index: usize,
    pub file: Rc<File>,
    pub target: NamespaceId,
    pub is_chameleon: bool,
    /// The document whose includes first led to this one, or itself.
    pub head: usize,
    /// Whether an import first led to its head.
    pub is_imported: bool,
    /// Sorted.
    pub imports: Vec<NamespaceId>,
    /// The documents that it includes or redefines.
    pub parts: Vec<usize>,
    /// The document that each `<redefine>` names, by the element's id.
    pub redefined: HashMap<u32, usize>,
    pub qualifies_elements: bool,
    pub qualifies_attributes: bool,
    pub block_default: Derivations,
    pub final_default: Derivations,
    pub overrides: Option<Rc<Overrides>>,
    /// The files of the overrides that apply, each as a document that has the index and the defaults of this one.
    guests: Vec<Document>,
    /// For the id of each overridden element, the guest and the element that stand in its place.
    replaced: HashMap<u32, (usize, NodeId)>,
}

/// All documents of one schema.
#[derive(Default)]
pub(crate) struct DocumentSet {
    pub documents: Vec<Document>,
    /// For a namespace, the index in the report of the diagnostic about a document that did not load.
    pub gaps: HashMap<NamespaceId, Vec<usize>>,
    /// Whether a document of unknown namespace did not load, so that any reference may be unresolved.
    pub is_incomplete: bool,
}

impl DocumentSet {
    /// Lets an override refer to what its own document imports, and to what the overridden one does.
    pub fn share_imports_with_guests(&mut self) {
        if self.documents.iter().all(|document| document.guests.is_empty()) {
            return;
        }
        let imports: HashMap<_, _> =
            self.documents.iter().map(|it| (Rc::as_ptr(&it.file), it.imports.clone())).collect();
        for Document { guests, imports: own, .. } in &mut self.documents {
            for guest in guests {
                guest.imports = own.iter().chain(&imports[&Rc::as_ptr(&guest.file)]).copied().collect();
                guest.imports.sort_unstable();
            }
        }
    }
}

impl Document {
    pub fn new(index: usize, file: Rc<File>, target: NamespaceId) -> Self {
        let root = file.syntax.tree.root();
        let value = |name| root.attribute(name).map(str::trim_ascii);
        let derivations = |name| value(name).and_then(|text| Derivations::parse(text, Derivations::ALL));
        Self {
            index,
            target,
            is_chameleon: target != NamespaceId::NONE && file.target().is_empty(),
            head: index,
            is_imported: false,
            imports: Vec::new(),
            parts: Vec::new(),
            redefined: HashMap::new(),
            qualifies_elements: value("elementFormDefault") == Some("qualified"),
            qualifies_attributes: value("attributeFormDefault") == Some("qualified"),
            block_default: derivations("blockDefault").unwrap_or_default(),
            final_default: derivations("finalDefault").unwrap_or_default(),
            overrides: None,
            guests: Vec::new(),
            replaced: HashMap::new(),
            file,
        }
    }

    /// Puts each override in the place of the top-level element that it matches.
    pub fn overridden(mut self, overrides: Option<Rc<Overrides>>) -> Self {
        let (Some(all), own) = (&overrides, self.file.clone()) else { return self };
        let top = own.syntax.tree.root().children();
        let redefined =
            top.clone().filter(|&node| own.syntax.form(node) == Form::Redefine).flat_map(Node::children);
        for node in top.chain(redefined) {
            let Some((file, replacement)) = own.override_target(node).and_then(|target| all.get(&target))
            else {
                continue;
            };
            let guest =
                self.guests.iter().position(|guest| Rc::ptr_eq(&guest.file, file)).unwrap_or_else(|| {
                    let is_chameleon = self.target != NamespaceId::NONE && file.target().is_empty();
                    self.guests.push(Self {
                        file: file.clone(),
                        is_chameleon,
                        ..Self::new(self.index, own.clone(), self.target)
                    });
                    self.guests.len() - 1
                });
            self.replaced.insert(node.id().0, (guest, *replacement));
        }
        Self { overrides, ..self }
    }

    /// Whether it may refer to components of this namespace (`src-resolve.4`).
    pub fn sees(&self, namespace: NamespaceId) -> bool {
        namespace == self.target
            || namespace == NamespaceId::XSD
            || self.imports.binary_search(&namespace).is_ok()
    }

    pub fn root(&self) -> Item<'_> {
        Item { document: self, node: self.file.syntax.tree.root() }
    }
}

/// The `schemaLocation` of an `<include>`, a `<redefine>`, an `<override>` or an `<import>`.
pub(crate) fn schema_location(node: Node<'_>) -> Option<&str> {
    node.attribute("schemaLocation").map(str::trim_ascii)
}

impl File {
    pub fn new(location: Location, name: String, syntax: Syntax) -> Self {
        let (mut bases, mut rebased) = (HashMap::new(), HashSet::new());
        for node in syntax.tree.root().children() {
            if matches!(syntax.form(node), Form::Include | Form::Redefine | Form::Override | Form::Import) {
                let (reference, base) = (schema_location(node).unwrap_or_default(), xml_base(node));
                if *bases.entry(reference).or_insert(base) != base {
                    rebased.insert(reference.to_owned());
                }
            }
        }
        drop(bases);
        Self { location, name, syntax, rebased }
    }

    /// Whether another reference has the `schemaLocation` of `node` under a different `xml:base`.
    pub fn has_namesake(&self, node: Node<'_>) -> bool {
        self.rebased.contains(schema_location(node).unwrap_or_default())
    }

    /// The form and the name of a top-level component.
    pub fn override_target(&self, node: Node<'_>) -> Option<(Form, Box<str>)> {
        let form = Some(self.syntax.form(node)).filter(|&form| form != Form::Ignored)?;
        Some((form, trim(node.attribute("name")?).into()))
    }

    /// The `targetNamespace`, or the empty string.
    pub fn target(&self) -> &str {
        self.syntax.tree.root().attribute("targetNamespace").unwrap_or_default().trim_ascii()
    }

    pub fn error(&self, node: Node<'_>, code: &'static str, message: String) -> SchemaDiagnostic {
        SchemaDiagnostic::new(&self.name, code, message).at(node.position())
    }
}

/// An element of a schema document.
#[derive(Clone, Copy)]
pub(crate) struct Item<'a> {
    pub document: &'a Document,
    pub node: Node<'a>,
}

impl<'a> Item<'a> {
    pub fn form(self) -> Form {
        self.document.file.syntax.form(self.node)
    }

    /// Whether its attributes or its list of children broke the schema for schemas.
    pub fn is_faulty(self) -> bool {
        self.document.file.syntax.is_faulty(self.node)
    }

    /// Tells it from every other item of the schema.
    pub fn key(self) -> (*const Document, u32) {
        (self.document, self.node.id().0)
    }

    /// Whether both are one element of one file, which has been reached under different overrides.
    pub fn is_copy_of(self, other: Item<'_>) -> bool {
        Rc::ptr_eq(&self.document.file, &other.document.file) && self.node.id() == other.node.id()
    }

    /// Whether it says just what `other` says in another file. Schema sets often hold two copies of a
    /// document, and section 4.2.3 leaves it to the processor to see that their components are the same.
    pub fn repeats(self, other: Item<'_>) -> bool {
        let defaults =
            |d: &Document| (d.qualifies_elements, d.qualifies_attributes, d.block_default, d.final_default);
        if self.document.index == other.document.index || defaults(self.document) != defaults(other.document)
        {
            return false;
        }
        let mut pairs = vec![(self, other)];
        while let Some((own, other)) = pairs.pop() {
            if own.node.local() != other.node.local()
                || own.meaning() != other.meaning()
                || own.children().count() != other.children().count()
            {
                return false;
            }
            pairs.extend(own.children().zip(other.children()));
        }
        true
    }

    /// Its attributes in a form that depends neither on their order nor on prefixes.
    fn meaning(self) -> Vec<(&'a str, Option<&'a str>, &'a str)> {
        let mut meaning = Vec::new();
        for attribute in self.node.attributes().filter(|attribute| attribute.namespace.is_empty()) {
            let (name, value) = (attribute.local, attribute.value);
            match name {
                "id" => {}
                "type" | "base" | "ref" | "refer" | "itemType" | "memberTypes" | "substitutionGroup" => {
                    let names =
                        value.split_ascii_whitespace().map(|word| word.split_once(':').unwrap_or(("", word)));
                    meaning.extend(names.map(|(prefix, local)| (name, self.node.lookup(prefix), local)));
                }
                _ => meaning.push((
                    name,
                    value.split_once(':').and_then(|pair| self.node.lookup(pair.0)),
                    value,
                )),
            }
        }
        meaning.sort_by_key(|entry| entry.0);
        meaning
    }

    /// The children that stand for components, so no annotations. An override stands in the place of what it replaces.
    pub fn children(self) -> impl Iterator<Item = Item<'a>> {
        let Document { guests, replaced, .. } = self.document;
        let children = self.node.children().map(move |node| match replaced.get(&node.id().0) {
            Some(&(guest, id)) => {
                Item { document: &guests[guest], node: guests[guest].file.syntax.tree.node(id) }
            }
            None => Item { node, ..self },
        });
        children.filter(|child| !matches!(child.form(), Form::Ignored | Form::Annotation))
    }

    pub fn child(self, form: Form) -> Option<Item<'a>> {
        self.children().find(|child| child.form() == form)
    }

    /// An attribute's value, without the white space around it.
    pub fn get(self, name: &str) -> Option<&'a str> {
        self.node.attribute(name).map(trim)
    }

    pub fn boolean(self, name: &str) -> Option<bool> {
        self.get(name).and_then(values::boolean)
    }

    pub fn flag(self, name: &str) -> bool {
        self.boolean(name).unwrap_or(false)
    }

    /// `minOccurs` and `maxOccurs`.
    pub fn bounds(self) -> (u64, u64) {
        let bound = |text| if text == "unbounded" { Some(UNBOUNDED) } else { values::count(text) };
        let [min, max] = ["minOccurs", "maxOccurs"].map(|name| self.get(name).and_then(bound).unwrap_or(1));
        (min, max)
    }

    pub fn block(self) -> Derivations {
        self.derivations("block").unwrap_or(self.document.block_default)
    }

    pub fn finals(self) -> Derivations {
        self.derivations("final").unwrap_or(self.document.final_default)
    }

    fn derivations(self, name: &str) -> Option<Derivations> {
        self.get(name).map(|text| Derivations::parse(text, Derivations::ALL).unwrap_or_default())
    }

    pub fn error(self, code: &'static str, message: String) -> SchemaDiagnostic {
        self.document.file.error(self.node, code, message)
    }

    /// Where it stands, for a message about `reported`.
    pub fn place_from(self, reported: Item<'_>) -> String {
        let (file, line) = (&self.document.file, self.node.position().line);
        if Rc::ptr_eq(file, &reported.document.file) {
            format!("line {line}")
        } else {
            format!("{}:{line}", file.name)
        }
    }
}
