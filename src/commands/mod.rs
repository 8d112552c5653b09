//! The subcommands. Each takes its help text from its `Arguments`.

mod analyze;
mod audit;
mod board;
mod boards;
mod build;
mod codes;
mod compare;
mod completions;
mod demo;
mod design;
mod enroll;
mod export;
mod flash;
mod identity;
mod new;
mod rates;
mod read;
mod reproduce;
mod serve;
mod signoff;
mod synth;

use crate::failure::Outcome;
use crate::output::Output;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    Demo(demo::Arguments),
    Codes(codes::Arguments),
    Enroll(enroll::Arguments),
    Reproduce(reproduce::Arguments),
    Derive(serve::Derive),
    Wrap(serve::Wrap),
    Unwrap(serve::Unwrap),
    Identity(identity::Arguments),
    Read(read::Arguments),
    Analyze(analyze::Arguments),
    Rates(rates::Arguments),
    Design(design::Arguments),
    Compare(compare::Arguments),
    New(new::Arguments),
    Build(build::Arguments),
    Export(export::Arguments),
    Synth(synth::Arguments),
    Audit(audit::Arguments),
    Signoff(signoff::Arguments),
    Boards(boards::Arguments),
    Flash(flash::Arguments),
    Board(board::Arguments),
    Completions(completions::Arguments),
}

impl Command {
    /// `whole` describes the command line that this is a part of.
    pub(crate) fn run(self, output: Output, whole: fn() -> clap::Command) -> Outcome {
        match self {
            Self::Demo(arguments) => demo::run(arguments, output),
            Self::Codes(arguments) => codes::run(arguments, output),
            Self::Enroll(arguments) => enroll::run(arguments, output),
            Self::Reproduce(arguments) => reproduce::run(arguments, output),
            Self::Derive(arguments) => serve::derive(arguments, output),
            Self::Wrap(arguments) => serve::wrap(arguments, output),
            Self::Unwrap(arguments) => serve::unwrap(arguments, output),
            Self::Identity(arguments) => identity::run(arguments, output),
            Self::Read(arguments) => read::run(arguments, output),
            Self::Analyze(arguments) => analyze::run(arguments, output),
            Self::Rates(arguments) => rates::run(arguments, output),
            Self::Design(arguments) => design::run(arguments, output),
            Self::Compare(arguments) => compare::run(arguments, output),
            Self::New(arguments) => new::run(arguments, output),
            Self::Build(arguments) => build::run(arguments, output),
            Self::Export(arguments) => export::run(arguments, output),
            Self::Synth(arguments) => synth::run(arguments, output),
            Self::Audit(arguments) => audit::run(arguments, output),
            Self::Signoff(arguments) => signoff::run(arguments, output),
            Self::Boards(arguments) => boards::run(arguments, output),
            Self::Flash(arguments) => flash::run(arguments, output),
            Self::Board(arguments) => board::run(arguments, output),
            Self::Completions(arguments) => completions::run(arguments, output, whole()),
        }
    }
}
