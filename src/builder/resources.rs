//! The builder's options for the threads and memory that validation may use. None of them changes a result.

use crate::SchemaBuilder;

/// A smaller buffer holds few tags whole, and would only have to grow.
const SMALLEST_BUFFER: usize = 256;

impl SchemaBuilder {
    /// Validates one large document on up to this many threads: 1 by default, and at least 1.
    ///
    /// It applies to [`Schema::validate`](crate::Schema::validate),
    /// [`Validator::validate`](crate::Validator::validate) and
    /// [`Validator::validate_file`](crate::Validator::validate_file). Each call starts its own threads, and
    /// they have ended when it returns. Small documents and streams stay on the calling thread. The
    /// diagnostics are the same for any number.
    pub fn threads(mut self, count: usize) -> Self {
        self.compile.parallel.threads = count.max(1);
        self
    }

    /// Whether compiling, and a registry that loads a folder, may start threads. On by default.
    ///
    /// Without them, [`Engine::Jit`](crate::Engine::Jit) compiles on the thread that loads the schema.
    /// [`Engine::Auto`](crate::Engine::Auto) compiles on those that validate, bit by bit as they
    /// read, or all at once in [`Schema::wait_until_compiled`](crate::Schema::wait_until_compiled).
    pub fn background(mut self, yes: bool) -> Self {
        self.compile.background = yes;
        self
    }

    /// Sets how many bytes of a document a validator usually holds: 64 KB by default, and at least 256.
    ///
    /// A small buffer suits a server with many open streams, and a large one is a little faster. Pieces may
    /// be longer than the buffer. It is no limit: the buffer grows to hold a longer tag.
    pub fn buffer_size(mut self, bytes: usize) -> Self {
        self.run.window = bytes.max(SMALLEST_BUFFER);
        self
    }

    /// For xsdjit's own tests and benchmarks. Any release may change it.
    #[doc(hidden)]
    pub fn unstable_pace(mut self, bytes: usize) -> Self {
        self.compile.pace = bytes;
        self
    }

    /// For xsdjit's own tests and benchmarks. Any release may change it.
    #[doc(hidden)]
    pub fn unstable_chunk(mut self, bytes: usize) -> Self {
        self.compile.parallel.chunk = bytes;
        self
    }
}
