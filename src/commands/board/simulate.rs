//! `pufkey board simulate`.

use crate::chip::{ChipOptions, ExposureOptions};
use crate::failure::{Failure, Outcome};
use crate::output::{self, Output};
use crate::target::TargetOptions;
use pufkey_bsp::board::Design;
use pufkey_bsp::host::programmer::read_image;
use pufkey_bsp::loader::mailbox;
use pufkey_lab::files::printable;
use pufkey_sim::bitstream::{BitstreamBoard, Boot, BootedBoard, Open};
use pufkey_sim::board::{quickened, Served, VirtualBoard};
use pufkey_sim::silicon::Silicon;
use std::path::{Path, PathBuf};

/// Serve the board's circuit on a pseudo-terminal, with simulated rings and flash
///
/// It prints the port for the other `board` commands, and runs until it is stopped. Starting it again is a power cycle.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  pufkey board simulate --board alchitry-cu --code polar-128 --flash-file flash.bin --chip 7
  pufkey board simulate --bitstream build/pufkey_board.bin --chip 7")]
pub(super) struct Arguments {
    /// The flash, as `pufkey flash --flash-file` writes it. A missing file is a blank flash
    #[arg(long, value_name = "FILE", visible_alias = "flash", default_value = "flash.bin", help_heading = "Chip")]
    flash_file: PathBuf,
    /// The number of the chip, from which its rings follow. A simulated chip's key is no secret
    #[arg(long, value_name = "N", default_value_t = 1, conflicts_with = "counts", help_heading = "Chip")]
    chip: u64,
    /// Run this .bin or .fs file in place of the board's circuit. It may be any design on the board's pins, and its label
    /// takes the place of the circuit's options
    #[arg(long, value_name = "FILE", help_heading = "Circuit")]
    bitstream: Option<PathBuf>,
    /// Run what the flash file holds, as an iCE40 would: its boot header, a loader, and the application that this starts
    #[arg(long, conflicts_with = "bitstream", help_heading = "Circuit")]
    from_flash: bool,
    #[command(flatten)]
    rings: ChipOptions,
    #[command(flatten)]
    exposure: ExposureOptions,
    #[command(flatten)]
    target: TargetOptions,
}

pub(super) fn run(arguments: Arguments, output: Output) -> Outcome {
    let Arguments { flash_file, chip, bitstream, from_flash, rings, exposure, target } = arguments;
    let silicon = |design: &Design| -> Outcome<Silicon> {
        let mut silicon = rings.silicon(design, chip)?;
        exposure.apply(&mut silicon);
        silicon.reseed_noise(rand::random());
        Ok(silicon)
    };
    let image = read_image(&flash_file)?;
    if from_flash {
        let design = crate::bitstream::design(&image, &flash_file, &target)?;
        mailbox::bank(design.board.device)
            .map_err(|_| Failure::input("--from-flash needs an iCE40; give --bitstream"))?;
        let board = BootedBoard::new(&design, silicon(&design)?, image, |boot, _| tell(boot, &flash_file));
        return serve(board, &flash_file, output);
    }
    let Some(path) = bitstream else {
        let design = quickened(target.design()?);
        let board = VirtualBoard::new(&design, silicon(&design)?, image)?;
        return serve(board, &flash_file, output);
    };
    let (configuration, design) = crate::bitstream::unpack(&path, &target)?;
    serve(BitstreamBoard::new(&configuration, Open::High, silicon(&design)?, image), &flash_file, output)
}

fn tell(boot: Boot, flash_file: &Path) {
    let when =
        |image: Option<usize>| image.map_or("at power-up".into(), |image| format!("as image {image} of a warm boot"));
    let file = printable(flash_file.display());
    match boot {
        Boot::Loaded(image) => output::tell(format!("The chip has loaded a bitstream {}.", when(image))),
        Boot::Missing(image) => {
            output::warn(format!(
                "{file}: the chip finds no whole bitstream {}; write one with `pufkey flash`",
                when(image)
            ));
        }
        Boot::Unusable(error) => output::warn(format!("{file}: a bitstream cannot be run: {error}")),
    }
}

#[cfg(unix)]
fn serve(mut board: impl Served, flash_file: &Path, output: Output) -> Outcome {
    let mut terminal = pufkey_sim::board::Terminal::open().map_err(Failure::outside)?;
    // The start can take longer than a host waits.
    terminal.run(&mut board).map_err(Failure::outside)?;
    output.result(&serde_json::json!({ "port": terminal.port() }), terminal.port())?;
    output::tell("A simulated board is on that port until you press Ctrl-C.");
    let Err(error) = terminal.serve_any(&mut board, flash_file);
    Err(Failure::outside(error))
}

#[cfg(not(unix))]
fn serve(_: impl Served, _: &Path, _: Output) -> Outcome {
    Err(Failure::outside("this system has no pseudo-terminals; run the virtual board on Linux"))
}
