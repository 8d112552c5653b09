//! The outside programs that reach a flash over USB.

use pufkey_tool::Tool;
use std::env;
use std::str::FromStr;

/// An outside program that reaches the flash over USB. Each use of it restarts the FPGA.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loader {
    /// iceprog, of Project IceStorm.
    Iceprog,
    /// openFPGALoader.
    OpenFpgaLoader,
}

impl FromStr for Loader {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let known = Self::ALL.into_iter().find(|loader| loader.tool().program.eq_ignore_ascii_case(name));
        known.ok_or_else(|| format!("{name:?} is no programmer; use iceprog or openFPGALoader"))
    }
}

impl Loader {
    const ALL: [Self; 2] = [Self::Iceprog, Self::OpenFpgaLoader];

    /// The first loader on the `PATH`, or iceprog if there is none.
    pub fn installed() -> Self {
        Self::ALL.into_iter().find(|loader| loader.is_installed()).unwrap_or(Self::Iceprog)
    }

    pub(super) fn is_installed(self) -> bool {
        let file = format!("{}{}", self.tool().program, env::consts::EXE_SUFFIX);
        env::split_paths(&env::var_os("PATH").unwrap_or_default()).any(|folder| folder.join(&file).is_file())
    }

    pub(super) fn tool(self) -> Tool {
        match self {
            Self::Iceprog => Tool { program: "iceprog", package: "fpga-icestorm" },
            Self::OpenFpgaLoader => Tool { program: "openFPGALoader", package: "openfpgaloader" },
        }
    }
}
