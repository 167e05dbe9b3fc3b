//! The XPath tests of assertions and type alternatives (XSD 1.1 Structures, section 3.13.2).

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use xsdjit_base::wording::quoted;
use xsdjit_ir::ids::{NameId, NamespaceId, PredicateId};
use xsdjit_ir::predicate::Predicate;
use xsdjit_ir::tables::Tables;
use xsdjit_xpath::{Projection, StaticContext};

use super::Components;
use crate::SchemaDiagnosticKind;
use crate::document::Item;
use crate::syntax::Form;

/// The namespaces of the attribute `message`, as Xerces and Saxon define it.
const MESSAGE_NAMESPACES: [&str; 2] = ["http://xerces.apache.org", "http://saxon.sf.net/"];

/// Equal tests share an id.
#[derive(Default)]
pub(super) struct Known<'a> {
    contexts: HashSet<Arc<StaticContext>>,
    /// By context, source and message.
    tests: HashMap<(*const StaticContext, &'a str, Option<&'a str>), PredicateId>,
    /// Where each test is first written.
    places: Vec<Item<'a>>,
}

impl<'a> Components<'a> {
    /// The namespace of the element names without a prefix in the XPath of `item`. It is empty for none.
    pub(super) fn xpath_namespace(&self, item: Item<'a>) -> String {
        let stated = [item, self.schema_of(item)].into_iter().find_map(|it| it.get("xpathDefaultNamespace"));
        match stated.filter(|_| self.is_1_1()).unwrap_or("##local") {
            "##local" => "",
            "##defaultNamespace" => item.node.lookup("").unwrap_or_default(),
            "##targetNamespace" => self.tables.names.uri(item.document.target),
            uri => uri,
        }
        .to_owned()
    }

    /// The `test` of an element. `None` if it has none, or after a fault.
    pub(super) fn predicate(&mut self, item: Item<'a>) -> Option<PredicateId> {
        let source = item.node.attribute("test")?;
        let message = item
            .node
            .attributes()
            .find(|it| it.local == "message" && MESSAGE_NAMESPACES.contains(&it.namespace));
        let message = message.map(|attribute| attribute.value);

        let prefixed = item.node.bindings().into_iter().filter(|(prefix, _)| !prefix.is_empty());
        let mut namespaces: Vec<_> =
            prefixed.map(|(prefix, uri)| (prefix.to_owned(), uri.to_owned())).collect();
        namespaces.push((String::new(), self.xpath_namespace(item)));
        namespaces.sort_unstable();
        let size = source.len()
            + namespaces.iter().map(|(prefix, uri)| 1 + (prefix.len() + uri.len()) / 16).sum::<usize>();
        if !self.spend(item, size as u64) {
            return None;
        }
        let value = (item.form() != Form::Alternative).then(|| (String::new(), "value".to_owned()));
        // A compiled file would otherwise have a context for each schema document.
        let reads_base = ["static-base-uri", "resolve-uri"].iter().any(|name| source.contains(name));
        // A compiled file must not depend on where its sources were, and they are later named like `a.xsdc#2:b.xsd`.
        let file_name = item.document.file.name.rsplit(['/', '\\', ':']).next();
        let base_uri = file_name.filter(|_| reads_base).map(str::to_owned);
        let context = Arc::new(StaticContext { namespaces, variables: Vec::from_iter(value), base_uri });
        let context = self.predicates.contexts.get_or_insert(context).clone();
        let key = (Arc::as_ptr(&context), source, message);
        if let Some(&known) = self.predicates.tests.get(&key) {
            return Some(known);
        }
        match Predicate::new(source, message, context, &mut self.tables.names, self.limits.xpath) {
            Ok(predicate) => {
                let predicate = Arc::new(predicate);
                self.predicates.places.push(item);
                self.tables.datatypes.tests.push(predicate.clone());
                Some(*self.predicates.tests.entry(key).or_insert(self.tables.predicates.push(predicate)))
            }
            Err(error) => {
                let column = source[..error.offset.unwrap_or(0)].chars().count() + 1;
                let message =
                    format!("the test {} is faulty at character {column}: {}", quoted(source), error.message);
                match error.limit() {
                    Some(code) => self.limit(item, code, message),
                    None => self.fault(item, "xpath-valid", format!("{message} ({})", error.code)),
                }
                None
            }
        }
    }

    /// Warns of the commonest mistake: a test that names an element without its namespace, and so never finds it.
    pub(super) fn warn_of_unqualified_steps(&mut self) {
        if self.predicates.places.is_empty() {
            return;
        }
        let Tables { names, elements, predicates, .. } = &self.tables;
        let declared: HashSet<_> = elements.values().iter().map(|element| element.name).collect();
        for (predicate, item) in predicates.values().iter().zip(&self.predicates.places) {
            let mut projection = Projection::default();
            let root = projection.root();
            predicate.test.project(&mut projection, root);
            let is_mistaken = |name: &NameId| {
                let qualified = names.find(item.document.target, names.local(*name));
                names.namespace(*name) == NamespaceId::NONE
                    && !declared.contains(name)
                    && qualified.is_some_and(|it| declared.contains(&it))
            };
            if let Some(name) = projection.names().flatten().map(NameId).find(is_mistaken) {
                let message = format!(
                    "the test looks for {} in no namespace, but it is declared in the target namespace",
                    quoted(names.local(name))
                );
                let hint = "give it a prefix, or add xpathDefaultNamespace=\"##targetNamespace\"".to_owned();
                self.report.push(
                    item.error("xpath-namespace", message)
                        .of_kind(SchemaDiagnosticKind::Warning)
                        .with_hint(hint),
                );
            }
        }
    }
}
