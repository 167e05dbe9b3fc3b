//! The passes that make plain code fast. Each is right on any valid code, so any may be left out.

mod dispatch;
mod inline;
mod scanners;
mod share;
mod specialize;

use crate::code::Code;
use crate::tables::Tables;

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

/// Runs every pass but those in `without`. Debug builds verify the code before the first and after each.
pub fn optimize(tables: &Tables, code: &mut Code, without: &[Pass]) {
    let assert_valid = |code: &Code, after: &str| {
        if cfg!(debug_assertions)
            && let Err(error) = crate::verify::verify(tables, code)
        {
            panic!("the code is faulty after {after}: {error}");
        }
    };
    assert_valid(code, "lowering");
    for pass in Pass::ALL.into_iter().filter(|pass| !without.contains(pass)) {
        pass.run(tables, code);
        assert_valid(code, pass.name());
    }
}
