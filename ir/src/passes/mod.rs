//! The passes that make plain code fast. Each is right on any valid code, so any may be left out.

mod dispatch;
mod inline;
mod scanners;
mod share;
mod specialize;

use crate::code::Code;
use crate::lower::lower;
use crate::tables::Tables;
use crate::verify::{Verified, verify};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pass {
    Inline,
    Scanners,
    Specialize,
    Dispatch,
    Share,
}

impl Pass {
    /// In the order in which they run.
    pub const ALL: [Self; 5] = [Self::Inline, Self::Scanners, Self::Specialize, Self::Dispatch, Self::Share];

    pub fn name(self) -> &'static str {
        match self {
            Self::Inline => "inline",
            Self::Scanners => "scanners",
            Self::Specialize => "specialize",
            Self::Dispatch => "dispatch",
            Self::Share => "share",
        }
    }

    pub fn run(self, tables: &Tables, code: &mut Code) {
        match self {
            Self::Inline => inline::run(tables, code),
            Self::Scanners => scanners::run(tables, code),
            Self::Specialize => specialize::run(tables, code),
            Self::Dispatch => dispatch::run(code),
            Self::Share => share::run(tables, code),
        }
    }
}

/// Lowers the tables, runs every pass but those in `without`, and verifies the result.
pub fn compile(tables: Tables, without: &[Pass]) -> Verified<Code> {
    let mut code = lower(&tables);
    optimize(&tables, &mut code, without);
    Verified::from_passes(tables, code)
        .unwrap_or_else(|error| panic!("the passes have made faulty code: {error}"))
}

/// Runs every pass but those in `without`. Debug builds verify the code before each, so that a fault is
/// blamed on the step that made it.
pub fn optimize(tables: &Tables, code: &mut Code, without: &[Pass]) {
    let mut last = "lowering";
    for pass in Pass::ALL.into_iter().filter(|pass| !without.contains(pass)) {
        if cfg!(debug_assertions)
            && let Err(error) = verify(tables, code)
        {
            panic!("the code is faulty after {last}: {error}");
        }
        pass.run(tables, code);
        last = pass.name();
    }
}
