//! The tests of XPath, as one program.

mod cases;
mod limits;
mod random;
mod tree;
mod w3c;
