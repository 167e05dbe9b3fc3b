//! The C interface of xsdjit. Its names and doc comments become `include/xsdjit.h`.
//!
//! Invariants: every exported function that can panic does its work inside `guard`; no struct's layout is public; an
//! integer that stands for an enum is matched, never cast.
//!
//! # Safety
//!
//! All exported functions share one *contract*. A handle is NULL or one that has not been freed, a string is NULL or
//! ends with a NUL, and any other pointer is NULL or valid for its type and length. A callback returns normally.

#![expect(non_camel_case_types, reason = "types have their C names")]
#![expect(clippy::missing_safety_doc, reason = "the contract is stated once, above")]

mod arguments;
mod failure;
mod guard;
mod handle;

pub mod status;

pub mod severity;

pub mod report;

pub mod engine;

pub mod builder;

pub mod resolver;

pub mod schema;

pub mod validator;

pub mod cancel;

pub mod event;

pub mod value;

pub mod writer;

mod document;
