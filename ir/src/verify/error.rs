//! How the verifier words a fault, and the checks that both of its halves make.

use std::fmt::{self, Display};

use crate::code::LONGEST_NAME;
use crate::ids::{Id, IdVec, NameId};
use crate::tables::Tables;

/// The first fault found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VerifyError {
    /// The way to it in the text form's terms, such as `type47`, `function3`, `arm2`.
    pub place: Vec<String>,
    pub cause: String,
}

impl Display for VerifyError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.place.iter().try_for_each(|part| write!(f, "{part}: "))?;
        f.write_str(&self.cause)
    }
}

impl std::error::Error for VerifyError {}

pub(super) type Verdict<T = ()> = Result<T, VerifyError>;

pub(super) fn fault<T>(cause: String) -> Verdict<T> {
    Err(VerifyError { place: Vec::new(), cause })
}

macro_rules! ensure {
    ($condition:expr, $($cause:tt)+) => {
        if !$condition {
            return $crate::verify::error::fault(format!($($cause)+));
        }
    };
}
pub(super) use ensure;

#[inline(always)]
pub(super) fn within<T>(part: impl Display, verdict: Verdict<T>) -> Verdict<T> {
    #[cold]
    fn inside(part: &dyn Display, mut error: VerifyError) -> VerifyError {
        error.place.insert(0, part.to_string());
        error
    }
    verdict.map_err(|error| inside(&part, error))
}

pub(super) fn get<I: Id + Display, T>(items: &IdVec<I, T>, id: I) -> Verdict<&T> {
    items.get(id).map_or_else(|| fault(format!("there is no {id}")), Ok)
}

/// Engines compare a name with raw input, and count on it to end within the window's padding.
pub(super) fn matched_name(tables: &Tables, name: NameId) -> Verdict {
    ensure!(name.index() < tables.names.name_count(), "there is no {name}");
    let (local, namespace) = (tables.names.local(name), tables.names.namespace(name));
    let length = local.len();
    ensure!(length <= LONGEST_NAME, "a name has {length} bytes; code matches at most {LONGEST_NAME}");
    ensure!(length > 0 && !local.bytes().any(|byte| byte == 0), "{name} is empty, or holds a NUL");
    ensure!(namespace.index() < tables.names.namespace_count(), "there is no {namespace}");
    Ok(())
}
