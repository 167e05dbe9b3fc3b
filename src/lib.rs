//! An XML Schema validator that compiles schemas to machine code.
