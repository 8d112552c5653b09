//! `pufkey new`.

use crate::failure::Outcome;
use crate::options::Extract;
use crate::output::{self, Output};
use crate::target::TargetOptions;
use pufkey_bsp::description::Description;
use pufkey_bsp::loader::mailbox;
use pufkey_bsp::project::KeySource;
use pufkey_bsp::rings::Layout;
use pufkey_lab::files::printable;
use pufkey_model::Construction;
use pufkey_synth::export::new_project;
use serde_json::json;
use std::path::PathBuf;

/// Start a project: a small Verilog design that gets a key from its chip
///
/// It has its pins, a test bench, a README and the settings file pufkey.toml, and simulates and builds as it is. No file
/// is ever replaced.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  pufkey new lock --board alchitry-cu
  pufkey new lock --board mine.toml --code polar-128")]
pub(crate) struct Arguments {
    /// The project's folder, which is made if need be
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// A name from `pufkey boards`, or a TOML file that describes your own
    #[arg(long, value_name = "NAME|FILE")]
    board: PathBuf,
    /// The construction: a name from `pufkey codes` [default: polar-256 where it fits, or else polar-128]
    #[arg(long)]
    code: Option<Construction>,
    /// Where the design's key comes from [default: loader on an iCE40, or else block]
    #[arg(long, value_name = "FROM")]
    key: Option<KeyName>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum KeyName {
    /// The key block, inside the design
    Block,
    /// The loader, a bitstream that runs before it
    Loader,
}

fn usual_code(board: &Description) -> Construction {
    let [long, short] = ["polar-256", "polar-128"].map(|name| name.parse::<Construction>().expect("a named code"));
    if long.n() <= Layout::max_bits(board.device) {
        long
    } else {
        short
    }
}

pub(super) fn run(Arguments { folder, board, code, key }: Arguments, output: Output) -> Outcome {
    let description = Description::load(&board)?;
    let key = match key {
        None => KeySource::usual(&description),
        Some(KeyName::Block) => KeySource::Block,
        Some(KeyName::Loader) => mailbox::bank(description.device).map(|_| KeySource::Loader)?,
    };
    let code = code.unwrap_or_else(|| usual_code(&description));
    let design = TargetOptions::of(board, code).design_on(Some(description), Extract::Dither)?;
    let paths = super::export::write(&folder, &new_project(&design, key), false, "move it, or choose another folder")?;
    let fields = json!({ "board": design.board.name, "code": design.code.name(), "key": key.name(), "files": paths });
    output.result(&fields, paths.join("\n"))?;
    output::tell(format!("Run `pufkey build` in {}. Its README.md has the other steps.", printable(folder.display())));
    Ok(())
}
