//! What an expression is parsed in, and what it is evaluated in (XPath 2.1).

use std::time::{Duration, SystemTime};

use xsdjit_base::namespaces::XML_NAMESPACE;

use crate::budget::Limits;
use crate::error::{Error, Result};
use crate::item::{Item, Sequence};

/// The names that an expression can use.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct StaticContext {
    /// Prefixes and their URIs; the last binding of a prefix holds. The empty prefix gives the default namespace of
    /// elements and types. `xml` is always bound.
    pub namespaces: Vec<(String, String)>,
    /// The namespace and the local name of each external variable.
    pub variables: Vec<(String, String)>,
    pub base_uri: Option<String>,
}

impl StaticContext {
    pub(crate) fn namespace(&self, prefix: &str) -> Option<&str> {
        if prefix == "xml" {
            return Some(XML_NAMESPACE);
        }
        let (_, uri) = self.namespaces.iter().rfind(|(bound, _)| bound == prefix)?;
        Some(uri.as_str()).filter(|uri| !uri.is_empty())
    }
}

/// What `fn:doc` and `fn:collection` can read. The same URI must give the same nodes each time.
pub trait Documents<N> {
    fn document(&self, uri: &str) -> Option<N>;
    /// `None` asks for the default collection.
    fn collection(&self, uri: Option<&str>) -> Option<Vec<N>>;
}

/// The input of one evaluation.
pub struct DynamicContext<'a, 'c, N> {
    pub item: Option<Item<'a, N>>,
    /// The values of [`StaticContext::variables`], in the same order.
    pub variables: &'c [Sequence<'a, N>],
    /// The implicit time zone, in minutes ahead of UTC.
    pub zone: i16,
    /// The current time, from the start of 1970 in UTC. If it is absent, the clock is read when first needed.
    pub now: Option<Duration>,
    /// If absent, no document and no collection is available.
    pub documents: Option<&'c dyn Documents<N>>,
    pub limits: Limits,
}

impl<N> Default for DynamicContext<'_, '_, N> {
    fn default() -> Self {
        Self { item: None, variables: &[], zone: 0, now: None, documents: None, limits: Limits::default() }
    }
}

impl<N> DynamicContext<'_, '_, N> {
    pub(crate) fn now(&mut self) -> Duration {
        *self.now.get_or_insert_with(|| SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default())
    }
}

/// The context item, with its position from 1 in a sequence of `size` items.
pub(crate) struct Focus<'f, 'a, N> {
    pub item: Option<&'f Item<'a, N>>,
    pub position: usize,
    pub size: usize,
}

impl<'f, 'a, N> Focus<'f, 'a, N> {
    /// The focus on each of `items` in turn.
    pub fn on_each(items: &'f [Item<'a, N>]) -> impl Iterator<Item = Self> {
        items.iter().zip(1..).map(|(item, position)| Self { item: Some(item), position, size: items.len() })
    }

    pub fn item(&self) -> Result<&'f Item<'a, N>> {
        self.item.ok_or_else(|| Error::new("XPDY0002", "there is no context item"))
    }
}
