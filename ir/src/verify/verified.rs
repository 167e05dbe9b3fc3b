//! Code that has passed the verifier. Engines take nothing else.

use std::ops::Deref;

use super::code::{verify, verify_except_scanners};
use super::error::VerifyError;
use crate::code::Code;
use crate::ids::NameId;
use crate::reach::Reach;
use crate::tables::Tables;
use crate::watched::Watched;

/// Code with the tables that it was verified against. Neither can be changed.
pub struct Verified<C> {
    tables: Tables,
    watched: Watched,
    reach: Reach,
    code: C,
}

impl Verified<Code> {
    pub fn new(tables: Tables, code: Code) -> Result<Self, VerifyError> {
        verify(&tables, &code)?;
        Ok(Self { watched: Watched::new(&tables), reach: Reach::new(&tables), tables, code })
    }

    /// As [`Self::new`], for code that has come straight from the passes.
    pub(crate) fn from_passes(tables: Tables, code: Code) -> Result<Self, VerifyError> {
        verify_except_scanners(&tables, &code)?;
        Ok(Self { watched: Watched::new(&tables), reach: Reach::new(&tables), tables, code })
    }

    /// No code for any type, which leaves an engine nothing to run.
    pub fn empty(tables: Tables) -> Self {
        Self { reach: Reach::new(&tables), tables, watched: Watched::default(), code: Code::default() }
    }

    #[inline(always)]
    pub fn tables(&self) -> &Tables {
        &self.tables
    }

    #[inline(always)]
    pub fn reach(&self) -> &Reach {
        &self.reach
    }

    /// Whether a selector or field could end at a child of this name.
    pub(crate) fn may_have_keys(&self, name: NameId) -> bool {
        self.watched.may_end_at(&self.tables, name)
    }
}

impl<C> Deref for Verified<C> {
    type Target = C;

    #[inline(always)]
    fn deref(&self) -> &C {
        &self.code
    }
}
