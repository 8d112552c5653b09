//! What a bitstream is built from.

use crate::description::Description;
use crate::family::{Clock, Device};
use crate::pll::Settings;
use crate::protocol::{Build, Identity, Profile};
use crate::rings::{Layout, NoRoom, TooManyRings, RING_HZ};
use pufkey_hdl::model::{Construction, Decoder, Extraction};
use pufkey_hdl::sampler::{self, geometry::GROUP};
use std::ops::RangeInclusive;

/// The system clock of a build that takes signs on the HX8K.
pub const CLOCK_HZ: u64 = 60_000_000;
/// The cycles that a bit on the UART may take.
const BIT_CYCLES: RangeInclusive<u64> = 4..=1024;
/// The most cycles that the sampler's timer counts.
const LONGEST_WINDOW: usize = 4096;
/// How much faster than the timing model's fast corner a ring may run before its counter overflows.
const HEADROOM: f64 = 1.05;

/// The choices that fix the board's circuit.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Design {
    /// The construction.
    pub code: Construction,
    /// The decoder.
    pub decoder: Decoder,
    /// What the host may do.
    pub profile: Profile,
    /// The rings. Only a lab build may have fewer than the construction needs.
    pub layout: Layout,
    /// The system clock, from which the baud rate, the rings' window and the flash's waking time are counted off.
    pub clock_hz: u64,
    /// The board.
    pub board: Description,
    /// How counts become the response.
    pub extraction: Extraction,
    /// Whether the core derives, wraps and unwraps keys. It is off at first.
    pub services: bool,
    /// The rate of the UART.
    pub baud: u32,
}

/// What stands around the [`System`](super::System).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shell {
    /// Nothing but pins.
    Board,
    /// Someone's design, which may share the UART. So a start that nobody asked for sends no flags.
    KeyBlock,
    /// Pins, and the handover to an application. That takes any byte on the line for an answer to a host.
    Loader,
}

/// Why a board cannot hold a design.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message explains its fields")]
pub enum Misfit {
    #[error("{code} does not fit {board}: {rings}; {}", what_would_fit(*.rings))]
    Rings { code: String, board: String, rings: NoRoom },
    #[error("the PLL of {board} cannot make {clock_hz} Hz; change `clock.system_mhz` or `clock.mhz`")]
    Clock { board: String, clock_hz: u64 },
    #[error(
        "{board} runs at {clock_hz} Hz, which is not {} to {} times its {baud} baud, to within 2%; change `uart.baud`, \
         or set `clock.system_mhz` to such a multiple", BIT_CYCLES.start(), BIT_CYCLES.end()
    )]
    Baud { board: String, clock_hz: u64, baud: u32 },
}

fn what_would_fit(NoRoom { bits, device, set }: NoRoom) -> String {
    if set >= Layout::sets(device) {
        return "give one of those to --ring-set".into();
    }
    let larger = Description::built_in().filter(|board| bits <= Layout::max_bits_in(board.device, set));
    let larger: Vec<String> = larger.map(|board| board.name).collect();
    format!(
        "choose a shorter construction, of at most {} bits, such as ring-128, {}or --profile lab, the lab profile, \
         which takes its response from the host",
        Layout::max_bits_in(device, set),
        if larger.is_empty() { String::new() } else { format!("a larger board ({}), ", larger.join(", ")) }
    )
}

impl Design {
    /// A design for the Alchitry Cu that takes signs, at [`CLOCK_HZ`]. A device build is refused if the chip has no
    /// room for its rings.
    pub fn new(code: &Construction, decoder: Decoder, profile: Profile) -> Result<Self, TooManyRings> {
        // The Cu's clocks suit every design, so only the rings can fail.
        Self::with(&Description::default(), code, decoder, profile, Extraction::Sign)
            .map_err(|_| TooManyRings { bits: code.n() })
    }

    /// A design for any board. With signs on an HX8K, its rings and window are those of [`new`](Self::new).
    pub fn with(
        board: &Description,
        code: &Construction,
        decoder: Decoder,
        profile: Profile,
        extraction: Extraction,
    ) -> Result<Self, Misfit> {
        Self::with_ring_set(board, code, decoder, profile, extraction, 0)
    }

    /// The same with the rings of any [set](Layout::in_set). Another set gives a chip another, unrelated key.
    pub fn with_ring_set(
        board: &Description,
        code: &Construction,
        decoder: Decoder,
        profile: Profile,
        extraction: Extraction,
        set: usize,
    ) -> Result<Self, Misfit> {
        let (name, device, baud) = (board.name.clone(), board.device, board.uart.baud);
        let bits = if profile == Profile::Lab { code.n().min(Layout::max_bits_in(device, set)) } else { code.n() };
        let no_room = |rings| Misfit::Rings { code: code.name().into(), board: name.clone(), rings };
        let whole = Layout::in_set(device, bits, set).map_err(no_room)?;
        let (layout, usual_hz) = match (device, extraction) {
            (Device::Hx8k, Extraction::Sign) => (whole, CLOCK_HZ),
            _ => (whole.compact(), device.clock_hz()),
        };
        let wanted_hz = board.clock.system_hz.unwrap_or(usual_hz);
        let clock_hz = board.pll(wanted_hz).ok_or(Misfit::Clock { board: name, clock_hz: wanted_hz })?.output_hz;
        let (code, board) = (code.clone(), board.clone());
        Self { code, decoder, profile, layout, clock_hz, board, extraction, services: false, baud }.at_clock(clock_hz)
    }

    /// The same design at another clock, if that suits its baud rate. The rings and the keys stay the same.
    ///
    /// A [`KeyBlock`](super::KeyBlock) may get any such clock, and a [`Top`](super::Top) only one that its PLL makes.
    pub fn at_clock(self, clock_hz: u64) -> Result<Self, Misfit> {
        let baud = self.baud;
        let cycles = (clock_hz as f64 / f64::from(baud)).round() as u64;
        if !BIT_CYCLES.contains(&cycles) || (cycles * u64::from(baud)).abs_diff(clock_hz) > clock_hz / 50 {
            return Err(Misfit::Baud { board: self.board.name, clock_hz, baud });
        }
        Ok(Self { clock_hz, ..self })
    }

    /// The cycles for which each ring is counted.
    ///
    /// Dither gets the shortest window that counts a slow chip finely enough. Signs get as many periods of a slow ring
    /// as on the HX8K. Neither is so long that a fast chip overflows its counters.
    pub fn window(&self) -> usize {
        let ring_hz = self.layout.device().ring_hz();
        let wanted = match self.extraction {
            Extraction::Sign => (sampler::window(self.clock_hz) as f64 * (RING_HZ / ring_hz.slow)) as usize,
            Extraction::Dither(_) => {
                // A smaller spread needs as many more periods as a slower ring would.
                let share = self.layout.device().part().spread / sampler::ASSUMED_SPREAD;
                sampler::shortest_window(share * ring_hz.slow, self.clock_hz)
            }
        };
        wanted
            .min(LONGEST_WINDOW)
            .min((sampler::fastest_ring_hz(1, self.clock_hz) / (HEADROOM * ring_hz.fast)) as usize)
    }

    /// Whether an enrolment draws a codeword from the rings' noise. That of a polar code does not.
    pub(crate) fn takes_noise(&self) -> bool {
        self.code.polar().is_none()
    }

    /// The [fingerprint](Layout::fingerprint) of its rings.
    pub fn fingerprint(&self) -> u64 {
        self.layout.fingerprint()
    }

    /// The PLL's settings on an iCE40, unless it cannot make [`clock_hz`](Self::clock_hz) from the board's oscillator.
    pub fn pll(&self) -> Option<Settings> {
        let nearest = Settings::nearest(self.board.clock.hz, self.clock_hz);
        nearest.filter(|pll| pll.output_hz == self.clock_hz && Device::ALL.contains(&self.board.device))
    }

    /// The PLL of the board's family, unless it cannot make that clock.
    #[doc(hidden)]
    pub fn clock(&self) -> Option<Clock> {
        self.board.pll(self.clock_hz).filter(|pll| pll.output_hz == self.clock_hz)
    }

    /// What else the board tells its host.
    pub fn build(&self) -> Build {
        Build { extraction: self.extraction, services: self.services, fingerprint: Some(self.fingerprint()) }
    }

    /// What the board tells its host.
    pub fn identity(&self) -> Identity {
        let (rings, group) = (self.layout.rings() as u16, GROUP as u8);
        Identity { code: self.code.clone(), decoder: self.decoder, profile: self.profile, rings, group }
    }
}
