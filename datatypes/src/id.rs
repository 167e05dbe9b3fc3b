//! The index of a datatype.

use serde::{Deserialize, Serialize};

xsdjit_base::id!(
    /// The lexical space, value space and facets of a simple type.
    #[derive(Serialize, Deserialize)]
    DatatypeId, "datatype"
);
