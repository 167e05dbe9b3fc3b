//! Where executable memory is denied, the interpreter runs.

#![allow(unsafe_code, reason = "prctl is a foreign interface")]

use std::io;
use std::os::unix::process::CommandExt;

use libc::{
    BPF_ABS, BPF_JEQ, BPF_JMP, BPF_JSET, BPF_K, BPF_LD, BPF_RET, BPF_W, c_ulong, sock_filter, sock_fprog,
};

use crate::fixture::{Folder, Run};

/// Makes `mprotect` refuse `PROT_EXEC` from now on, as systemd's `MemoryDenyWriteExecute` does. Seccomp serves
/// on kernels that are too old for `PR_SET_MDWE`.
fn deny_executable_memory() -> io::Result<()> {
    let op = |code: u32, k: u32, jf: u8| sock_filter { code: code as u16, jt: 0, jf, k };
    let protection =
        std::mem::offset_of!(libc::seccomp_data, args) + 2 * 8 + 4 * usize::from(cfg!(target_endian = "big"));
    let mut filter = [
        op(BPF_LD | BPF_W | BPF_ABS, 0, 0),
        op(BPF_JMP | BPF_JEQ | BPF_K, libc::SYS_mprotect as u32, 3),
        op(BPF_LD | BPF_W | BPF_ABS, protection as u32, 0),
        op(BPF_JMP | BPF_JSET | BPF_K, libc::PROT_EXEC as u32, 1),
        op(BPF_RET | BPF_K, libc::SECCOMP_RET_ERRNO | libc::EPERM as u32, 0),
        op(BPF_RET | BPF_K, libc::SECCOMP_RET_ALLOW, 0),
    ];
    let program = sock_fprog { len: filter.len() as u16, filter: filter.as_mut_ptr() };
    let (none, one): (c_ulong, c_ulong) = (0, 1);
    // SAFETY: each call has the arguments that its option takes, and `program` outlives the last.
    let is_denied = unsafe {
        libc::prctl(libc::PR_SET_MDWE, c_ulong::from(libc::PR_MDWE_REFUSE_EXEC_GAIN), none, none, none) == 0
            || libc::prctl(libc::PR_SET_NO_NEW_PRIVS, one, none, none, none) == 0
                && libc::prctl(
                    libc::PR_SET_SECCOMP,
                    c_ulong::from(libc::SECCOMP_MODE_FILTER),
                    &raw const program,
                ) == 0
    };
    if is_denied { Ok(()) } else { Err(io::Error::last_os_error()) }
}

fn run_denied(folder: &Folder, arguments: &str) -> Run {
    let mut command = folder.command(arguments);
    // SAFETY: the function makes only system calls, which is allowed between fork and exec.
    Run::of(unsafe { command.pre_exec(deny_executable_memory) })
}

#[test]
fn the_interpreter_takes_over_with_the_same_results() {
    let (folder, arguments) =
        (Folder::new(), "validate -s order.xsd --stats --format json valid.xml invalid.xml");
    let denied = run_denied(&folder, arguments).exits(1);
    assert_eq!(denied.json()[0]["engine"], "interpreter");
    assert_eq!(denied, folder.run(&format!("{arguments} --engine interpreter")));
}

#[test]
fn whoever_asked_for_the_jit_is_told() {
    let folder = Folder::new();
    run_denied(&folder, "validate -s order.xsd --engine jit valid.xml")
        .exits(0)
        .says("in place of the JIT")
        .says("(os error ");
    let bench = run_denied(&folder, "bench -s order.xsd --seconds 0 --format json valid.xml");
    let rows = bench.exits(0).says("the JIT is not timed").json();
    assert_eq!(rows.iter().map(|row| &row["engine"]).collect::<Vec<_>>(), ["interpreter", "general"]);
}
