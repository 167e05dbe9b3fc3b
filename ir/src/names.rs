//! Interned namespaces and qualified names.

use std::fmt;
use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use xsdjit_base::namespaces::{XML_NAMESPACE, XSD_NAMESPACE, XSI_NAMESPACE};

use crate::ids::{IdVec, NameId, NamespaceId};

/// Every namespace and qualified name of a schema, each stored once.
#[derive(Clone, Debug)]
pub struct Names {
    namespaces: IdVec<NamespaceId, Box<str>>,
    by_uri: HashMap<Box<str>, NamespaceId>,
    names: IdVec<NameId, (NamespaceId, Box<str>)>,
    by_name: HashTable<NameId>,
    hasher: DefaultHashBuilder,
}

impl Default for Names {
    fn default() -> Self {
        let mut names = Self {
            namespaces: IdVec::default(),
            by_uri: HashMap::new(),
            names: IdVec::default(),
            // The built-in components and a small schema fit.
            by_name: HashTable::with_capacity(200),
            hasher: DefaultHashBuilder::default(),
        };
        for uri in ["", XML_NAMESPACE, XSD_NAMESPACE, XSI_NAMESPACE] {
            names.add_namespace(uri);
        }
        names
    }
}

impl Names {
    /// With room for `count` names.
    pub(crate) fn with_capacity(count: usize) -> Self {
        let mut names = Self { by_name: HashTable::with_capacity(count), ..Self::default() };
        names.names.reserve(count);
        names
    }

    pub fn add_namespace(&mut self, uri: &str) -> NamespaceId {
        *self.by_uri.entry_ref(uri).or_insert_with(|| self.namespaces.push(uri.into()))
    }

    pub fn add(&mut self, namespace: NamespaceId, local: &str) -> NameId {
        let Self { names, by_name, hasher, .. } = self;
        let same = |&id: &NameId| names[id].0 == namespace && &*names[id].1 == local;
        let hash = |&id: &NameId| hasher.hash_one((names[id].0, &*names[id].1));
        let entry = by_name.entry(hasher.hash_one((namespace, local)), same, hash);
        *entry.or_insert_with(|| names.push((namespace, local.into()))).get()
    }

    /// The namespace with this URI, or [`NamespaceId::FOREIGN`].
    #[inline]
    pub fn find_namespace(&self, uri: &str) -> NamespaceId {
        self.by_uri.get(uri).copied().unwrap_or(NamespaceId::FOREIGN)
    }

    #[inline]
    pub fn find(&self, namespace: NamespaceId, local: &str) -> Option<NameId> {
        let same = |&id: &NameId| self.names[id].0 == namespace && &*self.names[id].1 == local;
        self.by_name.find(self.hasher.hash_one((namespace, local)), same).copied()
    }

    pub fn uri(&self, namespace: NamespaceId) -> &str {
        &self.namespaces[namespace]
    }

    #[inline]
    pub fn namespace(&self, name: NameId) -> NamespaceId {
        self.names[name].0
    }

    #[inline]
    pub fn local(&self, name: NameId) -> &str {
        &self.names[name].1
    }

    pub fn namespace_count(&self) -> usize {
        self.namespaces.len()
    }

    pub fn name_count(&self) -> usize {
        self.names.len()
    }

    /// The name as `{uri}local`, or `local` alone when it has no namespace.
    pub fn expanded(&self, name: NameId) -> impl fmt::Display {
        fmt::from_fn(move |f| match self.uri(self.namespace(name)) {
            "" => f.write_str(self.local(name)),
            uri => write!(f, "{{{uri}}}{}", self.local(name)),
        })
    }
}
