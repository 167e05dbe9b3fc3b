//! What XSD 1.1 adds to the vocabulary of 1.0, and conditional inclusion, which it asks processors of 1.0 to honour
//! too (XSD 1.1 Structures, section 4.2.2).

use xsdjit_base::namespaces::XSD_NAMESPACE;
use xsdjit_datatypes::{Builtin, Decimal, FacetKind, Version, trim, words};
use xsdjit_xml::{Node, NodeAttribute};

use super::{Form, values};

const VERSIONING_NAMESPACE: &str = "http://www.w3.org/2007/XMLSchema-versioning";

fn conditions(node: Node<'_>) -> impl Iterator<Item = NodeAttribute<'_>> {
    node.attributes().filter(|attribute| attribute.namespace == VERSIONING_NAMESPACE)
}

/// Whether the element's `vc:` attributes hide it from a version. A value that does not parse has no effect.
pub(super) fn is_excluded(node: Node<'_>, version: Version) -> bool {
    conditions(node).any(|condition| excludes(node, condition, version) == Some(true))
}

/// The first of the element's `vc:` attributes whose value does not parse.
pub(super) fn malformed_condition(node: Node<'_>) -> Option<NodeAttribute<'_>> {
    conditions(node).find(|&condition| excludes(node, condition, Version::V1_1).is_none())
}

fn excludes(node: Node<'_>, condition: NodeAttribute<'_>, version: Version) -> Option<bool> {
    let is_type = |local: &str| local == "anyType" || version.builtins().iter().any(|it| it.name() == local);
    let is_facet = |local: &str| FacetKind::from_name(local).is_some_and(|kind| kind.since() <= version);
    let (value, own) = (trim(condition.value), version.to_string());
    match condition.local {
        "minVersion" => Some(Decimal::parse(&own)? < Decimal::parse(value)?),
        "maxVersion" => Some(Decimal::parse(&own)? >= Decimal::parse(value)?),
        "typeAvailable" => all_known(node, value, is_type).map(|all| !all),
        "typeUnavailable" => all_known(node, value, is_type),
        "facetAvailable" => all_known(node, value, is_facet).map(|all| !all),
        "facetUnavailable" => all_known(node, value, is_facet),
        _ => Some(false),
    }
}

fn all_known(node: Node<'_>, names: &str, is_known: impl Fn(&str) -> bool) -> Option<bool> {
    words(names).try_fold(true, |all, name| {
        let (prefix, local) = values::qname(name)?;
        let uri = node.lookup(prefix).or(prefix.is_empty().then_some(""))?;
        Some(all && uri == XSD_NAMESPACE && is_known(local))
    })
}

/// The feature of XSD 1.1 that a child with this name belongs to.
pub(super) fn element_feature(parent: Form, local: &str) -> Option<&'static str> {
    Some(match local {
        "assert" | "assertion" => "assertions",
        "alternative" => "conditional type assignment",
        "openContent" | "defaultOpenContent" => "open content",
        "override" => "overriding of components",
        "explicitTimezone" => "the explicitTimezone facet",
        "any" if parent == Form::All => "wildcards in an all group",
        "group" if parent == Form::All => "group references in an all group",
        _ => return None,
    })
}

/// The feature of XSD 1.1 that an attribute with this name belongs to.
pub(super) fn attribute_feature(form: Form, local: &str) -> Option<&'static str> {
    use Form::*;
    Some(match (form, local) {
        (Schema, "defaultAttributes") => "default attributes",
        (TopComplexType | LocalComplexType, "defaultAttributesApply") => "default attributes",
        (Schema | Selector | Field, "xpathDefaultNamespace") => "a default namespace for XPath",
        (TopAttribute | LocalAttribute | AttributeRef, "inheritable") => "inheritable attributes",
        (Any | AnyAttribute, "notNamespace" | "notQName") => "negative wildcards",
        (LocalElement | LocalAttribute, "targetNamespace") => "a target namespace on a local declaration",
        (Unique | Key | Keyref, "ref") => "references to identity constraints",
        _ => return None,
    })
}

/// Whether XSD 1.1 adds a built-in type of this name.
pub(crate) fn is_later_type(local: &str) -> bool {
    Builtin::ALL[Version::V1_0.builtins().len()..].iter().any(|builtin| builtin.name() == local)
}

pub(crate) fn later_feature(found: &str, feature: &str) -> String {
    format!("{found} is XSD 1.1 ({feature}), but the schema is read as XSD 1.0")
}
