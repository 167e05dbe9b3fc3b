//! What XSD 1.1 adds: its vocabulary, so that messages can name it, and conditional inclusion, which
//! it asks processors of 1.0 to honour too (XSD 1.1 Structures, section 4.2.2).

use std::cmp::Ordering;

use xsdjit_base::namespaces::XSD_NAMESPACE;
use xsdjit_datatypes::{Builtin, FacetKind};
use xsdjit_xml::Node;

use super::{Form, values};

const VERSIONING_NAMESPACE: &str = "http://www.w3.org/2007/XMLSchema-versioning";

/// Whether the element's `vc:` attributes hide it from a processor of XSD 1.0. A value that does not
/// parse has no effect.
pub(super) fn is_excluded(node: Node<'_>) -> bool {
    let is_type = |local: &str| local == "anyType" || Builtin::ALL.iter().any(|b| b.name() == local);
    let is_facet = |local: &str| FacetKind::from_name(local).is_some();
    node.attributes().filter(|attribute| attribute.namespace == VERSIONING_NAMESPACE).any(|attribute| {
        let value = attribute.value.trim_ascii();
        match attribute.local {
            "minVersion" => compare_to_one(value) == Some(Ordering::Greater),
            "maxVersion" => compare_to_one(value).is_some_and(Ordering::is_le),
            "typeAvailable" => all_known(node, value, is_type) == Some(false),
            "typeUnavailable" => all_known(node, value, is_type) == Some(true),
            "facetAvailable" => all_known(node, value, is_facet) == Some(false),
            "facetUnavailable" => all_known(node, value, is_facet) == Some(true),
            _ => false,
        }
    })
}

fn compare_to_one(decimal: &str) -> Option<Ordering> {
    let (whole, fraction) = decimal.split_once('.').unwrap_or((decimal, ""));
    let has_fraction = values::count(&format!("0{fraction}"))? > 0;
    let order = values::compare_counts(whole, "1")?;
    Some(if has_fraction { order.then(Ordering::Greater) } else { order })
}

fn all_known(node: Node<'_>, names: &str, is_known: impl Fn(&str) -> bool) -> Option<bool> {
    names.split_ascii_whitespace().try_fold(true, |all, name| {
        let (prefix, local) = values::qname(name)?;
        Some(all && node.lookup(prefix) == Some(XSD_NAMESPACE) && is_known(local))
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
    matches!(local, "anyAtomicType" | "dateTimeStamp" | "dayTimeDuration" | "yearMonthDuration" | "error")
}

pub(crate) fn later_feature(found: &str, feature: &str) -> String {
    format!("{found} is XSD 1.1 ({feature}), and only XSD 1.0 is supported")
}
