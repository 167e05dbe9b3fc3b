//! The namespace bindings in scope, and the constraints of Namespaces in XML 1.0 and 1.1.
//!
//! The first [`LISTED`] bindings are searched one by one, which is the quickest way for ordinary documents.
//! Later ones are also in a hash table, which holds the newest for each prefix.
//!
//! XML 1.1 can undeclare a prefix. While such an entry is on the stack, all searches take the slower way, so that the
//! quick one need not test for it.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};
use xsdjit_base::namespaces::NamespaceId;
use xsdjit_base::namespaces::{XML_NAMESPACE, XMLNS_NAMESPACE, XSI_NAMESPACE};
use xsdjit_base::wording::quoted;

use super::repeats::first_repeat;
use super::version::Version;
use super::{Reader, Window, XmlError, XmlLimits};

const LISTED: usize = 48;
const KEYED: usize = 7;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Binding<'a> {
    pub prefix: &'a str,
    pub uri: &'a str,
    pub namespace: NamespaceId,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    key: u64,
    /// The prefix is `strings[start..middle]`, and the URI `strings[middle..end]`.
    start: usize,
    middle: usize,
    end: usize,
    namespace: NamespaceId,
    /// The entry whose place in the hash table this one took.
    shadowed: Option<usize>,
}

/// A stack of bindings. `xml` is always bound, without being on it.
#[derive(Clone, Debug)]
pub struct Bindings {
    entries: Vec<Entry>,
    /// Up to this many entries are searched by key alone: [`LISTED`], or those before the first undeclared prefix.
    quick: usize,
    strings: String,
    newest: HashTable<usize>,
    hasher: DefaultHashBuilder,
    /// Scratch memory: the indices of a tag's prefixed attributes, and their order.
    prefixed: Vec<usize>,
    order: Vec<usize>,
}

/// Splits a QName into its prefix, which may be empty, and its local name.
#[inline]
pub fn split_name(raw: &str) -> (&str, &str) {
    match raw.bytes().position(|byte| byte == b':') {
        Some(colon) => (&raw[..colon], &raw[colon + 1..]),
        None => ("", raw),
    }
}

/// The prefix that an attribute of this name declares, if any.
#[inline]
pub(super) fn declared_prefix(name: &str) -> Option<&str> {
    let rest = name.strip_prefix("xmlns")?;
    if rest.is_empty() { Some("") } else { rest.strip_prefix(':') }
}

/// Tells prefixes of up to [`KEYED`] bytes apart without a loop: it holds their length and all their bytes.
#[inline(always)]
fn key(prefix: &str) -> u64 {
    let bytes = prefix.as_bytes();
    let content = match (bytes.first_chunk(), bytes.last_chunk::<4>()) {
        (Some(&first), Some(&last)) => {
            u64::from(u32::from_le_bytes(first)) | u64::from(u32::from_le_bytes(last) >> 8) << 32
        }
        _ if bytes.is_empty() => 0,
        _ => u32::from_le_bytes([bytes[0], bytes[bytes.len() / 2], bytes[bytes.len() - 1], 0]).into(),
    };
    content | (bytes.len().min(KEYED + 1) as u64) << 56
}

impl Default for Bindings {
    fn default() -> Self {
        Self::new()
    }
}

impl Bindings {
    pub fn new() -> Self {
        Self {
            entries: Vec::new(),
            quick: LISTED,
            strings: String::new(),
            newest: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
            prefixed: Vec::new(),
            order: Vec::new(),
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    #[inline]
    pub fn truncate(&mut self, len: usize) {
        let Some(&Entry { start, .. }) = self.entries.get(len) else { return };
        if self.entries.len() > self.quick {
            self.unindex(len.max(LISTED));
            if len <= self.quick {
                self.quick = LISTED;
            }
        }
        self.entries.truncate(len);
        self.strings.truncate(start);
    }

    #[inline]
    pub fn clear(&mut self) {
        self.truncate(0);
    }

    /// Becomes equal to `other`, in the memory that it has.
    #[inline]
    pub fn copy_from(&mut self, other: &Self) {
        self.entries.clone_from(&other.entries);
        self.quick = other.quick;
        self.strings.clone_from(&other.strings);
        if !(self.newest.is_empty() && other.newest.is_empty()) {
            self.newest.clone_from(&other.newest);
            self.hasher.clone_from(&other.hasher);
        }
    }

    /// Binds `prefix`, or the default namespace if it is empty; an empty `uri` undeclares that.
    /// `namespace` is the caller's id for the URI. A binding that is in scope already is not pushed again.
    #[inline]
    pub fn push(&mut self, prefix: &str, uri: &str, namespace: NamespaceId) {
        if self.index(prefix).is_some_and(|index| self.get(index).uri == uri) {
            return;
        }
        let start = self.strings.len();
        self.strings.push_str(prefix);
        self.strings.push_str(uri);
        let (middle, end) = (start + prefix.len(), self.strings.len());
        self.entries.push(Entry { key: key(prefix), start, middle, end, namespace, shadowed: None });
        if self.entries.len() > LISTED {
            self.index_last();
        }
    }

    /// Hides the binding of `prefix`, which is not empty, behind one to an empty URI. That one's namespace is `FOREIGN`
    /// and not `NONE`, or a caller that goes through the stack would take the prefix for a way to write no namespace.
    #[cold]
    fn undeclare(&mut self, prefix: &str) {
        if self.index(prefix).is_some() {
            self.quick = self.quick.min(self.len());
            self.push(prefix, "", NamespaceId::FOREIGN);
        }
    }

    #[cold]
    fn index_last(&mut self) {
        let Self { entries, strings, newest, hasher, .. } = self;
        let prefix = |index: usize| &strings[entries[index].start..entries[index].middle];
        let hash = |&index: &usize| hasher.hash_one(prefix(index));
        let last = entries.len() - 1;
        match newest.find_mut(hash(&last), |&index| prefix(index) == prefix(last)) {
            Some(index) => entries[last].shadowed = Some(std::mem::replace(index, last)),
            None => _ = newest.insert_unique(hash(&last), last, hash),
        }
    }

    /// Takes the entries from `len` on out of the hash table.
    #[cold]
    fn unindex(&mut self, len: usize) {
        for index in (len..self.entries.len()).rev() {
            let hash = self.hasher.hash_one(self.get(index).prefix);
            let Ok(mut place) = self.newest.find_entry(hash, |&found| found == index) else { continue };
            match self.entries[index].shadowed {
                Some(shadowed) => *place.get_mut() = shadowed,
                None => _ = place.remove(),
            }
        }
    }

    /// An entry of the stack. One with a prefix and an empty URI undeclares that prefix.
    #[inline(always)]
    pub fn get(&self, index: usize) -> Binding<'_> {
        let Entry { start, middle, end, namespace, .. } = self.entries[index];
        Binding { prefix: &self.strings[start..middle], uri: &self.strings[middle..end], namespace }
    }

    /// The binding in scope. The empty prefix always has one: to no namespace, if it is not declared.
    #[inline(always)]
    pub fn find(&self, prefix: &str) -> Option<Binding<'_>> {
        match self.index(prefix) {
            Some(index) => Some(self.get(index)),
            None if prefix.is_empty() => Some(Binding { prefix: "", uri: "", namespace: NamespaceId::NONE }),
            None if prefix == "xml" => {
                Some(Binding { prefix: "xml", uri: XML_NAMESPACE, namespace: NamespaceId::XML })
            }
            None => None,
        }
    }

    /// The namespace of [`Bindings::find`], for a caller that needs no strings.
    #[inline(always)]
    pub fn namespace(&self, prefix: &str) -> Option<NamespaceId> {
        match self.index(prefix) {
            Some(index) => Some(self.entries[index].namespace),
            None if prefix.is_empty() => Some(NamespaceId::NONE),
            None => (prefix == "xml").then_some(NamespaceId::XML),
        }
    }

    #[inline(always)]
    fn index(&self, prefix: &str) -> Option<usize> {
        if self.entries.len() > self.quick || prefix.len() > KEYED {
            return self.index_by_text(prefix);
        }
        let key = key(prefix);
        self.entries.iter().rposition(|entry| entry.key == key)
    }

    fn index_by_text(&self, prefix: &str) -> Option<usize> {
        let has_prefix = |&index: &usize| self.get(index).prefix == prefix;
        let key = key(prefix);
        let listed = || {
            (0..self.len().min(LISTED)).rfind(|index| self.entries[*index].key == key && has_prefix(index))
        };
        let newest = self.newest.find(self.hasher.hash_one(prefix), has_prefix).copied().or_else(listed);
        newest.filter(|&index| prefix.is_empty() || self.entries[index].middle < self.entries[index].end)
    }

    /// Whether a declaration keeps the rules on reserved prefixes and names, and XML 1.0's rule against undeclaring.
    #[inline]
    pub fn is_allowed(prefix: &str, uri: &str) -> bool {
        (prefix == "xml") == (uri == XML_NAMESPACE)
            && prefix != "xmlns"
            && uri != XMLNS_NAMESPACE
            && (prefix.is_empty() || !uri.is_empty())
    }

    /// Whether the limits hold, now that `uri` has been bound. Its length is bounded because it can be compared or
    /// copied at each use of its prefix.
    #[inline]
    pub fn is_within(&self, limits: &XmlLimits, uri: &str) -> bool {
        self.len() <= limits.bindings && uri.len() <= limits.name_length
    }

    /// Pushes the declarations of the reader's last `Start`, and checks all namespace constraints on that tag.
    #[inline]
    pub fn declare(
        &mut self,
        reader: &Reader,
        window: &Window,
        intern: impl FnMut(&str) -> NamespaceId,
    ) -> Result<(), Box<XmlError>> {
        if !reader.may_have_namespaced_attributes() && self.namespace(reader.split_name(window).0).is_some() {
            return Ok(());
        }
        self.declare_and_check(reader, window, intern)
    }

    fn declare_and_check(
        &mut self,
        reader: &Reader,
        window: &Window,
        mut intern: impl FnMut(&str) -> NamespaceId,
    ) -> Result<(), Box<XmlError>> {
        self.prefixed.clear();
        let limits = reader.limits();
        for (index, attribute) in reader.attributes(window).enumerate() {
            match declared_prefix(attribute.name) {
                Some(prefix) if !Self::is_allowed(prefix, attribute.value) => {
                    check_undeclaring(prefix, attribute.value, reader.version())
                        .map_err(|error| error.at(window.position(attribute.offset)))?;
                    self.undeclare(prefix);
                }
                Some("xml") => self.push("xml", XML_NAMESPACE, NamespaceId::XML),
                Some(prefix) if attribute.value.is_empty() => self.push(prefix, "", NamespaceId::NONE),
                Some(prefix) => self.push(prefix, attribute.value, intern(attribute.value)),
                None if split_name(attribute.name).0.is_empty() => continue,
                None => {
                    self.prefixed.push(index);
                    continue;
                }
            }
            if !self.is_within(limits, attribute.value) {
                return Err(over_limit(limits, attribute.value).at(window.position(attribute.offset)));
            }
        }
        self.check_bound(reader.name(window)).map_err(|error| error.at(window.position(reader.offset())))?;
        if self.prefixed.is_empty() { Ok(()) } else { self.check_prefixed(reader, window) }
    }

    #[inline]
    fn check_bound(&self, name: &str) -> Result<(), Box<XmlError>> {
        let (prefix, _) = split_name(name);
        if self.namespace(prefix).is_some() { Ok(()) } else { Err(unbound(prefix, name)) }
    }

    fn check_prefixed(&mut self, reader: &Reader, window: &Window) -> Result<(), Box<XmlError>> {
        let mut order = std::mem::take(&mut self.order);
        let attribute = |index: usize| reader.attribute(window, self.prefixed[index]);
        for found in (0..self.prefixed.len()).map(attribute) {
            self.check_bound(found.name).map_err(|error| error.at(window.position(found.offset)))?;
        }
        let expanded = |index| {
            let (prefix, local) = split_name(attribute(index).name);
            (local, self.find(prefix).map_or("", |binding| binding.uri))
        };
        if let Some(index) = first_repeat(self.prefixed.len(), expanded, &mut order) {
            let (local, uri) = expanded(index);
            let message =
                format!("the attribute {} in the namespace {} is repeated", quoted(local), quoted(uri));
            return Err(XmlError::malformed("nsc-attributes-unique", message)
                .at(window.position(attribute(index).offset)));
        }
        self.order = order;
        Ok(())
    }
}

#[cold]
fn over_limit(&XmlLimits { bindings, name_length, .. }: &XmlLimits, uri: &str) -> Box<XmlError> {
    if uri.len() > name_length {
        let message = format!("a namespace name is longer than the limit of {name_length} bytes");
        return XmlError::limit("limit-name-length", message);
    }
    let message =
        format!("an element and those around it have more namespace bindings than the limit of {bindings}");
    XmlError::limit("limit-namespace-bindings", message)
}

/// Of the declarations that XML 1.0 forbids, passes those that undeclare a prefix in XML 1.1.
#[cold]
fn check_undeclaring(prefix: &str, uri: &str, version: Version) -> Result<(), Box<XmlError>> {
    let message = match (prefix, uri) {
        ("xmlns", _) => "the prefix 'xmlns' cannot be declared".to_owned(),
        ("xml", _) => format!("the prefix 'xml' is bound to {}, expected {XML_NAMESPACE}", quoted(uri)),
        (_, "") if version == Version::Xml11 => return Ok(()),
        (_, "") => {
            let message = format!("the prefix {} is bound to an empty namespace name", quoted(prefix));
            let error = XmlError::malformed("nsc-no-prefix-undeclaring", message)
                .with_hint("XML 1.0 can undeclare only the default namespace; remove the declaration");
            return Err(version.with_hint(error));
        }
        _ => format!("the namespace {} is reserved for its own prefix", quoted(uri)),
    };
    Err(XmlError::malformed("nsc-reserved-prefixes", message))
}

#[cold]
fn unbound(prefix: &str, name: &str) -> Box<XmlError> {
    if prefix == "xmlns" {
        let message = format!("the element {} has the reserved prefix 'xmlns'", quoted(name));
        return XmlError::malformed("nsc-reserved-prefixes", message);
    }
    let message = format!("the prefix {} of {} is not declared", quoted(prefix), quoted(name));
    XmlError::malformed("nsc-prefix-declared", message).with_hint(match prefix {
        "xsi" => format!("add xmlns:xsi=\"{XSI_NAMESPACE}\" to the root element"),
        _ => "declare it with an xmlns: attribute on this element or on one around it".to_owned(),
    })
}
