//! The static and dynamic context that a case's `environment` describes.

use std::collections::HashMap;
use std::fs;
use std::path::Path;
use std::sync::Arc;

use roxmltree::Node as Xml;
use xsdjit_base::namespaces::{XSD_NAMESPACE, XSI_NAMESPACE};
use xsdjit_xpath::{Documents, DynamicContext, Expression, Item, Sequence, StaticContext, Type};

use super::children;
use super::expectation::{Outcome, describe};
use crate::tree::{Handle, Tree, parse_xml};

struct Source {
    /// `.`, the name of a variable with its `$`, or empty.
    role: String,
    uri: String,
    /// The URI of the collection that it is in, which is empty for the default one.
    collection: Option<String>,
    tree: Tree,
}

pub struct Setting {
    statics: StaticContext,
    sources: Vec<Source>,
    /// The expression for each of the first variables. The others are sources.
    parameters: Vec<Expression>,
}

fn decode(bytes: Vec<u8>) -> Option<String> {
    let Some(utf16) = bytes.strip_prefix(b"\xFF\xFE") else { return String::from_utf8(bytes).ok() };
    char::decode_utf16(utf16.as_chunks().0.iter().copied().map(u16::from_le_bytes)).map(Result::ok).collect()
}

/// The nearest built-in type of each element and attribute that a schema declares, by its local name.
fn declared_types(schema: &str) -> HashMap<String, Type> {
    fn type_of(component: Xml) -> Type {
        let derivation = component
            .descendants()
            .take_while(|node| !matches!(node.tag_name().name(), "sequence" | "choice" | "all"));
        let mut own = derivation.filter(|node| {
            *node == component || matches!(node.tag_name().name(), "extension" | "restriction")
        });
        let Some(name) = own.find_map(|node| node.attribute("type").or(node.attribute("base"))) else {
            return Type::Any;
        };
        let (prefix, local) =
            name.split_once(':').map_or((None, name), |(prefix, local)| (Some(prefix), local));
        if component.lookup_namespace_uri(prefix) == Some(XSD_NAMESPACE) {
            return Type::named(local).unwrap();
        }
        let is_definition =
            |node: &Xml| node.tag_name().name().ends_with("Type") && node.attribute("name") == Some(local);
        type_of(component.document().root_element().children().find(is_definition).unwrap())
    }
    let document = parse_xml(schema).unwrap();
    let declarations =
        document.descendants().filter(|node| matches!(node.tag_name().name(), "element" | "attribute"));
    declarations.filter_map(|node| Some((node.attribute("name")?.into(), type_of(node)))).collect()
}

impl Setting {
    /// `environment` comes with the folder that its files are relative to. `file` is the test set.
    pub fn new(environment: Option<(Xml, &Path)>, file: &Path) -> Self {
        let namespaces = [
            ("xs", XSD_NAMESPACE),
            ("xsi", XSI_NAMESPACE),
            ("fn", "http://www.w3.org/2005/xpath-functions"),
            ("err", "http://www.w3.org/2005/xqt-errors"),
        ];
        let statics = StaticContext {
            namespaces: namespaces.map(|(prefix, uri)| (prefix.into(), uri.into())).into(),
            variables: Vec::new(),
            base_uri: Some(format!("file://{}", file.display())),
        };
        let mut setting = Self { statics, sources: Vec::new(), parameters: Vec::new() };
        if let Some((environment, folder)) = environment {
            setting.read(environment, folder);
        }
        setting
    }

    fn read(&mut self, environment: Xml, folder: &Path) {
        let attribute = |node: Xml, name| node.attribute(name).unwrap_or_default().to_owned();
        let read = |node| fs::read(folder.join(attribute(node, "file"))).ok().and_then(decode);
        for binding in children(environment, "namespace") {
            self.statics.namespaces.push((attribute(binding, "prefix"), attribute(binding, "uri")));
        }
        if let Some(base) = children(environment, "static-base-uri").next() {
            self.statics.base_uri = Some(attribute(base, "uri")).filter(|uri| uri != "#UNDEFINED");
        }
        for parameter in children(environment, "param") {
            self.parameters.push(Expression::parse(&attribute(parameter, "select"), Arc::default()).unwrap());
            self.statics.variables.push((String::new(), attribute(parameter, "name")));
        }
        let types = children(environment, "schema")
            .next()
            .map(|schema| declared_types(&read(schema).unwrap()))
            .unwrap_or_default();
        for source in environment.descendants().filter(|node| node.tag_name().name() == "source") {
            let (role, uri) =
                (attribute(source, "role"), source.attribute("uri").or(source.attribute("file")).unwrap());
            let uri =
                if uri.contains(':') { uri.into() } else { format!("file://{}", folder.join(uri).display()) };
            // Some files are malformed on purpose, and so are not available.
            let Some(tree) = read(source).and_then(|text| Tree::parse(&text, Some(&uri), types.clone()))
            else {
                continue;
            };
            self.statics.variables.extend(role.strip_prefix('$').map(|name| (String::new(), name.into())));
            let collection = source
                .parent()
                .filter(|parent| *parent != environment)
                .map(|parent| attribute(parent, "uri"));
            self.sources.push(Source { role, uri, collection, tree });
        }
    }

    /// Evaluates `source`, and describes its outcome if that is not as `expected`.
    pub fn check(&self, source: &str, expected: Xml, folder: &Path) -> Result<(), String> {
        let expression = Expression::parse(source, Arc::new(self.statics.clone()));
        let parameters =
            self.parameters.iter().map(|parameter| parameter.evaluate(DynamicContext::default()).unwrap());
        let with_role = |start| {
            self.sources
                .iter()
                .filter(move |source| source.role.starts_with(start))
                .map(|source| Item::Node(source.tree.root()))
        };
        let variables: Vec<Sequence<Handle>> =
            parameters.chain(with_role('$').map(|root| [root].into())).collect();
        let documents = Sources(&self.sources);
        let context = DynamicContext {
            item: with_role('.').next(),
            variables: &variables,
            documents: Some(&documents),
            ..Default::default()
        };
        let result =
            expression.as_ref().map_err(Clone::clone).and_then(|expression| expression.evaluate(context));
        let outcome = Outcome { result, statics: &self.statics, folder };
        if outcome.is(expected) { Ok(()) } else { Err(describe(&outcome.result)) }
    }
}

struct Sources<'a>(&'a [Source]);

impl<'a> Documents<Handle<'a>> for Sources<'a> {
    fn document(&self, uri: &str) -> Option<Handle<'a>> {
        self.0.iter().find(|source| source.uri == uri).map(|source| source.tree.root())
    }

    fn collection(&self, uri: Option<&str>) -> Option<Vec<Handle<'a>>> {
        let members =
            self.0.iter().filter(|source| source.collection.as_deref() == Some(uri.unwrap_or_default()));
        Some(members.map(|source| source.tree.root()).collect::<Vec<_>>()).filter(|roots| !roots.is_empty())
    }
}
