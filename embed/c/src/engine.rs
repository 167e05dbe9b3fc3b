//! The numbers that stand for the library's engines.

use xsdjit::Engine;

/// What reads documents. All give the same results, and differ only in speed.
pub type xsdjit_engine = i32;

/// The interpreter at first, and machine code for the types that documents use. It is the default.
pub const XSDJIT_ENGINE_AUTO: xsdjit_engine = 1;
/// Machine code, all compiled while the schema loads.
pub const XSDJIT_ENGINE_JIT: xsdjit_engine = 2;
/// Bytecode, which needs no executable memory.
pub const XSDJIT_ENGINE_INTERPRETER: xsdjit_engine = 3;
/// The general path, which is the reference for the others.
pub const XSDJIT_ENGINE_GENERAL: xsdjit_engine = 4;

pub(crate) const ENGINES: [(xsdjit_engine, Engine); 4] = [
    (XSDJIT_ENGINE_AUTO, Engine::Auto),
    (XSDJIT_ENGINE_JIT, Engine::Jit),
    (XSDJIT_ENGINE_INTERPRETER, Engine::Interpreter),
    (XSDJIT_ENGINE_GENERAL, Engine::General),
];
