//! Why the flow gave no result.

use crate::rings::AuditError;
use pufkey_bsp::device::Device;
use pufkey_bsp::loader::CannotReceive;
use pufkey_tool::ToolError;
use std::path::{Path, PathBuf};

/// Why the flow gave no result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FlowError {
    /// Tools are not on the `PATH`, or too old.
    #[error("the {family} flow needs {}; run: {install}", programs.join(", "))]
    Missing {
        /// The family.
        family: &'static str,
        /// Each of them.
        programs: Vec<String>,
        /// The command that installs them all.
        install: String,
        /// The first of them, if Debian has all the family's tools.
        #[doc(hidden)]
        in_debian: Option<pufkey_tool::Tool>,
    },
    /// A tool failed.
    #[error(transparent)]
    Tool(#[from] ToolError),
    /// The output folder does not take a file.
    #[error("cannot write {}: {cause}; choose another output folder", path.display())]
    Write {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        cause: std::io::Error,
    },
    /// A tool reported success and left no usable result.
    #[error("the tools left no usable {}: {cause}; the flow is tested with yosys 0.23 and 0.71, and nextpnr 0.4 and 0.11", path.display())]
    Unreadable {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// This nextpnr was built without something that the design needs.
    #[error("this nextpnr has no {option}; take it off the PATH, and pufkey names the one to install")]
    Unable {
        /// The option that it lacks.
        option: String,
    },
    /// The HX8K is too small.
    #[error(
        "the design needs {needed} {resource} and the HX8K has {available}; choose a smaller construction or decoder"
    )]
    TooLarge {
        /// What it lacks.
        resource: &'static str,
        /// How many the design needs.
        needed: usize,
        /// How many there are.
        available: usize,
    },
    /// Another device is too small, or any device is too full for the placer.
    #[error(
        "the design needs {needed} {resource} and the {device} has {available}{}; choose a shorter construction, such as \
         ring-128, leave out --services, or take a board with a larger FPGA",
        if needed > available { "" } else { ", which is too few to place them" }
    )]
    DoesNotFit {
        /// The device.
        device: Device,
        /// What it lacks.
        resource: &'static str,
        /// How many the design needs.
        needed: usize,
        /// How many there are.
        available: usize,
    },
    /// The routed design is too slow for its clock.
    #[error(
        "timing is not met: the design reaches {reached:.1} MHz and its clock is {needed} MHz; try another seed, or a lower `clock.system_mhz` in a board description (the critical path is in {})",
        log.display()
    )]
    Timing {
        /// The fastest clock that it takes, in MHz.
        reached: f64,
        /// Its clock, in MHz.
        needed: f64,
        /// nextpnr's log.
        log: PathBuf,
    },
    /// A signal of the routed design changes too soon after its clock.
    #[error("a hold time is not met, so there is no bitstream; try another seed (the path is in {})", log.display())]
    Hold {
        /// nextpnr's log.
        log: PathBuf,
    },
    /// A user's design lacks the key block that its settings describe.
    #[error(
        "the module `{top}` {problem}; give it exactly one `pufkey_key`, and leave that block's Verilog to the build"
    )]
    NoKeyBlock {
        /// Its top module.
        top: String,
        /// What it has instead.
        problem: &'static str,
    },
    /// An application has no receiver, or several.
    #[error("the module `{0}` needs exactly one `pufkey_receiver`; leave that block's Verilog to the build")]
    NoReceiver(String),
    /// An application's bitstream would overwrite the key.
    #[error("there is no bitstream, since {0}")]
    CannotReceive(#[from] CannotReceive),
    /// The rings are not as they must be.
    #[error("the ring audit failed, so there is no bitstream: {0}")]
    Audit(#[from] AuditError),
}

impl FlowError {
    /// Whether another placement may do better. One that misses the clock by far will not.
    pub(super) fn is_bad_luck(&self) -> bool {
        match self {
            Self::Timing { reached, needed, .. } => *reached > 0.85 * needed,
            Self::Hold { .. } => true,
            Self::Audit(error) => matches!(error, AuditError::SlowCounter { .. } | AuditError::ShortPulse { .. }),
            _ => false,
        }
    }

    pub(super) fn unreadable(path: &Path, cause: impl ToString) -> Self {
        Self::Unreadable { path: path.into(), cause: cause.to_string() }
    }
}
