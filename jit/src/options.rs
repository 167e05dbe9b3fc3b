//! When a program is compiled, and by whom.

#[derive(Clone, Debug)]
pub struct Options {
    /// Whether the interpreter answers until machine code is ready. If not, whoever needs the code waits for it.
    pub gradual: bool,
    /// Whether threads may be started. If not, gradual compiling takes a step for every `pace` bytes that are read.
    pub threads: bool,
    pub pace: usize,
    /// Whether to append the functions' names to `/tmp/perf-PID.map`, where `perf` looks for them.
    pub perf_map: bool,
}
