//! The namespace bindings in scope, and the prefix cache through which engines match names as bytes.
//!
//! The cache has two entries for each namespace of the schema, one for elements and one for attributes. An entry is
//! never stale: it is vacant, or holds a prefix that is bound to its namespace right now, because rebinding a prefix
//! clears the entries that hold it. Which of several such prefixes an entry holds changes only speed.

use xsdjit_ir::ids::NamespaceId;

use xsdjit_xml::Bindings;

/// How a document now spells one namespace, for elements or for attributes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, align(16))]
pub struct CachedPrefix {
    /// The prefix and its colon, or nothing for the default namespace; zero-padded, little-endian.
    pub bytes: u128,
    /// Ones in the bytes that count.
    pub mask: u128,
    pub len: usize,
}

impl CachedPrefix {
    /// UTF-8 never has these bytes, so it matches nothing. Only the entry for an empty prefix has no length.
    pub(crate) const VACANT: Self = Self { bytes: u128::MAX, mask: u128::MAX, len: 16 };
    const UNPREFIXED: Self = Self { bytes: 0, mask: 0, len: 0 };

    /// The index of a namespace's entry. Attributes have their own, as they never take the default.
    #[inline]
    pub fn index(namespace: NamespaceId, is_attribute: bool) -> usize {
        2 * namespace.0 as usize + usize::from(is_attribute)
    }

    /// `None` if the prefix is too long.
    #[inline]
    fn new(prefix: &str) -> Option<Self> {
        match prefix.len() {
            0 => Some(Self::UNPREFIXED),
            1..16 => Some(Self {
                bytes: prefix.bytes().rfold(u128::from(b':'), |bytes, byte| bytes << 8 | u128::from(byte)),
                mask: u128::MAX >> (120 - 8 * prefix.len()),
                len: prefix.len() + 1,
            }),
            _ => None,
        }
    }
}

pub(crate) struct Namespaces {
    pub bindings: Bindings,
    prefixes: Vec<CachedPrefix>,
    /// The entries of the cache that are not vacant, less those that never change.
    filled: Vec<usize>,
    /// For each open element that declares namespaces, the number of bindings before it.
    marks: Vec<usize>,
    /// The root's bindings were restored with their cache entries, and its tag is not committed yet.
    is_restored: bool,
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
            is_restored: false,
        };
        namespaces.reset();
        namespaces
    }

    #[inline]
    pub fn reset(&mut self) {
        self.bindings.clear();
        self.marks.clear();
        self.is_restored = false;
        if self.filled.len() == 1 && self.prefixes[CachedPrefix::index(NamespaceId::NONE, false)].len == 0 {
            return;
        }
        for index in self.filled.drain(..) {
            self.prefixes[index] = CachedPrefix::VACANT;
        }
        self.fill(CachedPrefix::index(NamespaceId::NONE, false), CachedPrefix::UNPREFIXED);
    }

    #[inline]
    pub fn prefixes(&self) -> &[CachedPrefix] {
        &self.prefixes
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

    /// Copies the bindings and cached prefixes. Returns whether all of them come from the root's start tag.
    pub fn save(&self, snapshot: &mut Snapshot) -> bool {
        snapshot.bindings.copy_from(&self.bindings);
        snapshot.prefixes.clear();
        snapshot.prefixes.extend(self.filled.iter().map(|&index| (index, self.prefixes[index])));
        self.marks == [0]
    }

    /// Installs the saved bindings for a root that is being read. The caller must reset if it does not commit that tag.
    #[inline]
    pub fn restore(&mut self, snapshot: &Snapshot) {
        self.bindings.copy_from(&snapshot.bindings);
        self.filled.drain(..).for_each(|index| self.prefixes[index] = CachedPrefix::VACANT);
        for &(index, prefix) in &snapshot.prefixes {
            self.prefixes[index] = prefix;
            self.filled.push(index);
        }
        self.is_restored = true;
    }

    /// Puts the bindings from `mark` on into force, for the element that is being opened.
    pub fn enter(&mut self, mark: usize) {
        self.marks.push(mark);
        if std::mem::take(&mut self.is_restored) {
            return;
        }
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

    /// Notes that the document has just used this prefix for this namespace, so that it is expected next.
    #[inline]
    pub fn adopt(&mut self, prefix: &str, namespace: NamespaceId, is_attribute: bool) {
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
