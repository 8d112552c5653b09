//! `pufkey boards`.

use crate::failure::Outcome;
use crate::output::Output;
use pufkey_bsp::description::Description;
use pufkey_bsp::rings::Layout;
use serde_json::{json, Value};
use std::path::PathBuf;

/// List the boards that --board knows, or print one's description
///
/// To describe a board of your own, start from the description that is most like it.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  pufkey boards\n  pufkey boards icebreaker > mine.toml")]
pub(crate) struct Arguments {
    /// Print this board's TOML; a file is checked first
    #[arg(value_name = "NAME|FILE")]
    board: Option<PathBuf>,
}

fn fields(board: &Description) -> Value {
    json!({
        "name": board.name,
        "title": board.title,
        "family": board.device.family().name,
        "device": board.device.name(),
        "package": board.package,
        "oscillator_mhz": board.clock.hz as f64 / 1e6,
        "flash": board.flash.kind.name(),
        "max_bits": Layout::max_bits(board.device),
        "ring_sets": Layout::sets(board.device),
    })
}

pub(super) fn run(arguments: Arguments, output: Output) -> Outcome {
    if let Some(board) = arguments.board {
        let board = Description::load(board)?;
        return output.result(&fields(&board), &board.text);
    }
    let line = |[name, device, package, flash, bits, sets, title]: [&str; 7]| {
        format!("{name:<16}{device:<11}{package:<10}{flash:<10}{bits:>9}{sets:>11}  {title}\n")
    };
    let mut text = line(["name", "device", "package", "flash", "most bits", "ring sets", "board"]);
    for Description { name, device, package, flash, title, .. } in Description::built_in() {
        let [bits, sets] = [Layout::max_bits(device), Layout::sets(device)].map(|it| it.to_string());
        text += &line([&name, device.name(), &package, flash.kind.name(), &bits, &sets, &title]);
    }
    output.result(&Description::built_in().map(|board| fields(&board)).collect::<Vec<_>>(), text)
}
