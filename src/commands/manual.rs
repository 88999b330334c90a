//! `kmac completions` and `kmac man`.

use std::path::PathBuf;

use clap::{Args, Command};
use clap_complete::Shell;
use kmac_job::failure::{Failure, Outcome};

use crate::stdout::print;

/// Print a script that completes kmac's commands in a shell
#[derive(Args)]
#[command(after_help = "Example:\n  source <(kmac completions bash)")]
pub(crate) struct Completions {
    shell: Shell,
}

/// Print the manual page
#[derive(Args)]
#[command(after_help = "Example:\n  kmac man --dir ~/.local/share/man/man1")]
pub(crate) struct Man {
    /// Write the manual page, and one for each subcommand, to this directory
    #[arg(long, value_name = "DIR")]
    dir: Option<PathBuf>,
}

impl Completions {
    pub(crate) fn run(self, mut kmac: Command) -> Outcome {
        // The generator panics on a failed write, so it gets a buffer.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut kmac, "kmac", &mut script);
        print(|out| out.write_all(&script))
    }
}

impl Man {
    pub(crate) fn run(self, kmac: Command) -> Outcome {
        let Some(dir) = self.dir else {
            return print(|out| clap_mangen::Man::new(kmac).render(out));
        };
        std::fs::create_dir_all(&dir)
            .and_then(|()| clap_mangen::generate_to(kmac, &dir))
            .map_err(|error| Failure::writing(&dir, error))
    }
}
