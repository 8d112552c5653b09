//! In a project's folder, every command takes its defaults from `pufkey.toml`.

use crate::failure::{Failure, Outcome};
use clap::builder::ArgPredicate;
use clap::{Arg, ArgMatches, Command};
use pufkey_bsp::project::{KeySource, Project, ProjectError};
use std::sync::LazyLock;

/// The options that a project has values for.
const OPTIONS: [&str; 6] = ["board", "code", "ring-set", "baud", "services", "restart"];

static PROJECT: LazyLock<Result<Option<Project>, ProjectError>> = LazyLock::new(Project::here);

/// The project in the present folder, if there is one.
pub(crate) fn project() -> Outcome<Option<&'static Project>> {
    PROJECT.as_ref().map(Option::as_ref).map_err(Failure::input)
}

/// Whether `command` takes any default from a project. A new project owes nothing to the one around it.
fn apply_to(command: &Command) -> bool {
    let is_given = |option: &Arg| option.get_long().is_some_and(|long| OPTIONS.contains(&long));
    command.get_name() != "new" && command.get_arguments().any(is_given)
}

/// The project's value for `option`, and the other options that set it aside, with their values.
fn default(project: &Project, option: &str) -> Option<(String, Vec<(&'static str, ArgPredicate)>)> {
    Some(match option {
        "board" => (project.board_source.clone(), Vec::new()),
        "code" => (project.code.name().into(), vec![("extract", "sign".into()), ("step", ArgPredicate::IsPresent)]),
        "ring-set" => (project.ring_set.to_string(), vec![("top", "core".into()), ("top", "corrector".into())]),
        "baud" => (project.board.uart.baud.to_string(), Vec::new()),
        "services" if project.services => ("true".into(), vec![("top", "corrector".into())]),
        "restart" if project.key == KeySource::Loader => ("true".into(), Vec::new()),
        _ => return None,
    })
}

fn with_default(option: Arg, project: &Project) -> Arg {
    let Some((value, unless)) = option.get_long().and_then(|long| default(project, long)) else {
        return option;
    };
    let is_switch = !option.get_action().takes_values();
    let unless = unless.into_iter().map(|(other, given)| (other, given, is_switch.then_some("false")));
    // The help names the default outside a project.
    option.required(false).default_value(&*value.leak()).default_value_ifs(unless).hide_default_value(!is_switch)
}

/// `command` and all below it, with the project's defaults.
pub(crate) fn applied(mut command: Command) -> Command {
    let Ok(Some(project)) = project() else { return command };
    if apply_to(&command) {
        command = command.mut_args(|option| with_default(option, project));
    }
    command.mut_subcommands(applied)
}

/// Fails if the command that was chosen takes defaults from a project whose file is wrong.
pub(crate) fn check(command: &Command, matches: &ArgMatches) -> Outcome {
    match matches.subcommand().and_then(|(name, matches)| Some((command.find_subcommand(name)?, matches))) {
        Some((chosen, matches)) => check(chosen, matches),
        None if apply_to(command) => project().map(drop),
        None => Ok(()),
    }
}
