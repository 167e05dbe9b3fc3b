//! Follows an error's XPath in roxmltree's reading of the document.

use roxmltree::{Document, Node};
use xsdjit::Diagnostic;

/// The element that a step selects. A name has the namespace that its prefix has at the element which is written so.
fn child<'a, 'i>(parent: Node<'a, 'i>, step: &str) -> Option<Node<'a, 'i>> {
    let (name, position) = step.strip_suffix(']').map_or(Some((step, "1")), |step| step.split_once('['))?;
    let (index, children) =
        (position.parse::<usize>().ok()?.checked_sub(1)?, parent.children().filter(Node::is_element));
    if name == "*" {
        return children.clone().nth(index);
    }
    let (prefix, local) = name.split_once(':').map_or((None, name), |(prefix, local)| (Some(prefix), local));
    let namespace = |node: &Node<'a, 'i>| node.tag_name().namespace().filter(|uri| !uri.is_empty());
    let is_named = |node: &Node<'a, 'i>| {
        let bound = node.lookup_namespace_uri(prefix).filter(|uri| !uri.is_empty());
        node.tag_name().name() == local && (namespace(node) == bound || prefix == Some("xml"))
    };
    children.filter(is_named).nth(index)
}

/// Checks that the XPath selects a node that has the error's path and holds the error's position. Siblings do not overlap,
/// so no other node can.
pub fn check(document: &Document<'_>, error: &Diagnostic) -> Result<(), String> {
    let (xpath, wrong) = (error.xpath(), |why: &str| format!("{} {why}: {error}", error.xpath()));
    let (elements, attribute) =
        xpath.split_once("/@").map_or((xpath, None), |(above, name)| (above, Some(name)));
    let node = elements
        .split('/')
        .skip(1)
        .try_fold(document.root(), child)
        .ok_or_else(|| wrong("selects nothing"))?;
    let mut locals: Vec<_> =
        node.ancestors().filter(Node::is_element).map(|it| it.tag_name().name()).collect();
    locals.reverse();
    let local = |name| str::rsplit(name, ':').next().unwrap_or_default();
    let path = error.path().split("/@").next().unwrap_or_default();
    if !path.contains("/.../") && !path.split('/').skip(1).map(local).eq(locals) {
        return Err(wrong("selects an element with another path"));
    }
    if attribute.is_some_and(|name| node.attributes().all(|found| found.name() != local(name))) {
        return Err(wrong("selects no attribute"));
    }
    let [start, end] = [node.range().start, node.range().end].map(|offset| document.text_pos_at(offset));
    let [start, end] = [start, end].map(|at| (u64::from(at.row), u64::from(at.col)));
    if (start..end).contains(&(error.line(), error.column())) {
        Ok(())
    } else {
        Err(wrong("selects another node"))
    }
}
