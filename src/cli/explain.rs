//! `xsdjit explain`: a schema at one stage of compiling.

use super::arguments::Explain;
use super::{Failure, Status};

pub(super) fn run(_: &Explain) -> Result<Status, Failure> {
    Err(Failure::Usage("the IR has no text form yet".to_owned()))
}
