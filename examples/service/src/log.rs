//! The service's log, which goes to standard error.

use std::io::Write;

/// Writes one line. Unlike `eprintln`, this does not panic when nobody reads the log any more.
pub fn log(line: impl std::fmt::Display) {
    _ = writeln!(std::io::stderr(), "{line}");
}
