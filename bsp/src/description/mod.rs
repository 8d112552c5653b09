//! What pufkey must know of a board, read from a TOML file. The built-in boards are such files, in `bsp/boards`.

pub(crate) mod fields;
mod parse;

#[doc(hidden)]
pub use crate::compat::Level;
pub use fields::Mistake;
pub(crate) use parse::{BAUDS, SYSTEM_HZ};

use crate::family::{Clock, Device, Feed, Pin};
use rust_hdl::fpga::toolchains::icestorm::generate_pcf;
use rust_hdl::prelude::Block;
use std::io::{self, Read};
use std::path::Path;

/// The files of the built-in boards. The first is the default.
const BUILT_IN: &[&str] = &[
    include_str!("../../boards/alchitry-cu.toml"),
    include_str!("../../boards/alchitry-cu-v2.toml"),
    include_str!("../../boards/hx8k-breakout.toml"),
    include_str!("../../boards/icebreaker.toml"),
    include_str!("../../boards/ulx3s.toml"),
    include_str!("../../boards/tang-nano-9k.toml"),
];
/// No description comes near this length.
const MAX_FILE_BYTES: u64 = 1 << 16;

/// What each bit of [`System::leds`](crate::board::System::leds) is called in a description.
pub const LED_NAMES: [&str; 8] = ["key", "stored", "locked", "damaged", "foreign", "busy", "lab", "running"];

/// A board. Every pin is one of its package, and has one job.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Description {
    /// A word of ASCII letters, digits, `-`, `_` and `.`.
    pub name: String,
    /// Its name for people, in one line.
    pub title: String,
    /// The FPGA.
    pub device: Device,
    /// Its package, as nextpnr names it.
    pub package: String,
    /// The clock.
    pub clock: Oscillator,
    /// The line to the host.
    pub uart: Uart,
    /// The flash that holds bitstream and helper data.
    pub flash: Flash,
    /// The pin of each of [`LED_NAMES`] that the board shows.
    pub leds: [Option<String>; 8],
    /// The level that lights an LED.
    pub leds_active: PinLevel,
    /// The reset button.
    pub button: Option<Button>,
    /// The file's text.
    pub text: String,
    /// The board's name in openFPGALoader, for its option `-b`.
    pub loader: Option<String>,
    /// Further pins that every design must drive high.
    pub held_high: Vec<String>,
    /// The supply of each pin, in tenths of a volt.
    pub(crate) decivolts: Vec<(String, u8)>,
}

/// The level of a pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it")]
pub enum PinLevel {
    High,
    Low,
}

/// The board's oscillator.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Oscillator {
    /// Its pin.
    pub pin: String,
    /// Its frequency.
    pub hz: u64,
    /// Its way to the PLL.
    pub feed: Feed,
    /// The system clock to aim at, in place of the device's.
    pub system_hz: Option<u64>,
}

/// The serial line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Uart {
    /// The pin into the FPGA.
    pub rx: String,
    /// The pin out of it.
    pub tx: String,
    /// The bits a second.
    pub baud: u32,
}

/// The kinds of flash, which differ in how they are written. All are read alike.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FlashKind {
    /// Writable from power-up, and erased in blocks of 64 KiB: Winbond's W25Q, Micron's N25Q and the like.
    #[default]
    Standard,
    /// Microchip's SST26: locked at power-up, with smaller blocks at both ends.
    Sst26,
}

impl FlashKind {
    /// Every kind.
    pub const ALL: [Self; 2] = [Self::Standard, Self::Sst26];

    /// Its name in a description.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Standard => "standard",
            Self::Sst26 => "sst26",
        }
    }
}

/// The SPI flash.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Flash {
    /// How it is written.
    pub kind: FlashKind,
    /// Its size.
    pub bytes: usize,
    /// The longest that it takes to leave deep power-down.
    pub wake_microseconds: u64,
    /// The pin of its chip select.
    pub select: String,
    /// The pin of its clock. It is empty where that is the FPGA's own pin for the configuration flash's clock.
    pub clock: String,
    /// The pin out of the FPGA.
    pub mosi: String,
    /// The pin into it.
    pub miso: String,
    /// The pin of its WP input, if that goes to the FPGA, which then holds it high.
    pub write_protect: Option<String>,
    /// The same for its HOLD input.
    pub hold: Option<String>,
}

/// The reset button.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Button {
    /// Its pin.
    pub pin: String,
    /// The level while it is pressed.
    pub active: PinLevel,
    /// Whether the pin needs the FPGA's pull-up.
    pub pull_up: bool,
}

/// Why there is no description.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DescriptionError {
    /// It is no built-in board, and no file.
    #[error("there is no board or file {0:?}; use one of {names}, or the path of a TOML file", names = built_in_names())]
    Unknown(String),
    /// The file cannot be read.
    #[error("{path}: {cause}; give a TOML file in UTF-8, such as `pufkey boards NAME` prints")]
    Unreadable {
        /// The file.
        path: String,
        /// What is wrong.
        cause: io::Error,
    },
    /// The file is wrong.
    #[error("{path}: {mistake}")]
    Wrong {
        /// The file.
        path: String,
        /// What is wrong in it.
        mistake: Mistake,
    },
}

fn built_in_names() -> String {
    Description::built_in().map(|board| board.name).collect::<Vec<_>>().join(", ")
}

/// The text of a file in UTF-8, or in the UTF-16 that Windows PowerShell's `>` writes.
pub(crate) fn read_text(path: &Path) -> io::Result<String> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    let wide = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16(&rest.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>()).ok()
    };
    let text = match &bytes[..] {
        _ if bytes.len() as u64 > MAX_FILE_BYTES => return Err(io::Error::other("it is too long")),
        [0xFF, 0xFE, rest @ ..] => wide(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => wide(rest, u16::from_be_bytes),
        _ => String::from_utf8(bytes).ok(),
    };
    text.ok_or_else(|| io::Error::other("it is no text in UTF-8"))
}

impl Description {
    /// The boards that need no file.
    pub fn built_in() -> impl Iterator<Item = Self> {
        BUILT_IN.iter().map(|text| text.parse().expect("a built-in board is described correctly"))
    }

    /// The built-in board of that name.
    pub fn named(name: &str) -> Option<Self> {
        Self::built_in().find(|board| board.name.eq_ignore_ascii_case(name))
    }

    /// The built-in board of that name, or else the one in the file at that path.
    pub fn load(name_or_path: impl AsRef<Path>) -> Result<Self, DescriptionError> {
        let file = name_or_path.as_ref();
        let path = file.display().to_string();
        if let Some(board) = Self::named(&path) {
            return Ok(board);
        }
        match read_text(file) {
            Ok(text) => text.parse().map_err(|mistake| DescriptionError::Wrong { path, mistake }),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Err(DescriptionError::Unknown(path)),
            Err(cause) => Err(DescriptionError::Unreadable { path, cause }),
        }
    }

    /// The PLL that comes nearest to `wanted_hz` from its oscillator, unless a frequency is out of range.
    pub(crate) fn pll(&self, wanted_hz: u64) -> Option<Clock> {
        (self.device.family().pll)(self.clock.hz, wanted_hz, self.clock.feed)
    }

    /// The file that puts each port on its pin, with the supply and any pull-up that the board gives that pin.
    #[doc(hidden)]
    pub fn constraints<'a>(&self, ports: impl IntoIterator<Item = (&'a str, &'a str)>) -> String {
        let pin = |(port, pin): (&str, &str)| Pin {
            port: port.into(),
            pin: pin.into(),
            pull_up: self.button.as_ref().is_some_and(|button| button.pull_up && button.pin == pin),
            decivolts: self.decivolts.iter().find(|(known, _)| known == pin).map_or(Pin::USUAL_DECIVOLTS, |it| it.1),
        };
        self.device.family().toolchain.constraints(&Vec::from_iter(ports.into_iter().map(pin)))
    }

    /// The same for the ports of a `block` that carry their pins, as its Verilog names them.
    #[doc(hidden)]
    pub fn constraints_of(&self, block: &impl Block) -> String {
        let located = generate_pcf(block).replace('$', "_");
        self.constraints(located.lines().filter_map(|line| line.strip_prefix("set_io ")?.split_once(' ')))
    }

    /// The options that tell nextpnr-ice40 its device and package.
    pub fn nextpnr_options(&self) -> [String; 3] {
        [format!("--{}", self.device.name()), "--package".into(), self.package.clone()]
    }
}

impl Default for Description {
    /// The Alchitry Cu.
    fn default() -> Self {
        Self::built_in().next().expect("there are built-in boards")
    }
}
