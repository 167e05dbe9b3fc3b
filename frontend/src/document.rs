//! Schema documents as the later steps see them: trees whose elements have a known form.
//!
//! The syntax check has reported every faulty element and value already. So the accessors here skip
//! what does not belong and answer `None` for what does not parse, without a word.

use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use xsdjit_ir::ids::NamespaceId;
use xsdjit_ir::tables::UNBOUNDED;
use xsdjit_xml::Node;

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

/// A file under one target namespace. Only a chameleon has more than one.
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
            file,
        }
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

/// The `schemaLocation` of an `<include>`, a `<redefine>` or an `<import>`.
pub(crate) fn schema_location(node: Node<'_>) -> Option<&str> {
    node.attribute("schemaLocation").map(str::trim_ascii)
}

impl File {
    pub fn new(location: Location, name: String, syntax: Syntax) -> Self {
        let (mut bases, mut rebased) = (HashMap::new(), HashSet::new());
        for node in syntax.tree.root().children() {
            if matches!(syntax.form(node), Form::Include | Form::Redefine | Form::Import) {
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
    pub fn key(self) -> (usize, u32) {
        (self.document.index, self.node.id().0)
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

    /// The children that stand for components, so no annotations.
    pub fn children(self) -> impl Iterator<Item = Item<'a>> {
        let children = self.node.children().map(move |node| Item { node, ..self });
        children.filter(|child| !matches!(child.form(), Form::Ignored | Form::Annotation))
    }

    pub fn child(self, form: Form) -> Option<Item<'a>> {
        self.children().find(|child| child.form() == form)
    }

    /// An attribute's value, without the white space around it.
    pub fn get(self, name: &str) -> Option<&'a str> {
        self.node.attribute(name).map(str::trim_ascii)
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

    /// The namespace of a local declaration, given whether the document qualifies its kind.
    pub fn local_namespace(self, by_default: bool) -> NamespaceId {
        let is_qualified = self.get("form").map_or(by_default, |form| form == "qualified");
        if is_qualified { self.document.target } else { NamespaceId::NONE }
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
