//! The typed validation IR, in three forms: *tables* say what a schema means, *code* says how engines read each type,
//! and *procedures* spell that out in the operations that backends translate.
//!
//! This crate does no I/O. It is internal to xsdjit: nothing here is public API.

pub mod automaton;
pub mod binary;
pub mod children;
pub mod choice;
pub mod code;
pub mod counters;
pub mod derivation;
pub mod documentation;
pub mod expand;
mod fingerprint;
pub mod ids;
pub mod limits;
mod listing;
pub mod lower;
pub mod names;
pub mod ops;
mod particle;
pub mod passes;
pub mod plan;
pub mod predicate;
pub mod reach;
pub mod scanner;
pub mod tables;
pub mod text;
pub mod verify;
mod watched;
mod wildcard;
