use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::args::Cli;
use crate::console;
use crate::failure::Result;

const EXAMPLES: &str = "\
Examples:
  source <(catalyst completions bash)
  catalyst completions fish > ~/.config/fish/completions/catalyst.fish";

/// Print a shell's completion script
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Completions {
    /// Shell to complete in
    shell: Shell,
}

impl Completions {
    pub(crate) fn run(&self) -> Result<()> {
        // The generator panics if a write fails, as it does on a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "catalyst", &mut script);
        console::stream(|out, _| out.write_all(&script))
    }
}
