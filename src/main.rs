//! The `xsdjit` command.

fn main() -> std::process::ExitCode {
    xsdjit::cli::run(std::env::args_os(), &[]).into()
}
