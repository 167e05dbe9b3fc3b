//! Wildcards, which are a part of the tables.

use serde::{Deserialize, Serialize};

use crate::ids::{NameId, NamespaceId};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Wildcard {
    /// Whether `namespaces` lists what is excluded. `##any` excludes nothing; `##other` excludes
    /// the target namespace and [`NamespaceId::NONE`].
    pub negated: bool,
    /// Sorted, without repeats.
    pub namespaces: Vec<NamespaceId>,
    pub process: Process,
    #[serde(skip)]
    pub except: Exceptions,
}

/// A wildcard's `notQName`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Exceptions {
    /// Sorted, without repeats.
    pub names: Vec<NameId>,
    /// `##defined`: the names of the global declarations.
    pub defined: bool,
    /// `##definedSibling`: the names of the declarations in the same content model.
    pub siblings: bool,
}

impl Exceptions {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.names.is_empty() && !self.defined && !self.siblings
    }
}

impl Wildcard {
    /// The wildcard for any name.
    pub fn any(process: Process) -> Self {
        Self { negated: true, namespaces: Vec::new(), process, except: Exceptions::default() }
    }

    /// `cvc-wildcard-namespace`.
    #[inline]
    pub fn allows_namespace(&self, namespace: NamespaceId) -> bool {
        self.namespaces.contains(&namespace) != self.negated
    }

    /// `cvc-wildcard`. `name` is `None` if the schema has no such name. The other arguments say whether a global
    /// declaration of the right kind has it, and whether one in the wildcard's content model does.
    #[inline]
    pub fn allows(
        &self,
        (namespace, name): (NamespaceId, Option<NameId>),
        is_defined: impl FnOnce(NameId) -> bool,
        is_sibling: impl FnOnce(NameId) -> bool,
    ) -> bool {
        let Exceptions { names, defined, siblings } = &self.except;
        let is_excepted = |name| {
            names.binary_search(&name).is_ok()
                || (*defined && is_defined(name))
                || (*siblings && is_sibling(name))
        };
        self.allows_namespace(namespace) && !name.is_some_and(is_excepted)
    }
}

/// A wildcard's `processContents`, weakest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Process {
    Skip,
    Lax,
    Strict,
}
