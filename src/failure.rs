//! Why a command failed, and its exit status.

use pufkey_bsp::description::DescriptionError;
use pufkey_bsp::loader::NoWarmBoot;
use pufkey_hdl::NoCircuit;
use pufkey_lab::choice::BadOptions;
use pufkey_lab::files::FileError;
use pufkey_lab::workflow;
use pufkey_synth::flow::DesignError;
use std::fmt::{self, Display};
use std::process::ExitCode;

/// A message for the user, with an exit status.
#[derive(Debug)]
pub(crate) struct Failure {
    status: u8,
    message: String,
}

/// What a command returns.
pub(crate) type Outcome<T = ()> = Result<T, Failure>;

impl Failure {
    /// The key was not reproduced, or the response was refused.
    pub(crate) fn refused(message: impl Display) -> Self {
        Self { status: 1, message: message.to_string() }
    }

    /// Bad usage or bad input.
    pub(crate) fn input(message: impl Display) -> Self {
        Self { status: 2, message: message.to_string() }
    }

    /// An outside tool or device is missing or failed.
    pub(crate) fn outside(message: impl Display) -> Self {
        Self { status: 3, message: message.to_string() }
    }

    pub(crate) fn exit_code(&self) -> ExitCode {
        self.status.into()
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// Lets `?` take these errors for bad input.
macro_rules! bad_input {
    ($($error:ty),+) => {$(
        impl From<$error> for Failure {
            fn from(error: $error) -> Self {
                Self::input(error)
            }
        }
    )+};
}

bad_input!(BadOptions, DescriptionError, DesignError, FileError, NoCircuit, NoWarmBoot);

impl From<workflow::Error> for Failure {
    fn from(error: workflow::Error) -> Self {
        match error.is_refusal() {
            true => Self::refused(error),
            false => Self::input(error),
        }
    }
}
