//! Builds a project: the flow, with the user's sources around the exported key block.

use crate::export::{Export, Prefix};
use crate::flow::{Application, Blueprint, BuildReport, Flow, FlowError};
use crate::rings::AuditError;
use pufkey_bsp::board::Design;
use pufkey_bsp::project::{Project, BUILD, FILE};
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

/// The design of the project in the present folder, whose key block is that of `design`.
pub fn blueprint(project: &Project, design: &Design) -> Result<Blueprint, BuildError> {
    project.sources.iter().try_for_each(|path| read("sources", path).map(drop))?;
    let mut blueprint = Blueprint::key(design)?.on_board(design, read("pins", &project.pins)?);
    blueprint.verilog = Export::key(design, &Prefix::default())?.sources();
    blueprint.application = Some(Application { top: project.top.clone(), sources: project.sources.clone() });
    Ok(blueprint)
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

fn explain(Project { pins, board, .. }: &Project, error: &FlowError) -> String {
    match error {
        FlowError::Timing { reached, needed, log } => format!(
            "timing is not met: a clock of {needed} MHz reaches {reached:.1} MHz; shorten its critical path in {}, or lower \
             `clock_mhz` in {FILE} (a slower clock of your own needs its frequency in {pins})",
            log.display()
        ),
        FlowError::TooLarge { resource, needed, available }
        | FlowError::DoesNotFit { resource, needed, available, .. } => format!(
            "the design needs {needed} {resource}, too many for the {available} of the {}; make your logic smaller or, \
             before any board is provisioned, take a shorter `code` in {FILE}",
            board.device
        ),
        FlowError::Audit(AuditError::Uncounted { .. } | AuditError::NoCounter { .. }) => format!(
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
