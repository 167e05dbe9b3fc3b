//! The assertions of a case's `result`. An error must have the expected code.

use std::fs;
use std::iter::successors;
use std::path::Path;
use std::sync::Arc;

use roxmltree::Node as Xml;
use xsdjit_datatypes::words;
use xsdjit_xpath::{DynamicContext, Expression, Item, Node, NodeKind, Result, Sequence, StaticContext, Type};

use crate::tree::{Handle, Tree};

pub struct Outcome<'a> {
    pub result: Result<Sequence<'a, Handle<'a>>>,
    pub statics: &'a StaticContext,
    pub folder: &'a Path,
}

/// Writes a node so that equal trees give equal texts, without relying on the code under test.
fn markup(node: Handle, text_only: bool) -> String {
    let content = || {
        successors(node.first_child(), |child| child.next_sibling())
            .map(|child| markup(child, text_only))
            .collect()
    };
    let name = |node: Handle| format!("{{{}}}{}", node.name().uri, node.name().local);
    match node.kind() {
        NodeKind::Document => content(),
        NodeKind::Element if text_only => content(),
        NodeKind::Element => {
            let mut attributes: Vec<_> =
                node.attributes().map(|attribute| markup(attribute, false)).collect();
            attributes.sort();
            format!("<{}{}>{}</>", name(node), attributes.concat(), content())
        }
        NodeKind::Text => node.text().into(),
        _ if text_only => String::new(),
        kind => format!("[{kind:?} {}={:?}]", name(node), node.text()),
    }
}

fn string(item: &Item<Handle>) -> String {
    match item {
        Item::Atom(atom) => atom.to_string(),
        Item::Node(node) => markup(*node, true)
            .chars()
            .chain(node.text().chars().filter(|_| node.kind() != NodeKind::Text))
            .collect(),
    }
}

pub fn describe(result: &Result<Sequence<Handle>>) -> String {
    let item = |item: &Item<Handle>| match item {
        Item::Atom(atom) => format!("{}('{atom}')", atom.type_of()),
        Item::Node(node) => markup(*node, false),
    };
    match result {
        Ok(items) => format!("({})", items.iter().take(20).map(item).collect::<Vec<_>>().join(", ")),
        Err(error) => format!("{}: {}", error.code, error.message),
    }
}

impl Outcome<'_> {
    pub fn is(&self, expected: Xml) -> bool {
        let (kind, text) = (expected.tag_name().name(), expected.text().unwrap_or_default());
        let mut parts = expected.children().filter(Xml::is_element);
        let items = match (kind, &self.result) {
            ("any-of", _) => return parts.any(|part| self.is(part)),
            ("all-of", _) => return parts.all(|part| self.is(part)),
            ("error", Err(error)) => {
                // XPath 3 gave a code to limits that an implementation sets.
                let code = if error.is_limit { "XPDY0130" } else { &error.code };
                return expected
                    .attribute("code")
                    .is_some_and(|wanted| wanted == "*" || wanted.rsplit('}').next() == Some(code));
            }
            ("error", Ok(_)) | (_, Err(_)) => return false,
            (_, Ok(items)) => items,
        };
        let is_boolean = |value| matches!(&**items, [Item::Atom(atom)] if atom.type_of() == Type::BOOLEAN && atom.to_string() == value);
        match kind {
            "assert-true" => is_boolean("true"),
            "assert-false" => is_boolean("false"),
            "assert-empty" => items.is_empty(),
            "assert-count" => text.trim().parse() == Ok(items.len()),
            "assert-string-value" => {
                let found = items.iter().map(string).collect::<Vec<_>>().join(" ");
                if expected.attribute("normalize-space") == Some("true") {
                    words(&found).eq(words(text))
                } else {
                    found == text
                }
            }
            "assert-xml" => {
                let text = expected
                    .attribute("file")
                    .map_or(text.into(), |file| fs::read_to_string(self.folder.join(file)).unwrap());
                let body = text
                    .strip_prefix("<?xml ")
                    .and_then(|rest| rest.split_once("?>"))
                    .map_or(&*text, |(_, body)| body);
                let tree = Tree::parse(&format!("<a>{body}</a>"), None, Default::default()).unwrap();
                let written = |item: &Item<Handle>| {
                    if let Item::Node(node) = item { markup(*node, false) } else { string(item) }
                };
                markup(tree.root(), false)
                    == format!("<{{}}a>{}</>", items.iter().map(written).collect::<String>())
            }
            "assert" => self.holds(text, items),
            "assert-eq" => self.holds(
                &format!("count($result) = 1 and deep-equal(data($result), ({text})) or $result eq ({text})"),
                items,
            ),
            "assert-deep-eq" => self.holds(&format!("deep-equal($result, ({text}))"), items),
            "assert-type" => self.holds(&format!("$result instance of {text}"), items),
            "assert-permutation" => {
                let count = |among| format!("count(({among})[deep-equal(., $x)])");
                self.holds(
                    &format!(
                        "every $x in ($result, {text}) satisfies {} = {}",
                        count("$result"),
                        count(text)
                    ),
                    items,
                )
            }
            _ => panic!("unknown assertion {kind}"),
        }
    }

    fn holds(&self, test: &str, result: &Sequence<Handle>) -> bool {
        let statics =
            StaticContext { variables: vec![(String::new(), "result".into())], ..self.statics.clone() };
        let Ok(expression) = Expression::parse(test, Arc::new(statics)) else { return false };
        let variables: [Sequence<Handle>; 1] = [result.iter().cloned().collect()];
        expression.test(DynamicContext { variables: &variables, ..Default::default() }) == Ok(true)
    }
}
