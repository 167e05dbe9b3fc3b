//! Cancellation tokens. A token is separate from the validators and builders that use it, and stays cancelled. So a
//! request that comes just before a call is not lost, and cancelling cannot race with freeing a validator.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::guard;
use crate::handle::{self, Opaque};
use crate::status::xsdjit_status;

/// A flag that cancels the work of any number of validators and builders. Any number of threads may use it at once.
#[derive(Clone, Default)]
pub struct xsdjit_token(Arc<AtomicBool>);

impl Opaque for xsdjit_token {
    const NAME: &'static str = "token";
    const TAG: [u8; 8] = *b"xj:token";
}

impl xsdjit_token {
    pub(crate) fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Acquire)
    }
}

/// Makes a token that is not cancelled, which the caller frees.
#[unsafe(no_mangle)]
pub extern "C" fn xsdjit_token_new() -> *mut xsdjit_token {
    guard::value(|| Ok(handle::give(xsdjit_token::default())))
}

/// Frees a token, or does nothing for NULL. Validators and builders that have it keep its last state.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_token_free(token: *mut xsdjit_token) -> xsdjit_status {
    // SAFETY: the contract.
    guard::status(|| unsafe { handle::free(token) })
}

/// Cancels the token until it is reset. With a valid token, this is safe in a signal handler.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_token_cancel(token: *mut xsdjit_token) -> xsdjit_status {
    // SAFETY: the contract.
    guard::status(|| unsafe { handle::get(token) }.map(|token| token.0.store(true, Ordering::Release)))
}

/// Takes the cancellation back, for the calls that follow.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_token_reset(token: *mut xsdjit_token) -> xsdjit_status {
    // SAFETY: the contract.
    guard::status(|| unsafe { handle::get(token) }.map(|token| token.0.store(false, Ordering::Release)))
}
