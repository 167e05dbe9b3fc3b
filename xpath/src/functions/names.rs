//! The functions on qualified names and namespaces (F&O 11 and 14.1 to 14.3).

use xsdjit_base::wording::quoted;

use super::Arguments;
use super::signature::signatures;
use crate::error::{Error, Result};
use crate::item::{Sequence, of_atoms};
use crate::node::{Name, Node};
use crate::types::Type;
use crate::value::{Atom, QName, Value};

#[derive(Clone, Copy, Debug)]
pub(super) enum Function {
    Construct,
    Resolve,
    PrefixOfName,
    LocalOfName,
    UriOfName,
    UriForPrefix,
    InScopePrefixes,
    NodeName,
    WrittenName,
    LocalOfNode,
    UriOfNode,
}

signatures! {
    "QName" (OPTIONAL_STRING, STRING) => Construct,
    "resolve-QName" (OPTIONAL_STRING, ELEMENT) => Resolve,
    "prefix-from-QName" (optional(Type::QNAME)) => PrefixOfName,
    "local-name-from-QName" (optional(Type::QNAME)) => LocalOfName,
    "namespace-uri-from-QName" (optional(Type::QNAME)) => UriOfName,
    "namespace-uri-for-prefix" (OPTIONAL_STRING, ELEMENT) => UriForPrefix,
    "in-scope-prefixes" (ELEMENT) => InScopePrefixes,
    "node-name" (OPTIONAL_NODE) => NodeName,
    "name" () ContextItem(OPTIONAL_NODE) => WrittenName,
    "local-name" () ContextItem(OPTIONAL_NODE) => LocalOfNode,
    "namespace-uri" () ContextItem(OPTIONAL_NODE) => UriOfNode,
}

fn split(text: &str) -> Result<(&str, &str)> {
    QName::split(text)
        .ok_or_else(|| Error::new("FOCA0002", format!("{} is not a valid xs:QName", quoted(text))))
}

impl Function {
    pub fn call<'a, N: Node<'a>>(self, arguments: &Arguments<'a, N>) -> Result<Sequence<'a, N>> {
        let value = if let Some(Value::Name(name)) = arguments.value(0) { Some(name) } else { None };
        let Name { uri, prefix, local } = arguments.node(0).map(N::name).unwrap_or_default();
        let bound = |prefix: &str| {
            arguments.node(1)?.namespaces().find(|binding| binding.name().local == prefix).map(N::text)
        };
        let result = match self {
            Self::Construct => {
                let (uri, (prefix, local)) = (arguments.text(0), split(arguments.text(1))?);
                if uri.is_empty() && !prefix.is_empty() {
                    return Err(Error::new(
                        "FOCA0002",
                        format!("the prefix {} is given no namespace", quoted(prefix)),
                    ));
                }
                Some(Atom::name(uri, prefix, local))
            }
            Self::Resolve => arguments
                .optional_text(0)
                .map(|text| split(text).and_then(|_| Atom::parse_name(text, bound)))
                .transpose()?,
            Self::PrefixOfName => value
                .filter(|name| !name.prefix.is_empty())
                .map(|name| Atom::text(Type::NCNAME, name.prefix.clone())),
            Self::LocalOfName => value.map(|name| Atom::text(Type::NCNAME, name.local.clone())),
            Self::UriOfName => value.map(|name| Atom::text(Type::ANY_URI, name.uri.clone())),
            Self::UriForPrefix => bound(arguments.text(0)).map(|uri| Atom::text(Type::ANY_URI, uri)),
            Self::InScopePrefixes => {
                let bindings = arguments.node(0).into_iter().flat_map(N::namespaces);
                return Ok(of_atoms(bindings.map(|binding| Atom::string(binding.name().local))));
            }
            Self::NodeName => (!local.is_empty()).then(|| Atom::name(uri, prefix, local)),
            Self::WrittenName if !prefix.is_empty() => Some(Atom::string(format!("{prefix}:{local}"))),
            Self::WrittenName | Self::LocalOfNode => Some(Atom::string(local)),
            Self::UriOfNode => Some(Atom::text(Type::ANY_URI, uri)),
        };
        Ok(of_atoms(result))
    }
}
