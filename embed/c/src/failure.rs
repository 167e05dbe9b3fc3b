//! The ways in which a call can fail, and the status of each.

use crate::status::{self, *};

#[derive(Clone, Debug)]
pub(crate) enum Failure {
    Library(xsdjit::Error),
    Cancelled,
    Io { file: Option<String>, message: String },
    NoValue,
    Misuse(String),
    Panic(String),
}

pub(crate) type Outcome<T = ()> = Result<T, Failure>;

impl Failure {
    pub(crate) fn status(&self) -> xsdjit_status {
        match self {
            Self::Library(error) => status::of_error(error.kind()),
            Self::Cancelled => XSDJIT_CANCELLED,
            Self::Io { .. } => XSDJIT_IO,
            Self::NoValue => XSDJIT_NO_VALUE,
            Self::Misuse(_) => XSDJIT_MISUSE,
            Self::Panic(_) => XSDJIT_INTERNAL,
        }
    }
}

impl From<xsdjit::Error> for Failure {
    fn from(error: xsdjit::Error) -> Self {
        if error.kind() == xsdjit::ErrorKind::Interrupted { Self::Cancelled } else { Self::Library(error) }
    }
}
