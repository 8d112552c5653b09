//! `pufkey export`.

use crate::example;
use crate::failure::{Failure, Outcome};
use crate::output::Output;
use crate::target::{suited, TopOptions};
use pufkey_hdl::key_core::{KeyRelease, Options};
use pufkey_synth::export::{self, Export, File, Prefix, WriteError};
use pufkey_synth::flow::{Blueprint, Top};
use serde_json::json;
use std::path::{Path, PathBuf};

/// Write a circuit as Verilog, with its description, a test bench and a FuseSoC file
#[derive(clap::Args)]
#[command(after_help = "Examples:
  pufkey export --out ip --code polar-128
  pufkey export --out ip --code polar-256 --bus apb --prefix boot
  pufkey export --out ip --code polar-256 --top key --board ulx3s --clock-mhz 48
  pufkey export --out ip --code polar-256 --top puf --enrolment-lock --example")]
pub(crate) struct Arguments {
    /// The folder to write to. Other files in it are left alone
    #[arg(long, value_name = "DIR", help_heading = "Output")]
    out: PathBuf,
    #[command(flatten)]
    options: TopOptions,
    /// Start the names of modules and files with this instead of pufkey, so that two cores can share a design
    #[arg(long, help_heading = "Output")]
    prefix: Option<Prefix>,
    /// Make the core send each new key once, after the helper data of its enrolment
    #[arg(long, conflicts_with = "bus", help_heading = "Top level")]
    release_key: bool,
    /// With a puf or a bus: add the input enrolment_lock, which forbids enrolment from the first cycle while it is high
    #[arg(long, help_heading = "Top level")]
    enrolment_lock: bool,
    /// With a puf, also write a RISC-V system and its firmware for the Alchitry Cu or the ULX3S; implies --services
    #[arg(long, conflicts_with = "prefix", help_heading = "Output")]
    example: bool,
    /// Replace files of the same names that have other contents
    #[arg(long, help_heading = "Output")]
    force: bool,
}

impl Arguments {
    fn top(&self) -> Outcome<Top> {
        let top = self.options.top()?;
        let has_bus = top == Top::Puf || self.options.bus().is_some();
        let misfits = [
            ("--enrolment-lock", self.enrolment_lock && !has_bus, Top::Puf),
            ("--release-key", self.release_key && top != Top::Core, Top::Core),
            ("--prefix", self.prefix.is_some() && matches!(top, Top::Board | Top::Loader), Top::Puf),
            ("--example", self.example && top != Top::Puf, Top::Puf),
        ];
        suited(top, &misfits)
    }

    fn puf(&self, prefix: &Prefix) -> Outcome<Export> {
        let (mut design, bus) = (self.options.design(Top::Puf)?, self.options.puf_bus());
        let example = self.example.then(|| example::files(&design, bus)).transpose()?;
        design.services |= self.example;
        let puf = if self.enrolment_lock { Export::puf_with_lock } else { Export::puf };
        let mut export = puf(&design, bus, prefix)?;
        export.files.extend(example.into_iter().flatten());
        Ok(export)
    }

    fn export(&self) -> Outcome<Export> {
        let (target, prefix) = (&self.options.target, &self.prefix.clone().unwrap_or_default());
        let decoder = target.decoder.decoder;
        let top = self.top()?;
        let export = match top {
            Top::Corrector => Export::corrector(&target.resolve()?.0, decoder, prefix),
            Top::Core => {
                let (code, options) = self.options.core()?;
                let release = if self.release_key { KeyRelease::AtEnrolment } else { KeyRelease::Never };
                match self.options.bus() {
                    Some(bus) if self.enrolment_lock => {
                        Export::peripheral_with_lock(bus, &code, decoder, options, prefix)
                    }
                    Some(bus) => Export::peripheral(bus, &code, decoder, options, prefix),
                    None => Export::core_with(&code, decoder, Options { release, ..options }, prefix),
                }
            }
            Top::Puf => return self.puf(prefix),
            Top::Key => Export::key(&self.options.design(top)?, prefix),
            Top::Receiver => return Ok(Export::receiver(&self.options.design(top)?, prefix)?),
            _ => {
                let design = self.options.design(top)?;
                let chip = if top == Top::Loader { Blueprint::loader(&design) } else { Blueprint::board(&design) };
                chip.map(|chip| Export::board(&design.code, decoder, &chip))
            }
        };
        Ok(export?)
    }
}

/// Writes `files` into `folder`, and returns their paths. The `advice` is for a file that exists with other contents.
pub(super) fn write(folder: &Path, files: &[File], replace: bool, advice: &str) -> Outcome<Vec<String>> {
    match export::write(folder, files, replace) {
        Ok(paths) => Ok(paths.iter().map(|path| path.display().to_string()).collect()),
        Err(error @ WriteError::Exists(_)) => Err(Failure::input(format!("{error}; {advice}"))),
        Err(error) => Err(Failure::input(error)),
    }
}

pub(super) fn run(arguments: Arguments, output: Output) -> Outcome {
    let device = arguments.options.target.load_board()?.unwrap_or_default().device;
    let Export { module, files, fingerprint, .. } = arguments.export()?.for_device(device);
    let paths = write(&arguments.out, &files, arguments.force, "add --force to replace it, or choose another --out")?;
    let mut fields = json!({ "module": module, "files": paths });
    if let Some(fingerprint) = fingerprint {
        fields["fingerprint"] = format!("{fingerprint:016x}").into();
    }
    output.result(&fields, paths.join("\n"))
}
