//! Code that has passed the verifier. Engines take nothing else.

use std::ops::Deref;

use super::{VerifyError, verify};
use crate::code::{Arm, Code};
use crate::tables::Tables;
use crate::watched::Watched;

/// Code with the tables that it was verified against. Neither can be changed.
pub struct Verified<C> {
    tables: Tables,
    watched: Watched,
    code: C,
}

impl Verified<Code> {
    pub fn new(tables: Tables, code: Code) -> Result<Self, VerifyError> {
        verify(&tables, &code)?;
        Ok(Self { watched: Watched::new(&tables), tables, code })
    }

    /// No code for any type, which leaves an engine nothing to run.
    pub fn empty(tables: Tables) -> Self {
        Self { tables, watched: Watched::default(), code: Code::default() }
    }

    #[inline(always)]
    pub fn tables(&self) -> &Tables {
        &self.tables
    }

    /// Whether taking the arm means stepping the automaton of identity constraints.
    pub(crate) fn watches(&self, arm: &Arm) -> bool {
        self.watched.covers(&self.tables, arm)
    }
}

impl<C> Deref for Verified<C> {
    type Target = C;

    #[inline(always)]
    fn deref(&self) -> &C {
        &self.code
    }
}
