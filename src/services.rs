//! What `derive`, `wrap` and `unwrap` share, on files and on a board: their options and their answer.

use crate::failure::Outcome;
use crate::options::bytes;
use crate::output::{self, Output};
use pufkey_lab::files::secret;
use pufkey_model::services::{self, Secret, Use, BLOB_BYTES, CONTEXT_BYTES};
use serde_json::{json, Value};
use std::path::PathBuf;
use zeroize::Zeroizing;

/// `--context` and `--use`.
#[derive(clap::Args)]
pub(crate) struct Purpose {
    /// What the key is for, in any words; each text has a key of its own
    #[arg(long, value_name = "TEXT")]
    context: String,
    /// Who gets the key: software, or hardware, whose keys go only to the private key port and are never printed
    #[arg(long = "use", value_name = "U", default_value_t)]
    pub usage: Use,
}

impl Purpose {
    pub(crate) fn context(&self) -> [u8; CONTEXT_BYTES] {
        services::context(&self.context)
    }
}

/// `--key-file`.
#[derive(clap::Args)]
pub(crate) struct KeyFile {
    /// The key to wrap: a file of 64 hex digits
    #[arg(long, value_name = "FILE")]
    key_file: PathBuf,
}

impl KeyFile {
    pub(crate) fn load(&self) -> Outcome<Secret> {
        Ok(secret::load(&self.key_file)?)
    }
}

/// `--wrapped`.
#[derive(clap::Args)]
pub(crate) struct Wrapped {
    /// The 96 hex digits that `wrap` printed
    #[arg(long = "wrapped", value_name = "HEX", value_parser = bytes::<BLOB_BYTES>("what `wrap` printed"))]
    pub blob: [u8; BLOB_BYTES],
}

/// What a service gave.
pub(crate) enum Answer {
    /// A derived or unwrapped key. There is none if it went to the private key port.
    Key(Option<Secret>),
    Wrapped([u8; BLOB_BYTES]),
    Refused,
}

impl Answer {
    /// Prints the key or the blob alone, or as JSON with `fields`. A `hardware` key is never printed.
    pub(crate) fn print(&self, output: Output, purpose: &Purpose, mut fields: Value) -> Outcome {
        let (field, bytes) = match self {
            Self::Key(Some(key)) if purpose.usage == Use::Software => ("key", Some(&key[..])),
            Self::Wrapped(blob) => ("wrapped", Some(&blob[..])),
            Self::Key(_) | Self::Refused => ("key", None),
        };
        let text = bytes.map(|bytes| Zeroizing::new(hex::encode(bytes)));
        fields[field] = json!(text.as_deref());
        fields["use"] = json!(purpose.usage.name());
        fields["granted"] = json!(!matches!(self, Self::Refused));
        if matches!(self, Self::Key(_)) && text.is_none() && !output.json {
            output::tell("granted: a hardware key goes only to the private key port, so it is not printed");
        }
        output.result(&fields, text.as_deref().map_or("", String::as_str))
    }
}
