//! Wildcards, and the algebra of their namespace constraints (Structures, section 3.10.6).

use xsdjit_base::wording::quoted;
use xsdjit_datatypes::words;
use xsdjit_ir::ids::{NameId, NamespaceId, WildcardId};
use xsdjit_ir::tables::{Exceptions, Process, Tables, Version, Wildcard};

use super::Components;
use crate::document::Item;
use crate::syntax::values;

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
            _ if let Some(list) = item.get("notNamespace") => (true, words(list).map(namespace).collect()),
            "##any" => (true, Vec::new()),
            "##other" => (true, vec![NamespaceId::NONE, target]),
            list => (false, words(list).map(namespace).collect()),
        };
        namespaces.sort_unstable();
        namespaces.dedup();
        let process = match item.get("processContents") {
            Some("skip") => Process::Skip,
            Some("lax") => Process::Lax,
            _ => Process::Strict,
        };
        let mut wildcard = Wildcard { negated, namespaces, process, except: Exceptions::default() };
        words(item.get("notQName").unwrap_or_default())
            .for_each(|word| self.except(item, &mut wildcard, word));
        wildcard.except.names.sort_unstable();
        wildcard.except.names.dedup();
        wildcard
    }

    /// Adds a word of `notQName`.
    fn except(&mut self, item: Item<'_>, wildcard: &mut Wildcard, word: &str) {
        wildcard.except.defined |= word == "##defined";
        wildcard.except.siblings |= word == "##definedSibling";
        let Some((prefix, local)) = values::qname(word) else { return };
        let namespace = match item.node.lookup(prefix).unwrap_or_default() {
            "" if item.document.is_chameleon => item.document.target,
            uri => self.tables.names.add_namespace(uri),
        };
        if wildcard.allows_namespace(namespace) {
            wildcard.except.names.push(self.tables.names.add(namespace, local));
        } else if !item.is_faulty() {
            let message =
                format!("notQName has {}, but the wildcard does not allow its namespace", quoted(word));
            self.fault(item, "w-props-correct.4", message);
        }
    }

    /// Equal wildcards share an id.
    pub(super) fn add_wildcard(&mut self, wildcard: Wildcard) -> WildcardId {
        *self
            .wildcards
            .entry(wildcard)
            .or_insert_with_key(|wildcard| self.tables.wildcards.push(wildcard.clone()))
    }
}

/// The wildcard that allows a namespace if `rule` holds of what the two say. It processes as `first` does, and
/// excepts no name.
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
    Wildcard { negated, namespaces, process: first.process, except: Exceptions::default() }
}

fn is_void(wildcard: &Wildcard) -> bool {
    !wildcard.negated && wildcard.namespaces.is_empty()
}

/// XSD 1.0 can exclude only unqualified names, and with them at most one namespace.
fn expressible(tables: &Tables, wildcard: Wildcard) -> Option<Wildcard> {
    let fits = matches!(wildcard.namespaces[..], [] | [NamespaceId::NONE] | [NamespaceId::NONE, _]);
    (fits || !wildcard.negated || tables.version() == Version::V1_1).then_some(wildcard)
}

/// `cvc-wildcard-name`, which knows no keywords.
fn allows_name(tables: &Tables, wildcard: &Wildcard, name: NameId) -> bool {
    wildcard.allows((tables.names.namespace(name), Some(name)), |_| false, |_| false)
}

/// As [`combine`], for names too.
fn combine_names(
    tables: &Tables,
    first: &Wildcard,
    second: &Wildcard,
    rule: fn(bool, bool) -> bool,
) -> Option<Wildcard> {
    let (mut both, [one, other]) = (combine(first, second, rule), [&first.except, &second.except]);
    let is_excepted = |&name: &NameId| {
        both.allows_namespace(tables.names.namespace(name))
            && !rule(allows_name(tables, first, name), allows_name(tables, second, name))
    };
    let mut names: Vec<_> = one.names.iter().chain(&other.names).copied().filter(is_excepted).collect();
    names.sort_unstable();
    names.dedup();
    both.except = Exceptions {
        names,
        defined: !rule(!one.defined, !other.defined),
        siblings: !rule(!one.siblings, !other.siblings),
    };
    expressible(tables, both)
}

/// `cos-aw-union`.
pub(super) fn union(tables: &Tables, first: &Wildcard, second: &Wildcard) -> Option<Wildcard> {
    combine_names(tables, first, second, |a, b| a || b)
}

/// `cos-aw-intersect`.
pub(super) fn intersection(tables: &Tables, first: &Wildcard, second: &Wildcard) -> Option<Wildcard> {
    combine_names(tables, first, second, |a, b| a && b)
}

/// `cos-ns-subset`.
pub(crate) fn is_subset(tables: &Tables, sub: &Wildcard, of: &Wildcard) -> bool {
    is_void(&combine(sub, of, |a, b| a && !b))
        && of.except.names.iter().all(|&name| !allows_name(tables, sub, name))
        && sub.except.defined >= of.except.defined
        && sub.except.siblings >= of.except.siblings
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
