//! The namespace bindings in scope, and the prefix cache through which engines match names as bytes.
//!
//! The cache has two entries for each namespace of the schema, one for elements and one for attributes. An entry is
//! never stale: it is vacant, or holds a prefix that is bound to its namespace right now, because rebinding a prefix
//! clears the entries that hold it. Which of several such prefixes an entry holds changes only speed.

use xsdjit_ir::ids::NamespaceId;

use xsdjit_xml::Bindings;
use xsdjit_xml::simd::Vector;

use crate::cursor::QName;
use crate::prefix::CachedPrefix;

pub(crate) struct Namespaces {
    pub bindings: Bindings,
    prefixes: Vec<CachedPrefix>,
    /// The entries of the cache that are not vacant, less those that never change.
    filled: Vec<usize>,
    /// For each open element that declares namespaces, the number of bindings before it.
    marks: Vec<usize>,
    /// A cache in which no element's name matches. It is made on first use.
    vacant: Vec<CachedPrefix>,
}

/// The bindings and cached prefixes inside a root element.
#[derive(Default)]
pub(crate) struct Snapshot {
    bindings: Bindings,
    prefixes: Vec<(usize, CachedPrefix)>,
}

impl Namespaces {
    pub fn new(count: usize) -> Self {
        let mut prefixes = vec![CachedPrefix::VACANT; 2 * count];
        prefixes[CachedPrefix::index(NamespaceId::NONE, true)] = CachedPrefix::UNPREFIXED;
        for is_attribute in [false, true] {
            prefixes[CachedPrefix::index(NamespaceId::XML, is_attribute)] =
                CachedPrefix::new("xml").unwrap_or(CachedPrefix::VACANT);
        }
        let mut namespaces = Self {
            bindings: Bindings::new(),
            prefixes,
            filled: Vec::new(),
            marks: Vec::new(),
            vacant: Vec::new(),
        };
        namespaces.reset();
        namespaces
    }

    #[inline]
    pub fn reset(&mut self) {
        self.bindings.clear();
        self.marks.clear();
        if self.filled.len() == 1 && self.prefixes[CachedPrefix::index(NamespaceId::NONE, false)].len == 0 {
            return;
        }
        for index in self.filled.drain(..) {
            self.prefixes[index] = CachedPrefix::VACANT;
        }
        self.fill(CachedPrefix::index(NamespaceId::NONE, false), CachedPrefix::UNPREFIXED);
    }

    /// The prefix cache, which never moves; or else one that matches only attributes with no prefix.
    #[inline]
    pub fn cache(&mut self, is_vacant: bool) -> *const CachedPrefix {
        if !is_vacant {
            return self.prefixes.as_ptr();
        }
        self.vacant.resize(self.prefixes.len(), CachedPrefix::VACANT);
        self.vacant[CachedPrefix::index(NamespaceId::NONE, true)] = CachedPrefix::UNPREFIXED;
        self.vacant.as_ptr()
    }

    /// The namespace of an element's prefix, which is bound.
    #[inline]
    pub fn element_namespace(&self, prefix: &str) -> NamespaceId {
        self.bindings.namespace(prefix).unwrap_or(NamespaceId::FOREIGN)
    }

    /// The namespace of an attribute's prefix, which is bound.
    #[inline]
    pub fn attribute_namespace(&self, prefix: &str) -> NamespaceId {
        if prefix.is_empty() { NamespaceId::NONE } else { self.element_namespace(prefix) }
    }

    /// The number of bindings, less those of the innermost `elements` that have any.
    pub fn len_without(&self, elements: usize) -> usize {
        self.marks.get(self.marks.len() - elements).copied().unwrap_or(self.bindings.len())
    }

    /// Copies the bindings and cached prefixes, which all come from the root's start tag.
    pub fn save(&self, snapshot: &mut Snapshot) {
        snapshot.bindings.copy_from(&self.bindings);
        snapshot.prefixes.clear();
        snapshot.prefixes.extend(self.filled.iter().map(|&index| (index, self.prefixes[index])));
    }

    /// Puts the saved bindings into force, for a root that is being opened. Returns whether there are any.
    #[inline]
    pub fn restore(&mut self, snapshot: &Snapshot) -> bool {
        if snapshot.bindings.is_empty() {
            return false;
        }
        self.bindings.copy_from(&snapshot.bindings);
        self.filled.drain(..).for_each(|index| self.prefixes[index] = CachedPrefix::VACANT);
        for &(index, prefix) in &snapshot.prefixes {
            self.prefixes[index] = prefix;
            self.filled.push(index);
        }
        self.marks.push(0);
        true
    }

    /// Puts the bindings from `mark` on into force, for the element that is being opened.
    pub fn enter(&mut self, mark: usize) {
        self.marks.push(mark);
        for index in mark..self.bindings.len() {
            let binding = self.bindings.get(index);
            if let Some(spelling) = CachedPrefix::new(binding.prefix) {
                self.rebind(spelling, Some(binding.namespace));
            }
        }
    }

    /// Ends the bindings of the innermost element that has any.
    pub fn leave(&mut self) {
        let mark = self.marks.pop().unwrap_or(0);
        if mark == 0 {
            return self.reset();
        }
        for index in (mark..self.bindings.len()).rev() {
            let spelling = CachedPrefix::new(self.bindings.get(index).prefix);
            self.bindings.truncate(index);
            if let Some(spelling) = spelling {
                let bytes = spelling.bytes.to_le_bytes();
                let prefix = str::from_utf8(&bytes[..spelling.len.saturating_sub(1)]).ok();
                let uncovered = prefix.and_then(|prefix| self.bindings.namespace(prefix));
                self.rebind(spelling, uncovered);
            }
        }
    }

    /// Tells engines to expect the prefix that this name has just used for its namespace.
    #[inline(always)]
    pub fn expect<V: Vector>(&mut self, name: QName<'_, V>, namespace: NamespaceId, is_attribute: bool) {
        let cached = self.prefixes.get(CachedPrefix::index(namespace, is_attribute));
        if cached.is_some_and(|cached| name.start.eat_prefix(cached) != Some(name.local)) {
            self.adopt(name.prefix(), namespace, is_attribute);
        }
    }

    fn adopt(&mut self, prefix: &str, namespace: NamespaceId, is_attribute: bool) {
        if is_changeable(namespace)
            && !(is_attribute && prefix.is_empty())
            && let Some(spelling) = CachedPrefix::new(prefix)
        {
            self.fill(CachedPrefix::index(namespace, is_attribute), spelling);
        }
    }

    /// Takes a prefix from the cache entries that hold it, and offers it to the namespace that it now stands for.
    #[inline]
    fn rebind(&mut self, spelling: CachedPrefix, namespace: Option<NamespaceId>) {
        self.filled.retain(|&index| {
            let is_stale = self.prefixes[index].bytes == spelling.bytes;
            if is_stale {
                self.prefixes[index] = CachedPrefix::VACANT;
            }
            !is_stale
        });
        let Some(namespace) = namespace.filter(|&namespace| is_changeable(namespace)) else { return };
        let element = CachedPrefix::index(namespace, false);
        // If a namespace is both the default and bound to a prefix, elements mostly use the default.
        if spelling.len == 0 || self.prefixes[element].len != 0 {
            self.fill(element, spelling);
        }
        if spelling.len > 0 {
            self.fill(CachedPrefix::index(namespace, true), spelling);
        }
    }

    #[inline]
    fn fill(&mut self, index: usize, spelling: CachedPrefix) {
        if self.prefixes[index].bytes == CachedPrefix::VACANT.bytes {
            self.filled.push(index);
        }
        self.prefixes[index] = spelling;
    }
}

#[inline]
fn is_changeable(namespace: NamespaceId) -> bool {
    namespace != NamespaceId::FOREIGN && namespace != NamespaceId::XML
}
