//! Namespaces as numbers, and the URIs that XML and XSD reserve.

use serde::{Deserialize, Serialize};

crate::id!(
    /// A namespace that the schema mentions.
    #[derive(Serialize, Deserialize)]
    NamespaceId, "ns"
);

pub const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";
pub const XMLNS_NAMESPACE: &str = "http://www.w3.org/2000/xmlns/";
pub const XSD_NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema";
pub const XSI_NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema-instance";

impl NamespaceId {
    /// No namespace. Its URI is the empty string.
    pub const NONE: Self = Self(0);
    pub const XML: Self = Self(1);
    pub const XSD: Self = Self(2);
    pub const XSI: Self = Self(3);
    /// Any namespace of a document that the schema never mentions. It indexes no table.
    pub const FOREIGN: Self = Self(u32::MAX);
}
