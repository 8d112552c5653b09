//! `pufkey completions`.

use crate::failure::Outcome;
use crate::output::Output;
use clap_complete::Shell;
use serde_json::json;

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "Example:\n  source <(pufkey completions bash)\n  \
pufkey completions fish > ~/.config/fish/completions/pufkey.fish")]
pub(crate) struct Arguments {
    /// The shell
    shell: Shell,
}

pub(super) fn run(arguments: Arguments, output: Output, mut whole: clap::Command) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut whole, "pufkey", &mut script);
    let script = String::from_utf8_lossy(&script);
    output.result(&json!({ "shell": arguments.shell.to_string(), "script": script }), &script)
}
