//! What the flow can build.

use super::application::Application;
use pufkey_bsp::board::{self, Profile};
use pufkey_bsp::description::Description;
use pufkey_bsp::device::Device;
use pufkey_bsp::family::{Package, Pin};
use pufkey_bsp::label::Label;
use pufkey_bsp::loader::{NoWarmBoot, Receiver};
use pufkey_bsp::puf::Puf;
use pufkey_bsp::rings::{Layout, TooManyRings};
use pufkey_hdl::bus::{Bus, BusCore};
use pufkey_hdl::key_core::{KeyCore, Operation, Options};
use pufkey_hdl::model::{Construction, Decoder, Extraction};
use pufkey_hdl::prelude::Block;
use pufkey_hdl::verilog::{self, Port};
use pufkey_hdl::{AnyCorrector, NoCircuit};
use std::fmt;
use std::str::FromStr;

/// The clock that the placer aims at for a design without a clock source of its own.
const TARGET_MHZ: f64 = 80.0;

/// How much of the key generator a design holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Top {
    /// The decoder with its buffers: noisy word in, codeword out.
    Corrector,
    /// Also the encoder, hash and checks: response and helper data in, key out.
    Core,
    /// The whole chip on a board.
    Board,
    /// Rings, sampler and core behind a bus, for a system of the user's.
    Puf,
    /// The board's circuit without its PLL, pins and LEDs, for a design of the user's.
    Key,
    /// The whole chip, which starts an application once it has the key. It is for the iCE40.
    Loader,
    /// What takes the key over in that application.
    Receiver,
}

impl Top {
    /// Every top level.
    pub const EVERY: &[Self] =
        &[Self::Corrector, Self::Core, Self::Puf, Self::Key, Self::Board, Self::Loader, Self::Receiver];

    /// The name of its Verilog module.
    pub fn module(self) -> &'static str {
        match self {
            Self::Corrector => "pufkey_corrector",
            Self::Core => "pufkey_core",
            Self::Board => "pufkey_board",
            Self::Puf => "pufkey_puf",
            Self::Key => "pufkey_key",
            Self::Loader => "pufkey_loader",
            Self::Receiver => "pufkey_receiver",
        }
    }
}

impl fmt::Display for Top {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.module().trim_start_matches("pufkey_"))
    }
}

impl FromStr for Top {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let found = Self::EVERY.iter().copied().find(|top| top.to_string() == name);
        found.ok_or("use corrector, core, puf or board, or for a design of your own key, loader or receiver")
    }
}

/// A circuit as the tools take it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Blueprint {
    /// The name of the top module.
    pub module: &'static str,
    /// The top module and its parts.
    pub verilog: String,
    /// The ports of the top module.
    pub ports: Vec<Port>,
    /// The board. Without one the device is that of the rings, or else an HX8K.
    pub board: Option<Description>,
    /// What its bitstream says of itself.
    pub label: Option<Label>,
    /// The pin constraints for its [package](Self::package). Only a design with pins gets a bitstream.
    pub pins: Option<String>,
    /// Its rings, if it has any.
    pub layout: Option<Layout>,
    /// The clock that a design with pins must meet, and that any other aims at.
    pub clock_mhz: f64,
    /// The cycles of its job: a word for the corrector, a reproduction for the core, reset to key for the board.
    pub cycles: u64,
    /// Whether its rings are those of a key block, whose tiles hold no other logic.
    pub(super) has_key_block: bool,
    /// The user's files around that block or a receiver, which then have the top module.
    pub(crate) application: Option<Application>,
}

/// A design that cannot be built.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DesignError {
    /// The construction has no circuit.
    #[error(transparent)]
    NoCircuit(#[from] NoCircuit),
    /// A device build has no room for its rings.
    #[error("{0}; choose a shorter construction, or the lab profile, which takes its response from the host")]
    TooManyRings(#[from] TooManyRings),
}

/// Signs, or for a polar code dither at the step that its name fixes.
fn usual_extraction(code: &Construction) -> Result<Extraction, NoCircuit> {
    if code.polar().is_none() {
        return Ok(Extraction::Sign);
    }
    code.fixed_step().map(Extraction::Dither).ok_or_else(|| NoCircuit(format!("{} without a step", code.name())))
}

impl Blueprint {
    /// One of pufkey's own designs. It takes signs, unless the code is polar. Only the board has a `profile`.
    pub fn new(top: Top, code: &Construction, decoder: Decoder, profile: Profile) -> Result<Self, DesignError> {
        let design = |profile| {
            let design = board::Design::with(&Description::default(), code, decoder, profile, usual_extraction(code)?);
            // The Cu's clocks suit every design, so only the rings can fail.
            design.map_err(|_| DesignError::from(TooManyRings { bits: code.n() }))
        };
        match top {
            Top::Corrector => {
                let corrector = AnyCorrector::new(code, decoder)?;
                let cycles = corrector.cycles();
                Ok(match corrector {
                    AnyCorrector::Concatenated(mut block) => Self::of_block(&mut block, top.module(), cycles),
                    AnyCorrector::Polar(mut block) => Self::of_block(&mut block, top.module(), cycles),
                })
            }
            Top::Core => {
                let options = Options { extraction: usual_extraction(code)?, ..Options::default() };
                Ok(Self::core(code, decoder, options, None)?)
            }
            Top::Puf => Ok(Self::puf(&design(Profile::Device)?, Bus::Wishbone)?),
            Top::Key => Ok(Self::key(&design(Profile::Device)?)?),
            Top::Loader => Ok(Self::loader(&design(Profile::Device)?)?),
            Top::Receiver => Ok(Self::receiver(&Description::default()).expect("the default board has an iCE40")),
            Top::Board => {
                // No profile would help a construction without a circuit, so that is the first thing to say.
                AnyCorrector::new(code, decoder)?;
                Ok(Self::board(&design(profile)?)?)
            }
        }
    }

    /// A key core, with its own ports or behind a `bus`.
    pub fn core(code: &Construction, decoder: Decoder, options: Options, bus: Option<Bus>) -> Result<Self, NoCircuit> {
        let mut core = KeyCore::with(code, decoder, options)?;
        let cycles = core.cycles(Operation::Reproduce);
        let Some(bus) = bus else { return Ok(Self::of_block(&mut core, Top::Core.module(), cycles)) };
        let module = bus.module();
        Ok(Self::of_block(&mut BusCore::with(bus, code, decoder, options)?, module, cycles))
    }

    /// The [`Puf`] of `design`, without pins.
    pub fn puf(design: &board::Design, bus: Bus) -> Result<Self, NoCircuit> {
        let mut puf = Puf::new(design, bus)?;
        let (cycles, clock_mhz) = (puf.cycles(Operation::Reproduce), design.clock_hz as f64 / 1e6);
        Ok(Self { layout: Some(design.layout), clock_mhz, ..Self::of_block(&mut puf, Top::Puf.module(), cycles) })
    }

    /// The [`KeyBlock`](board::KeyBlock) of `design`, without pins.
    pub fn key(design: &board::Design) -> Result<Self, NoCircuit> {
        let mut block = board::KeyBlock::new(design)?;
        let (cycles, clock_mhz) = (block.cycles_to_key(), design.clock_hz as f64 / 1e6);
        let blueprint = Self::of_block(&mut block, Top::Key.module(), cycles);
        Ok(Self { layout: Some(design.layout), clock_mhz, has_key_block: true, ..blueprint })
    }

    /// A whole chip of your own that holds the [`KeyBlock`](board::KeyBlock) of `design`, and whose ports carry their pins.
    /// `module` must be a Verilog identifier.
    pub fn around_key_block(
        chip: &mut impl Block,
        module: &'static str,
        design: &board::Design,
    ) -> Result<Self, NoCircuit> {
        let blueprint = Self::of_block(chip, module, board::KeyBlock::new(design)?.cycles_to_key());
        Ok(Self { has_key_block: true, ..blueprint }.on_board(design, design.board.constraints_of(chip)))
    }

    /// The whole chip of `design`.
    pub fn board(design: &board::Design) -> Result<Self, NoCircuit> {
        let mut chip = board::Top::new(design)?;
        let cycles = chip.system.cycles_to_key();
        Ok(Self::of_block(&mut chip, Top::Board.module(), cycles).on_board(design, chip.pcf()))
    }

    /// The [loader](board::Top::loader) of `design`.
    pub fn loader(design: &board::Design) -> Result<Self, NoCircuit> {
        let mut chip = board::Top::loader(design)?;
        let cycles = chip.cycles();
        let mut loader = Self::of_block(&mut chip, Top::Loader.module(), cycles).on_board(design, chip.pcf());
        loader.label.iter_mut().for_each(|label| label.is_loader = true);
        Ok(loader)
    }

    /// The [`Receiver`] for `board`, without pins.
    pub fn receiver(board: &Description) -> Result<Self, NoWarmBoot> {
        let blueprint = Self::of_block(&mut Receiver::new(board.device)?, Top::Receiver.module(), Receiver::CYCLES);
        Ok(Self { board: Some(board.clone()), ..blueprint })
    }

    /// The same circuit as a whole chip with these `pins`, and with the rings and the clock of `design`.
    pub(crate) fn on_board(self, design: &board::Design, pins: String) -> Self {
        Self {
            board: Some(design.board.clone()),
            label: Some(Label::of(design)),
            pins: Some(pins),
            layout: Some(design.layout),
            clock_mhz: design.clock_hz as f64 / 1e6,
            ..self
        }
    }

    /// Any block whose job takes `cycles`, without pins or rings. `module` must be a Verilog identifier.
    pub fn of_block(block: &mut impl Block, module: &'static str, cycles: u64) -> Self {
        let verilog = verilog::generate(block, module);
        let (ports, clock_mhz) = (verilog::ports(block), TARGET_MHZ);
        Self {
            module,
            verilog,
            ports,
            board: None,
            label: None,
            pins: None,
            layout: None,
            clock_mhz,
            cycles,
            has_key_block: false,
            application: None,
        }
    }

    /// The top module, after which the files of a run are named.
    pub(super) fn top(&self) -> &str {
        self.application.as_ref().map_or(self.module, |application| &application.top)
    }

    /// The device.
    pub fn device(&self) -> Device {
        self.board.as_ref().map(|board| board.device).or(self.layout.map(Layout::device)).unwrap_or_default()
    }

    /// The package: for a design with pins the board's, or else the Cu's, and for any other a large one of the device.
    pub fn package(&self) -> &str {
        match (&self.pins, &self.board) {
            (Some(_), Some(board)) => &board.package,
            (Some(_), None) => "cb132",
            (None, _) => self.device().part().roomiest,
        }
    }

    fn package_pins(&self) -> impl Iterator<Item = &'static str> + '_ {
        self.device().part().packages().filter(|package| package.name == self.package()).flat_map(Package::pins)
    }

    /// The pin constraints for nextpnr. A design without pins gets arbitrary ones if nextpnr insists.
    pub(super) fn constraints(&self) -> Option<String> {
        let (family, cut) = (self.device().family(), self.ports_without_room());
        let arbitrary = || {
            let kept = self.ports.iter().filter(|port| !cut.contains(&port.name.as_str()));
            let bits = kept.flat_map(|Port { name, width, .. }| {
                (0..*width).map(move |bit| if *width == 1 { name.clone() } else { format!("{name}[{bit}]") })
            });
            let pin =
                |(port, pin): (_, &str)| Pin { port, pin: pin.into(), pull_up: false, decivolts: Pin::USUAL_DECIVOLTS };
            family.toolchain.constraints(&bits.zip(self.package_pins()).map(pin).collect::<Vec<_>>())
        };
        self.pins.clone().or_else(|| family.tools.pins_for_all.then(arbitrary))
    }

    /// The ports of a design without pins for which its package has no room: the widest.
    /// They are cut off after synthesis, so the logic behind them still counts.
    pub(super) fn ports_without_room(&self) -> Vec<&str> {
        let mut ports: Vec<&Port> = self.ports.iter().filter(|_| self.pins.is_none()).collect();
        ports.sort_by_key(|port| port.width);
        let mut bits = 0;
        ports.retain(|port| {
            bits += port.width;
            bits > self.package_pins().count()
        });
        ports.into_iter().map(|port| port.name.as_str()).collect()
    }
}
