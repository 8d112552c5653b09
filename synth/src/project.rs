//! Builds a project: the flow, with the user's sources around the exported key block or receiver.

use crate::export::{Export, Prefix};
use crate::flow::{Application, Blueprint, BuildReport, Flow, FlowError};
use crate::rings::AuditError;
use pufkey_bsp::board::Design;
use pufkey_bsp::label::Label;
use pufkey_bsp::loader::{image, NoWarmBoot};
use pufkey_bsp::project::{KeySource, Project, BUILD, FILE, LOADER};
use pufkey_hdl::NoCircuit;
use pufkey_tool::ToolError;
use std::path::Path;
use std::{fs, io};

/// Why a project gave no bitstream.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// One of its files cannot be used.
    #[error("{path}: {cause}; correct `{field}` in {FILE}")]
    File {
        /// The setting that names it.
        field: &'static str,
        /// The file.
        path: String,
        /// What is wrong.
        cause: io::Error,
    },
    /// Its construction has no circuit.
    #[error("{FILE}: {0}")]
    NoCircuit(#[from] NoCircuit),
    /// Its board can have no loader.
    #[error("{FILE}: {0}")]
    NoWarmBoot(#[from] NoWarmBoot),
    /// The file of its loader cannot be used.
    #[error("{LOADER}: {0}")]
    Loader(String),
    /// The flow failed.
    #[error("{message}")]
    Flow {
        /// How it failed.
        error: FlowError,
        /// The same, with advice that suits a project.
        message: String,
    },
}

/// Reads a file of the project. One that lies among the build's own would be written over.
fn read(field: &'static str, path: &str) -> Result<String, BuildError> {
    let read = || {
        let found = fs::canonicalize(path)?;
        if fs::canonicalize(BUILD).is_ok_and(|build| found.parent() == Some(&build)) {
            return Err(io::Error::other(format!("it lies in {BUILD}/, which each build writes over, so move it")));
        }
        if !found.is_file() {
            return Err(io::Error::other("it is no file"));
        }
        Ok(String::from_utf8_lossy(&fs::read(found)?).trim_start_matches('\u{feff}').to_owned())
    };
    read().map_err(|cause| BuildError::File { field, path: path.into(), cause })
}

/// The design of the project in the present folder, whose key block or loader is that of `design`.
pub fn blueprint(project: &Project, design: &Design) -> Result<Blueprint, BuildError> {
    project.sources.iter().try_for_each(|path| read("sources", path).map(drop))?;
    let (pins, prefix) = (read("pins", &project.pins)?, Prefix::default());
    let (mut blueprint, export) = if project.key == KeySource::Loader {
        let mut own = design.clone();
        own.clock_hz = project.clock_hz.unwrap_or(design.clock_hz);
        let mut blueprint = Blueprint::receiver(&design.board)?.on_board(&own, pins);
        (blueprint.label, blueprint.layout) = (None, None);
        (blueprint, Export::receiver(&own, &prefix)?)
    } else {
        (Blueprint::key(design)?.on_board(design, pins), Export::key(design, &prefix)?)
    };
    blueprint.verilog = export.sources();
    blueprint.application = Some(Application { top: project.top.clone(), sources: project.sources.clone() });
    Ok(blueprint)
}

/// Sees that the project's file [`LOADER`] is a loader of `design`. Only if there is no such file is one built.
pub fn keep_loader(design: &Design, progress: impl FnMut(&str)) -> Result<(), BuildError> {
    let loader = Blueprint::loader(design)?;
    let unusable = |cause| BuildError::Loader(format!("{cause}; restore the file that your boards were enrolled with"));
    match fs::read(LOADER) {
        Ok(kept) if image::bitstream(&kept).is_none() => Err(unusable("it is damaged".into())),
        Ok(kept) if Label::find(&kept) == loader.label => Ok(()),
        Ok(_) => Err(BuildError::Loader(format!(
            "it is no loader for the `board`, `code` and `ring_set` of {FILE}; undo their change or, only if no board was \
             enrolled with it, remove it"
        ))),
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
            let flow = Flow { spare_seeds: 3, ..flow(&loader) };
            let built = flow.run(progress).map_err(|error| {
                let error = flow.with_all_missing_tools(error);
                BuildError::Flow { message: format!("the loader: {error}"), error }
            })?;
            let unwritable = |cause| BuildError::Loader(format!("{cause}; make this folder writable"));
            fs::rename(built.bitstream.expect("a loader has pins"), LOADER).map_err(unwritable)
        }
        Err(cause) => Err(unusable(cause.to_string())),
    }
}

/// The flow for a project's [`blueprint`].
pub fn flow(blueprint: &Blueprint) -> Flow<'_> {
    Flow::new(blueprint, Path::new(BUILD))
}

/// Runs that flow.
pub fn build(project: &Project, flow: &Flow, progress: impl FnMut(&str)) -> Result<BuildReport, BuildError> {
    flow.run(progress).map_err(|error| {
        let error = flow.with_all_missing_tools(error);
        BuildError::Flow { message: explain(project, &error), error }
    })
}

fn explain(Project { pins, board, key, .. }: &Project, error: &FlowError) -> String {
    match error {
        FlowError::Timing { reached, needed, log } => format!(
            "timing is not met: a clock of {needed} MHz reaches {reached:.1} MHz; shorten its critical path in {}, or lower \
             `clock_mhz` in {FILE} (a slower clock of your own needs its frequency in {pins})",
            log.display()
        ),
        FlowError::TooLarge { resource, needed, available }
        | FlowError::DoesNotFit { resource, needed, available, .. } => {
            let further = match key {
                KeySource::Loader => ", since the receiver keeps the mailbox's whole bank of block RAM".into(),
                _ => format!(" or, before any board is provisioned, take a shorter `code` in {FILE}"),
            };
            format!(
                "the design needs {needed} {resource}, too many for the {available} of the {}; make your logic smaller{further}",
                board.device
            )
        }
        FlowError::Audit(AuditError::Altered { .. } | AuditError::Uncounted { .. } | AuditError::NoCounter { .. }) => format!(
            "{error}; synthesis has removed or changed a part of the key block, so give it a running clock, let its reset \
             fall, and connect its UART and flash"
        ),
        FlowError::Tool(ToolError::Failed { program, .. }) if program.contains("nextpnr") => {
            format!("{error}\nIf that is about a pin or a port, correct {pins}.")
        }
        FlowError::Write { path, cause } => format!("cannot write {}: {cause}; make {BUILD} a folder of yours", path.display()),
        _ => error.to_string(),
    }
}
