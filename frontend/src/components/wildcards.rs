//! Wildcards, and the algebra of their namespace constraints (Structures, section 3.10.6).

use xsdjit_ir::ids::{NamespaceId, WildcardId};
use xsdjit_ir::tables::{Process, Wildcard};

use super::Components;
use crate::document::Item;

impl Components<'_> {
    /// Reads an `<any>` or `<anyAttribute>`.
    pub(super) fn wildcard(&mut self, item: Item<'_>) -> Wildcard {
        let target = item.document.target;
        let namespace = |word| match word {
            "##targetNamespace" => target,
            "##local" => NamespaceId::NONE,
            uri => self.tables.names.add_namespace(uri),
        };
        let (negated, mut namespaces) = match item.get("namespace").unwrap_or("##any") {
            "##any" => (true, Vec::new()),
            "##other" => (true, vec![NamespaceId::NONE, target]),
            list => (false, list.split_ascii_whitespace().map(namespace).collect()),
        };
        namespaces.sort_unstable();
        namespaces.dedup();
        let process = match item.get("processContents") {
            Some("skip") => Process::Skip,
            Some("lax") => Process::Lax,
            _ => Process::Strict,
        };
        Wildcard { negated, namespaces, process }
    }

    /// Equal wildcards share an id.
    pub(super) fn add_wildcard(&mut self, wildcard: Wildcard) -> WildcardId {
        *self
            .wildcards
            .entry(wildcard)
            .or_insert_with_key(|wildcard| self.tables.wildcards.push(wildcard.clone()))
    }
}

/// The wildcard that allows a namespace if `rule` holds of what the two say. It processes as `first` does.
fn combine(first: &Wildcard, second: &Wildcard, rule: fn(bool, bool) -> bool) -> Wildcard {
    let allows = |wildcard: &Wildcard, namespace| {
        wildcard.namespaces.binary_search(namespace).is_ok() != wildcard.negated
    };
    let negated = rule(first.negated, second.negated);
    let mentioned = first.namespaces.iter().chain(&second.namespaces);
    let listed =
        mentioned.filter(|&namespace| rule(allows(first, namespace), allows(second, namespace)) != negated);
    let mut namespaces: Vec<NamespaceId> = listed.copied().collect();
    namespaces.sort_unstable();
    namespaces.dedup();
    Wildcard { negated, namespaces, process: first.process }
}

fn is_void(wildcard: &Wildcard) -> bool {
    !wildcard.negated && wildcard.namespaces.is_empty()
}

/// XSD 1.0 can exclude only unqualified names, and with them at most one namespace.
fn expressible(wildcard: Wildcard) -> Option<Wildcard> {
    let fits = matches!(wildcard.namespaces[..], [] | [NamespaceId::NONE] | [NamespaceId::NONE, _]);
    (fits || !wildcard.negated).then_some(wildcard)
}

/// `cos-aw-union`.
pub(super) fn union(first: &Wildcard, second: &Wildcard) -> Option<Wildcard> {
    expressible(combine(first, second, |a, b| a || b))
}

/// `cos-aw-intersect`.
pub(super) fn intersection(first: &Wildcard, second: &Wildcard) -> Option<Wildcard> {
    expressible(combine(first, second, |a, b| a && b))
}

/// `cos-ns-subset`.
pub(crate) fn is_subset(sub: &Wildcard, of: &Wildcard) -> bool {
    is_void(&combine(sub, of, |a, b| a && !b))
}

pub(crate) fn overlap(first: &Wildcard, second: &Wildcard) -> bool {
    !is_void(&combine(first, second, |a, b| a && b))
}

pub(crate) fn process_name(process: Process) -> &'static str {
    match process {
        Process::Skip => "skip",
        Process::Lax => "lax",
        Process::Strict => "strict",
    }
}
