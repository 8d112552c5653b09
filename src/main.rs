//! The `pufkey` command line.

// These macros panic on a failed write, and `output` does not.
#![deny(clippy::print_stdout, clippy::print_stderr)]

mod bitstream;
mod chip;
mod commands;
mod defaults;
mod engine;
mod example;
mod failure;
mod options;
mod output;
mod programmer;
mod readings;
mod reproduction;
mod services;
mod target;

use clap::{CommandFactory, FromArgMatches, Parser};
use commands::Command;
use failure::Outcome;
use output::Output;
use std::process::ExitCode;

/// A key generator for FPGAs: the same key from a chip's noisy fingerprint at every power-up
#[derive(Parser)]
#[command(
    name = "pufkey",
    version,
    after_help = "Example:\n  pufkey demo --code polar-128\n\n\
Exit status: 0 success, 1 key not reproduced or response refused, 2 bad usage or input,\n\
3 an outside tool or device is missing or failed."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print the result as JSON
    #[arg(long, global = true)]
    json: bool,
}

/// The headings of `--help`, each with the first command under it.
const JOBS: [(&str, &str); 6] = [
    ("demo", "Start here"),
    ("enroll", "Keys from measurement files"),
    ("read", "Judging PUFs and codes"),
    ("new", "Circuits and bitstreams"),
    ("boards", "Boards"),
    ("completions", "Your shell"),
];

/// Lists the commands by job, which clap cannot do itself.
fn grouped(parser: clap::Command) -> clap::Command {
    let heading = |command: &clap::Command| JOBS.iter().find(|(first, _)| *first == command.get_name());
    let commands: Vec<_> = parser.get_subcommands().cloned().collect();
    let mut template = String::from("{about}\n\n{usage-heading} {usage}\n\n");
    for group in commands.chunk_by(|_, next| heading(next).is_none()) {
        let mut list = clap::Command::new("").subcommands(group).disable_help_subcommand(true);
        list = list.help_template("{subcommands}");
        template += &format!("{}:\n{}\n", heading(&group[0]).map_or("", |job| job.1), list.render_help());
    }
    parser.help_template(template + "Options:\n{options}{after-help}")
}

fn run() -> Outcome {
    let mut parser = grouped(defaults::applied(Cli::command()));
    let matches = parser.get_matches_mut();
    defaults::check(&parser, &matches)?;
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    cli.command.run(Output { json: cli.json }, Cli::command)
}

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            output::tell(format!("pufkey: {failure}"));
            failure.exit_code()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_examples(command: &clap::Command, prefix: &str) {
        let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
        let examples: Vec<&str> = help.lines().map(str::trim).filter(|line| line.starts_with("pufkey ")).collect();
        assert!(examples.iter().any(|line| line.starts_with(prefix)), "`{prefix} --help` has no example");
        for example in examples {
            let words = example.split_whitespace().take_while(|word| !word.starts_with(['>', '|', '#']));
            Cli::try_parse_from(words).unwrap_or_else(|error| panic!("{example}: {error}"));
        }
        command.get_subcommands().for_each(|sub| assert_examples(sub, &format!("{prefix} {}", sub.get_name())));
    }

    #[test]
    fn every_help_has_an_example_that_parses() {
        assert_examples(&Cli::command(), "pufkey");
    }

    #[test]
    fn the_help_lists_every_command_under_a_job() {
        let help = grouped(Cli::command()).render_help().to_string();
        assert!(JOBS.iter().all(|(first, job)| help.contains(&format!("{job}:\n  {first} "))), "{help}");
        assert!(Cli::command().get_subcommands().all(|command| help.contains(&format!("\n  {} ", command.get_name()))));
    }
}
