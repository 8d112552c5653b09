//! What an unpacker finds in a bitstream. `bsp/src/family/netlist.py` writes it.

use pufkey_bsp::rings::Place;
use serde::Deserialize;

/// The number of a net.
pub(super) type Net = u32;

/// Net 0 is low, and this one high.
pub(super) const HIGH: Net = 1;
/// Whatever the silicon leaves open.
pub(super) const OPEN: Net = 2;
/// Block RAM still sleeps.
pub(super) const ASLEEP: Net = 3;
/// The PLLs have started.
pub(super) const LOCKED: Net = 4;

/// The cells that can reach a pin.
#[derive(Clone, Default, Deserialize)]
pub(super) struct Netlist {
    pub nets: usize,
    /// What did not come from the bits.
    pub assumed: Vec<String>,
    pub gates: Vec<Gate>,
    pub flip_flops: Vec<FlipFlop>,
    pub memories: Vec<Memory>,
    pub clocks: Vec<Clock>,
    pub inputs: Vec<Pad>,
    pub outputs: Vec<Pad>,
    pub reboots: Vec<Reboot>,
}

impl Netlist {
    /// For each net, the gate that drives it, if any does.
    pub(super) fn drivers(&self) -> Vec<Option<usize>> {
        let mut drivers = vec![None; self.nets];
        self.gates.iter().enumerate().for_each(|(index, gate)| drivers[gate.output as usize] = Some(index));
        drivers
    }
}

/// A function of four nets.
#[derive(Clone, Deserialize)]
pub(super) struct Gate {
    pub output: Net,
    pub inputs: [Net; 4],
    pub table: u16,
    /// Only a gate that is a whole LUT of the chip has one.
    place: Option<[usize; 3]>,
}

impl Gate {
    pub(super) fn place(&self) -> Option<Place> {
        self.place.map(|[x, y, z]| Place { x, y, z })
    }
}

/// It takes `data` as `clock` rises, and is `forced` as `force` rises. Its enable and reset are gates before `data`.
#[derive(Clone, Deserialize)]
pub(super) struct FlipFlop {
    pub output: Net,
    pub data: Net,
    pub clock: Net,
    pub force: Net,
    pub forced: bool,
    pub initial: bool,
}

#[derive(Clone, Deserialize)]
pub(super) struct Memory {
    pub place: [usize; 3],
    pub bits: usize,
    /// A digit for each bit, unless the bitstream leaves them as they are.
    pub content: Option<String>,
    pub ports: Vec<Port>,
}

#[derive(Clone, Deserialize)]
pub(super) struct Port {
    pub clock: Net,
    /// Each line, and how many bits further it leads.
    pub address: Vec<(Net, usize)>,
    pub read: Net,
    /// Each with its offset from the address.
    pub outputs: Vec<(usize, Net)>,
    /// Makes the outputs zero.
    pub clear: Net,
    pub write: Net,
    /// Each with its offset before it and its enable after it.
    pub inputs: Vec<(usize, Net, Net)>,
    /// Whether a write shows on the outputs at once.
    pub through: bool,
}

/// The output of a PLL, at `ratio` times the frequency on `pin`.
#[derive(Clone, Deserialize)]
pub(super) struct Clock {
    pub net: Net,
    pub pin: String,
    pub ratio: f64,
}

#[derive(Clone, Deserialize)]
pub(super) struct Pad {
    pub pin: String,
    pub net: Net,
}

/// While `boot` is high, the chip loads the image whose number is on `image`, from the lowest bit.
#[derive(Clone, Deserialize)]
pub(super) struct Reboot {
    pub boot: Net,
    pub image: Vec<Net>,
}

/// The net of `pin` among `pads`.
pub(super) fn on_pin(pads: &[Pad], pin: &str) -> Option<Net> {
    pads.iter().find(|pad| pad.pin == pin).map(|pad| pad.net)
}
