//! The options that say which circuit to build, and for which board.

use crate::defaults;
use crate::failure::{Failure, Outcome};
use crate::options::{number, ConstructionOptions, DecoderOption, Extract};
use crate::output;
use pufkey_bsp::board::{Design, Misfit, Profile};
use pufkey_bsp::description::Description;
use pufkey_bsp::loader::mailbox;
use pufkey_bsp::project::{self, Project};
use pufkey_hdl::bus::Bus;
use pufkey_hdl::key_core::Options;
use pufkey_hdl::AnyCorrector;
use pufkey_model::{Construction, Extraction};
use pufkey_synth::flow::Top;
use std::path::PathBuf;

/// `--top` and `--bus`, with the options of the circuit inside.
#[derive(clap::Args)]
pub(crate) struct TopOptions {
    /// What to build: corrector (the decoder), core (reading to key), puf (rings and core on a bus; implies --extract
    /// dither), key (the board's circuit as a block for your design; implies it too), board (the whole chip),
    /// loader (the same, which hands its key to an application; iCE40 only) or receiver (takes that key) [default: core;
    /// with --board, board]
    #[arg(long, help_heading = "Top level")]
    top: Option<Top>,
    /// Put the core behind registers. Software cannot read the key [default: none; for a puf, wishbone]
    #[arg(long, help_heading = "Top level")]
    bus: Option<BusName>,
    /// For a puf, the fastest clock that it will get, which sets the rings' window; for a key block, its clock
    /// [default: the board's]
    #[arg(long, value_name = "MHZ", allow_negative_numbers = true, help_heading = "Top level")]
    #[arg(value_parser = number(1.0..=150.0, "the clock in MHz, from 1 to 150"))]
    clock_mhz: Option<f64>,
    #[command(flatten)]
    pub target: TargetOptions,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum BusName {
    /// AMBA APB3
    Apb,
    /// Wishbone B4, classic or pipelined
    Wishbone,
    /// AMBA AXI4-Lite
    Axi4Lite,
}

/// `top`, unless an option does not apply to it. Each has its flag, whether it is a misfit, and a top level that takes it.
pub(crate) fn suited(top: Top, misfits: &[(&str, bool, Top)]) -> Outcome<Top> {
    let Some((flag, _, other)) = misfits.iter().find(|(_, is_misfit, _)| *is_misfit) else { return Ok(top) };
    Err(Failure::input(format!("{flag} does not apply to --top {top}; leave it out, or use --top {other}")))
}

impl TopOptions {
    /// The top level, which `--board` implies if none is given. An option that does not apply to it is refused.
    pub(crate) fn top(&self) -> Outcome<Top> {
        let TargetOptions { board, construction, profile, services, ring_set, .. } = &self.target;
        let top = self.top.unwrap_or(if board.is_some() { Top::Board } else { Top::Core });
        let misfits = [
            ("--ring-set", ring_set.is_some() && matches!(top, Top::Corrector | Top::Core), Top::Puf),
            ("--profile", profile.is_some() && top != Top::Board, Top::Board),
            ("--bus", self.bus.is_some() && !matches!(top, Top::Core | Top::Puf), Top::Core),
            ("--clock-mhz", self.clock_mhz.is_some() && !matches!(top, Top::Puf | Top::Key | Top::Receiver), Top::Puf),
            ("--services", *services && matches!(top, Top::Corrector | Top::Loader | Top::Receiver), Top::Core),
            ("--step", construction.step.is_some() && top == Top::Corrector, Top::Core),
        ];
        suited(top, &misfits)
    }

    /// The bus that was asked for.
    pub(crate) fn bus(&self) -> Option<Bus> {
        self.bus.map(|name| match name {
            BusName::Apb => Bus::Apb,
            BusName::Wishbone => Bus::Wishbone,
            BusName::Axi4Lite => Bus::Axi4Lite,
        })
    }

    /// The bus of `--top puf`.
    pub(crate) fn puf_bus(&self) -> Bus {
        self.bus().unwrap_or(Bus::Wishbone)
    }

    /// The construction and the options of `--top core`.
    pub(crate) fn core(&self) -> Outcome<(Construction, Options)> {
        let (code, extraction) = self.target.resolve()?;
        Ok((code, Options { extraction, services: self.target.services, ..Options::default() }))
    }

    /// The design of a `top` level with rings, or of the receiver, which has the application's clock.
    pub(crate) fn design(&self, top: Top) -> Outcome<Design> {
        if top == Top::Board {
            return self.target.design();
        }
        let mut design = self.target.design_on(self.target.load_board()?, Extract::Dither)?;
        if matches!(top, Top::Loader | Top::Receiver) {
            mailbox::bank(design.board.device)?;
        }
        let of_project = self.target.project().filter(|_| top == Top::Receiver).and_then(|project| project.clock_hz);
        let given = self.clock_mhz.map(|mhz| (mhz * 1e6).round() as u64);
        let (clock_hz, baud) = (given.or(of_project).unwrap_or(design.clock_hz), design.baud);
        if top != Top::Key {
            design.clock_hz = clock_hz;
            return Ok(design);
        }
        design.at_clock(clock_hz).map_err(|_| {
            Failure::input(format!(
                "--clock-mhz must be 4 to 1024 times the UART's {baud} baud, to within 2%; change it, or give a --board \
                 whose description has another `uart.baud`"
            ))
        })
    }
}

/// The board, and what its circuit does.
#[derive(clap::Args, Default)]
pub(crate) struct TargetOptions {
    /// A name from `pufkey boards`, or a TOML file that describes your own; implies --extract dither, and --code
    /// ring-128 on an iCE40 or polar-256 on the others [default: the Alchitry Cu, with signs]
    #[arg(long, value_name = "NAME|FILE", help_heading = "Circuit")]
    pub board: Option<PathBuf>,
    /// Which of the device's sets of rings to use. No two sets share a ring, so a chip that must be enrolled again takes
    /// the next [default: 0]
    #[arg(long, value_name = "N", help_heading = "Circuit")]
    pub ring_set: Option<u8>,
    #[command(flatten, next_help_heading = "Circuit")]
    pub construction: ConstructionOptions,
    #[command(flatten, next_help_heading = "Circuit")]
    pub decoder: DecoderOption,
    /// For a board: device keeps its secrets, lab shows ring counts and takes responses [default: device]
    #[arg(long, help_heading = "Circuit")]
    pub profile: Option<Profile>,
    /// Build in the key services: derive, wrap, unwrap, zeroize and block
    #[arg(long, help_heading = "Circuit")]
    pub services: bool,
}

impl TargetOptions {
    /// What `--board` and `--code` alone would give.
    pub(crate) fn of(board: PathBuf, code: Construction) -> Self {
        let construction = ConstructionOptions { code: Some(code), ..ConstructionOptions::default() };
        Self { board: Some(board), construction, ..Self::default() }
    }

    /// The project in this folder, if the board is its own.
    fn project(&self) -> Option<&'static Project> {
        let is_its = |project: &&Project| self.board.as_deref() == Some(project.board_source.as_ref());
        defaults::project().ok().flatten().filter(is_its)
    }

    /// The construction and the extraction, for a top level without rings.
    pub(crate) fn resolve(&self) -> Outcome<(Construction, Extraction)> {
        self.construction_on(self.load_board()?.as_ref()).resolve(self.usual_extract())
    }

    /// The board, if one was named. That of a project has the project's clock and baud rate.
    pub(crate) fn load_board(&self) -> Outcome<Option<Description>> {
        if let Some(project) = self.project() {
            return Ok(Some(project.board.clone()));
        }
        Ok(self.board.as_ref().map(Description::load).transpose()?)
    }

    /// The options, with the construction of the board's device unless they choose another.
    fn construction_on(&self, board: Option<&Description>) -> ConstructionOptions {
        let mut options = self.construction.clone();
        if options.code.is_none() && options.extract != Some(Extract::Sign) {
            options.code = board.and_then(|board| board.device.part().code?.parse().ok());
        }
        options
    }

    fn usual_extract(&self) -> Extract {
        if self.board.is_some() {
            Extract::Dither
        } else {
            Extract::Sign
        }
    }

    /// The design of a top level with rings. It prints a warning if the key's strength is unknown.
    pub(crate) fn design(&self) -> Outcome<Design> {
        self.design_on(self.load_board()?, self.usual_extract())
    }

    /// The same on `board`, whatever a project in this folder says of it, and with another `usual` extraction.
    pub(crate) fn design_on(&self, board: Option<Description>, usual: Extract) -> Outcome<Design> {
        let (code, extraction) = self.construction_on(board.as_ref()).resolve(usual)?;
        let (decoder, profile) = (self.decoder.decoder, self.profile.unwrap_or_default());
        // No board or profile would help a construction without a circuit, so that is the first thing to say.
        AnyCorrector::new(&code, decoder)?;
        let (board, set) = (board.unwrap_or_default(), self.ring_set.unwrap_or(0).into());
        let design = Design::with_ring_set(&board, &code, decoder, profile, extraction, set);
        let mut design = design.map_err(|misfit| match misfit {
            Misfit::Baud { clock_hz, baud, .. } if self.project().is_some() => Failure::input(format!(
                "{}: a clock of {clock_hz} Hz is not 4 to 1024 times {baud} baud, to within 2%; change `baud` or `clock_mhz`",
                project::FILE
            )),
            _ => Failure::input(misfit),
        })?;
        design.services = self.services;
        if extraction == Extraction::Sign {
            output::warn(
                "this build takes the signs of ring comparisons, which real rings bias, so its key's strength is \
                 unknown; for a new key use --extract dither, which --board implies",
            );
        }
        Ok(design)
    }
}
