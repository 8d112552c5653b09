//! Runs the outside programs that take exported Verilog and bitstreams.

use std::ffi::OsStr;
use std::io;
use std::path::Path;
use std::process::{Command, Stdio};

/// An outside program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tool {
    /// Its name on the `PATH`.
    pub program: &'static str,
    /// The Debian packages that provide it.
    pub package: &'static str,
}

/// The synthesis tool.
pub const YOSYS: Tool = Tool { program: "yosys", package: "yosys" };
/// The Icarus Verilog compiler.
pub const IVERILOG: Tool = Tool { program: "iverilog", package: "iverilog" };
/// The Icarus Verilog simulator.
pub const VVP: Tool = Tool { program: "vvp", package: "iverilog" };
/// The Verilator compiler.
pub const VERILATOR: Tool = Tool { program: "verilator", package: "verilator g++ make" };

/// Why an outside program gave no result.
#[derive(Debug, thiserror::Error)]
pub enum ToolError {
    /// It is not on the `PATH`.
    #[error("{} is not installed; on Debian or Ubuntu run: sudo apt-get install {}", .0.program, .0.package)]
    Missing(Tool),
    /// It, or a file that it needs, could not be opened.
    #[error("could not run {program}: {cause}")]
    Io {
        /// The program.
        program: String,
        /// What the system said.
        cause: io::Error,
    },
    /// It ran and failed.
    #[error("{program} failed ({status}); its last lines were:\n{output}")]
    Failed {
        /// The program.
        program: String,
        /// How it ended.
        status: std::process::ExitStatus,
        /// The end of what it printed.
        output: String,
    },
}

impl Tool {
    /// Runs the tool in `folder`, without a shell, and returns its standard output.
    pub fn run(
        self,
        folder: &Path,
        arguments: impl IntoIterator<Item = impl AsRef<OsStr>>,
    ) -> Result<String, ToolError> {
        self.output(folder, arguments).map(|[printed, _]| printed)
    }

    /// The same, but returns its standard error as well, after its standard output.
    pub fn transcript(
        self,
        folder: &Path,
        arguments: impl IntoIterator<Item = impl AsRef<OsStr>>,
    ) -> Result<String, ToolError> {
        self.output(folder, arguments).map(|streams| streams.join("\n"))
    }

    fn output(
        self,
        folder: &Path,
        arguments: impl IntoIterator<Item = impl AsRef<OsStr>>,
    ) -> Result<[String; 2], ToolError> {
        output(Command::new(self.program).args(arguments).current_dir(folder)).map_err(|error| match error {
            ToolError::Io { cause, .. } if cause.kind() == io::ErrorKind::NotFound && folder.is_dir() => {
                ToolError::Missing(self)
            }
            other => other,
        })
    }

    /// The error for a failure to prepare this tool's files.
    pub fn io_error(self, cause: io::Error) -> ToolError {
        ToolError::Io { program: self.program.to_owned(), cause }
    }
}

/// The Python that has the package of the first of these `programs` on the `PATH`: the one in the same folder, as in a
/// virtual environment, or else the usual one.
#[doc(hidden)]
pub fn python_beside(programs: &[&str]) -> Command {
    let folders: Vec<_> = std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).collect();
    let mut paths = programs.iter().flat_map(|program| folders.iter().map(move |folder| folder.join(program)));
    let beside = paths.find_map(|path| path.canonicalize().ok()).map(|path| path.with_file_name("python3"));
    Command::new(beside.filter(|python| python.exists()).unwrap_or("python3".into()))
}

/// Runs `command` to its end and returns its standard output.
pub fn run(command: &mut Command) -> Result<String, ToolError> {
    output(command).map(|[printed, _]| printed)
}

/// The standard output and the standard error of a `command` that succeeds.
fn output(command: &mut Command) -> Result<[String; 2], ToolError> {
    let program = command.get_program().to_string_lossy().into_owned();
    let result = match command.stdin(Stdio::null()).output() {
        Ok(result) => result,
        Err(cause) => return Err(ToolError::Io { program, cause }),
    };
    let [printed, errors] = [&result.stdout, &result.stderr].map(|bytes| String::from_utf8_lossy(bytes).into_owned());
    if result.status.success() {
        return Ok([printed, errors]);
    }
    let lines: Vec<&str> = printed.lines().chain(errors.lines()).collect();
    let output = lines[lines.len().saturating_sub(20)..].join("\n");
    Err(ToolError::Failed { program, status: result.status, output })
}
