//! The indices of the tables.

use serde::{Deserialize, Serialize};
use xsdjit_base::id;
pub use xsdjit_base::ids::{Id, IdVec};
pub use xsdjit_base::namespaces::NamespaceId;
pub use xsdjit_datatypes::DatatypeId;

id!(
    /// A namespace and a local name.
    #[derive(Serialize, Deserialize)]
    NameId, "name"
);
id!(
    /// A simple or complex type definition.
    #[derive(Serialize, Deserialize)]
    TypeId, "type"
);
id!(
    /// An element declaration, global or local.
    #[derive(Serialize, Deserialize)]
    ElementId, "element"
);
id!(
    /// An attribute declaration, global or local.
    #[derive(Serialize, Deserialize)]
    AttributeId, "attribute"
);
id!(
    /// A model group.
    #[derive(Serialize, Deserialize)]
    GroupId, "group"
);
id!(
    /// A wildcard.
    #[derive(Serialize, Deserialize)]
    WildcardId, "wildcard"
);
id!(
    /// A content model.
    #[derive(Serialize, Deserialize)]
    ModelId, "model"
);
id!(
    /// A key, keyref or unique.
    #[derive(Serialize, Deserialize)]
    ConstraintId, "constraint"
);
id!(
    /// The test of an assertion or of a type alternative.
    #[derive(Serialize, Deserialize)]
    PredicateId, "predicate"
);
id!(
    /// A state of one content model's automaton.
    StateId, "s"
);
id!(
    /// An element or wildcard particle of one content model.
    LeafId, "leaf"
);
