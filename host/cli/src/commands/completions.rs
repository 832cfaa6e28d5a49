//! `goshawk completions`

use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;

use crate::Cli;
use crate::status::Status;

const EXAMPLES: &str = "\
Examples:
  goshawk completions bash > ~/.local/share/bash-completion/completions/goshawk
  goshawk completions zsh > ~/.zfunc/_goshawk
  goshawk completions fish > ~/.config/fish/completions/goshawk.fish";

/// Print a shell's completion script
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The shell
    shell: Shell,
}

impl Args {
    pub(crate) fn run(self) -> anyhow::Result<Status> {
        // The generator panics if it cannot write, so it is not given standard output itself.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "goshawk", &mut script);
        io::stdout().write_all(&script)?;
        Ok(Status::Done)
    }
}
