//! Namespaces and names as they are stored. Restoring them checks that each is there once and could stand in
//! a document, since engines match a tag by a name's bytes alone.

use serde::{Deserialize, Serialize};

use xsdjit_datatypes::stored::check_text;

use super::Error;
use crate::ids::{Id, NameId, NamespaceId};
use crate::names::Names;
use xsdjit_base::chars::is_ncname;
use xsdjit_base::wording::quoted;

#[derive(Serialize, Deserialize)]
pub(super) struct StoredNames<'a> {
    /// Those that follow the ones that every schema has.
    #[serde(borrow)]
    namespaces: Vec<&'a str>,
    names: Vec<(NamespaceId, &'a str)>,
}

impl<'a> StoredNames<'a> {
    pub(super) fn new(names: &'a Names) -> Self {
        let namespaces = (NamespaceId::XSI.index() + 1..names.namespace_count()).map(NamespaceId::from_index);
        let ids = (0..names.name_count()).map(NameId::from_index);
        Self {
            namespaces: namespaces.map(|id| names.uri(id)).collect(),
            names: ids.map(|id| (names.namespace(id), names.local(id))).collect(),
        }
    }

    pub(super) fn restore(self) -> Result<Names, Error> {
        let mut names = Names::with_capacity(self.names.len());
        for uri in self.namespaces {
            let id = NamespaceId::from_index(names.namespace_count());
            check_text(id, uri)?;
            if names.add_namespace(uri) != id {
                return Err(Error::invalid(id, format_args!("{} is there twice", quoted(uri))));
            }
        }
        for (namespace, local) in self.names {
            let id = NameId::from_index(names.name_count());
            let flaw = if namespace.index() >= names.namespace_count() {
                "is in a namespace that does not exist"
            } else if !is_ncname(local) {
                "is not an NCName"
            } else if names.add(namespace, local) != id {
                "is there twice"
            } else {
                continue;
            };
            return Err(Error::invalid(id, format_args!("{} {flaw}", quoted(local))));
        }
        Ok(names)
    }
}
