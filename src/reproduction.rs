//! The options that `reproduce`, `derive`, `wrap` and `unwrap` share.

use crate::engine::{EngineName, Rtl};
use crate::failure::Outcome;
use crate::options::{bytes, DecoderOption};
use crate::readings::{accept, ReadingOptions};
use pufkey_lab::enrolment::Sample;
use pufkey_lab::workflow::{Attempt, Reproduced, Reproducer};
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct ReproductionOptions {
    /// A measurement file
    reading: PathBuf,
    /// The helper file that `enroll` wrote
    #[arg(long, value_name = "FILE")]
    helper: PathBuf,
    /// Refuse any key but the one with this id, which `enroll` gave; no other helper file can then be slipped in
    #[arg(long, value_name = "HEX", value_parser = bytes::<16>("the `id` of `enroll --json`"))]
    id: Option<[u8; 16]>,
    /// What computes the key
    #[arg(long, value_enum, default_value = "model", help_heading = "Decoding")]
    engine: EngineName,
    #[command(flatten, next_help_heading = "Decoding")]
    decoder: DecoderOption,
    /// Which reading to take from a file that has several: a number from 1, or `all` for their majority [default: 1]
    #[arg(long, value_name = "N", help_heading = "Reading files")]
    sample: Option<Sample>,
    /// Read the file as an earlier release did, for a helper file that it made from a file that it misread
    #[arg(long, help_heading = "Reading files")]
    legacy: bool,
    #[command(flatten)]
    files: ReadingOptions,
}

impl ReproductionOptions {
    /// Reproduces the key, and prints the warnings. Also returns the circuit, built with `services` or without.
    pub(crate) fn run(&self, services: bool) -> Outcome<(Attempt<Reproduced>, Option<Rtl>)> {
        let mut reproducer = Reproducer::load(&self.helper)?;
        reproducer.loader = self.files.loader(Default::default())?;
        reproducer.loader.legacy = self.legacy;
        (reproducer.sample, reproducer.decoder, reproducer.id) = (self.sample, self.decoder.decoder, self.id);
        let helper = reproducer.helper();
        let mut circuit = self.engine.circuit(helper.code(), reproducer.decoder, helper.extraction(), services)?;
        Ok((accept(reproducer.run(&self.reading, circuit.as_mut().map(|circuit| circuit as _)))?, circuit))
    }
}
