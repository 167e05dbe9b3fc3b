//! `xsdjit completions` and `xsdjit man`, which are made from the same text as `--help`.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use super::arguments::Arguments;
use super::{Failure, Status};

pub(super) fn completions(shell: Shell) -> Result<Status, Failure> {
    // It would panic where it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "xsdjit", &mut script);
    print(&script)
}

/// One page, with a section for each command.
pub(super) fn page() -> Result<Status, Failure> {
    let (mut top, mut page) = (Arguments::command().disable_help_subcommand(true), Vec::new());
    top.build();
    let man = Man::new(top.clone());
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    man.render_options_section(&mut page)?;
    for command in top.get_subcommands() {
        let (man, mut parts) = (Man::new(command.clone()), Vec::new());
        man.render_description_section(&mut parts)?;
        man.render_synopsis_section(&mut parts)?;
        man.render_options_section(&mut parts)?;
        writeln!(page, ".SH \"XSDJIT {}\"", command.get_name().to_uppercase())?;
        for line in String::from_utf8_lossy(&parts).lines() {
            writeln!(page, "{}", if line.starts_with(".SH ") { ".PP" } else { line })?;
        }
    }
    let statuses =
        super::arguments::EXIT_STATUS.lines().skip(1).filter_map(|line| line.trim().split_once("  "));
    writeln!(page, ".SH \"EXIT STATUS\"\nThe highest that applies:")?;
    for (status, meaning) in statuses {
        writeln!(page, ".TP\n{status}\n{meaning}")?;
    }
    print(&page)
}

fn print(bytes: &[u8]) -> Result<Status, Failure> {
    let mut stdout = io::stdout();
    stdout.write_all(bytes).and_then(|()| stdout.flush())?;
    Ok(Status::Success)
}
