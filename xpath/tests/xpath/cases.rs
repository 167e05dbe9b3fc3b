//! The rows of `cases.tsv`: an expression, and its result or its error, with [`DOCUMENT`] as the context item.

use std::sync::Arc;
use std::time::Duration;

use xsdjit_base::namespaces::XSD_NAMESPACE;
use xsdjit_xpath::{DynamicContext, Expression, Item, Limits, Node, Result, StaticContext, Type};

use crate::tree::Tree;

const DOCUMENT: &str = r#"<order xmlns:p="urn:p" xml:lang="en-GB" xml:base="orders/" code="007">
  <item xml:id="a"><price>0.10</price><p:note>one <b>two</b></p:note></item>
  <!-- gift -->
  <item xml:id="b"><price>0.20</price><?keep it?></item>
  <closed><on>2026-01-31</on></closed>
</order>"#;

/// Returns each item as a string, or for a node its local name in angle brackets.
pub fn evaluate(source: &str, limits: Limits) -> Result<String> {
    let types = [("price", Type::DECIMAL), ("on", Type::DATE), ("closed", Type::Any)]
        .map(|(name, of)| (name.into(), of));
    let tree = Tree::parse(DOCUMENT, Some("http://example.com/shop/1.xml"), types.into()).unwrap();
    let namespaces =
        [("xs", XSD_NAMESPACE), ("q", "urn:p")].map(|(prefix, uri)| (prefix.into(), uri.into())).into();
    let expression = Expression::parse(source, Arc::new(StaticContext { namespaces, ..Default::default() }))?;
    let (item, now) = (Some(Item::Node(tree.root())), Some(Duration::from_millis(1_769_900_400_250)));
    let items = expression.evaluate(DynamicContext { item, now, zone: 120, limits, ..Default::default() })?;
    let written = items.iter().map(|item| match item {
        Item::Atom(atom) => atom.to_string(),
        Item::Node(node) => format!("<{}>", node.name().local),
    });
    Ok(written.collect::<Vec<_>>().join(" "))
}

#[test]
fn each_row_has_its_outcome() {
    let rows = include_str!("cases.tsv")
        .lines()
        .filter(|row| !row.starts_with('#'))
        .map(|row| row.split_once('\t').unwrap());
    let wrong = rows.filter_map(|(source, expected)| {
        let found = evaluate(source, Limits::default()).unwrap_or_else(|error| {
            format!("{} at {}: {}", error.code, error.offset.unwrap(), error.message)
        });
        (found != expected).then(|| format!("{source}\n  expected {expected}\n     found {found}"))
    });
    let wrong: Vec<_> = wrong.collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn threads_can_share_an_expression() {
    let expression = Expression::parse("matches(a, '^[0-9]+$')", Arc::default()).unwrap();
    std::thread::scope(|scope| {
        for (document, expected) in [("<a>12</a>", true), ("<a>1x</a>", false)] {
            let expression = &expression;
            scope.spawn(move || {
                let tree = Tree::parse(document, None, Default::default()).unwrap();
                let context = DynamicContext { item: Some(Item::Node(tree.root())), ..Default::default() };
                assert_eq!(expression.test(context), Ok(expected));
            });
        }
    });
}
