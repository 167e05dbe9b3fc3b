//! The fallback reader. It takes a valid token that an engine has handed over, straight from the window's bytes: the
//! root, tags with namespace declarations, `xsi:` attributes or IDs, children of wildcards, elements that identity
//! constraints select, and values that the window cuts.
//!
//! Like an engine it never rejects. Where it declines too, the general path reads the token.
//!
//! `unsafe` here compares text by whole vectors.
#![allow(unsafe_code)]

mod close;
mod memo;
mod open;
mod root;
mod tag;

use self::memo::Memo;
use self::root::RootDeclarations;
use crate::state::{Input, State};

/// What the fallback reader remembers from one document to the next. It changes only speed.
pub(crate) struct Caches {
    memo: Memo,
    root: RootDeclarations,
}

impl Caches {
    /// `window` is the window's usual size.
    pub fn new(window: usize) -> Self {
        Self { memo: Memo::new(window), root: RootDeclarations::default() }
    }
}

pub(crate) struct Fallback<'a> {
    pub input: &'a Input<'a>,
    pub state: &'a mut State,
    pub caches: &'a mut Caches,
}

impl Fallback<'_> {
    /// Where a byte of the window stands in the document.
    #[inline(always)]
    pub fn offset(&self, at: *const u8) -> u64 {
        self.input.window.offset() + (at.addr() - self.input.window.as_ptr().addr()) as u64
    }
}
