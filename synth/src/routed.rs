//! A placed and routed design, as nextpnr writes it with `--write` and `--report`.

pub use pufkey_bsp::rings::{Hop, Wire};

use pufkey_bsp::device::Device;
use pufkey_bsp::family::Names;
use pufkey_bsp::rings::Place;
use serde::Deserialize;
use std::collections::{BTreeMap, HashMap};

/// The [kind](Cell::kind) of an iCE40's LUT with its flip-flop.
pub const LOGIC_CELL: &str = "ICESTORM_LC";
/// The [kind](Cell::kind) of an iCE40's block RAM.
pub const BLOCK_RAM: &str = "ICESTORM_RAM";

/// The number of a net.
pub type Net = u64;

/// Why a file cannot be audited.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message explains its fields")]
pub enum Unusable {
    #[error("it is no design from nextpnr ({0}); give the file that nextpnr's `--write FILE` wrote")]
    NotNextpnr(String),
    #[error("its design is not routed; give the file that nextpnr's `--write FILE` wrote at the end of a whole run")]
    NotRouted,
    #[error("it has none of pufkey's rings; use the block from `pufkey export --top puf` or `--top key`, and keep its attributes")]
    NoRings,
    #[error("{0}; audit it with the release that exported it")]
    UnknownLayout(String),
    #[error(
        "it is routed for the {found}, and its rings were exported for the {exported}; export them with your --board"
    )]
    OtherDevice { found: String, exported: Device },
}

/// The file from `--write`.
#[derive(Deserialize)]
pub struct Netlist {
    modules: BTreeMap<String, Module>,
}

#[derive(Deserialize)]
struct Module {
    #[serde(default)]
    settings: HashMap<String, String>,
    cells: BTreeMap<String, Cell>,
    netnames: BTreeMap<String, NetName>,
}

#[derive(Deserialize)]
struct NetName {
    bits: Vec<Net>,
    attributes: HashMap<String, String>,
}

/// The file from `--report`.
#[derive(Deserialize)]
pub struct Timing {
    fmax: HashMap<String, Clock>,
}

#[derive(Deserialize)]
struct Clock {
    achieved: f64,
    #[serde(default)]
    constraint: f64,
}

/// A placed cell.
#[derive(Deserialize)]
pub struct Cell {
    #[serde(rename = "type")]
    kind: String,
    parameters: HashMap<String, String>,
    attributes: HashMap<String, String>,
    connections: BTreeMap<String, Vec<Net>>,
    #[serde(skip)]
    device: Device,
}

impl Cell {
    /// nextpnr's type of cell.
    pub fn kind(&self) -> &str {
        &self.kind
    }

    /// An attribute from the Verilog.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.get(name).map(String::as_str)
    }

    /// Its tile, and for a logic cell its index there.
    pub fn place(&self) -> Option<Place> {
        let Wire { x, y, name } = Wire::parse(self.attribute("NEXTPNR_BEL")?)?;
        Some(Place { x, y, z: self.device.family().toolchain.cell_index(&name).unwrap_or(0) })
    }

    /// The truth table of a logic cell.
    pub fn table(&self) -> Option<u16> {
        u16::from_str_radix(self.parameters.get(self.device.family().names.table)?, 2).ok()
    }

    /// The net on `port`.
    pub fn net(&self, port: &str) -> Option<Net> {
        self.connections.get(port)?.first().copied()
    }
}

/// What nextpnr calls the device of a design with these `settings`, and that device, or else another of its family.
fn device_of(settings: &HashMap<String, String>) -> Option<(String, Device)> {
    let of_family = Device::all().filter_map(|device| Some((device.family().toolchain.routed_for(settings)?, device)));
    let found = of_family.min_by_key(|(name, device)| !device.part().routed_as.contains(name));
    found.map(|(name, device)| (name.into(), device))
}

/// A placed and routed design.
pub struct Routed {
    cells: Vec<Cell>,
    /// The cells on each net, with their ports.
    ends: HashMap<Net, Vec<(usize, String)>>,
    routing: HashMap<Net, String>,
    fmax_mhz: HashMap<Net, f64>,
    /// The MHz that the clock with the least to spare reaches, and those that nextpnr was told to give it.
    pub(crate) tightest_mhz: Option<(f64, f64)>,
    timed: bool,
    device: Option<String>,
    /// A device of the same family, by which names are read.
    read_as: Device,
}

impl Routed {
    /// Joins nextpnr's two files.
    pub fn new(netlist: Netlist, timing: Timing) -> Self {
        let (mut cells, mut routing, mut fmax_mhz) = (Vec::new(), HashMap::new(), HashMap::new());
        let mut device = None;
        for module in netlist.modules.into_values() {
            device = device.or(device_of(&module.settings));
            cells.extend(module.cells.into_values());
            for (name, mut entry) in module.netnames {
                let &[net] = &entry.bits[..] else { continue };
                routing.extend(entry.attributes.remove("ROUTING").map(|wires| (net, wires)));
                fmax_mhz.extend(timing.fmax.get(&name).map(|clock| (net, clock.achieved)));
            }
        }
        let (device, read_as) = device.map(|(name, device)| (Some(name), device)).unwrap_or_default();
        cells.iter_mut().for_each(|cell: &mut Cell| cell.device = read_as);
        let mut ends: HashMap<Net, Vec<_>> = HashMap::new();
        for (index, cell) in cells.iter().enumerate() {
            for (port, nets) in &cell.connections {
                nets.iter().for_each(|&net| ends.entry(net).or_default().push((index, port.clone())));
            }
        }
        let clocks = timing.fmax.values().map(|clock| (clock.achieved, clock.constraint));
        let tightest_mhz = clocks.min_by(|one, other| (one.0 / one.1).total_cmp(&(other.0 / other.1)));
        Self { cells, ends, routing, fmax_mhz, tightest_mhz, timed: true, device, read_as }
    }

    /// Reads the file from `--write` alone, which has no timing.
    pub fn parse(bytes: &[u8]) -> Result<Self, Unusable> {
        let json = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        let netlist = serde_json::from_slice(json).map_err(|error| Unusable::NotNextpnr(error.to_string()))?;
        let routed = Self { timed: false, ..Self::new(netlist, Timing { fmax: HashMap::new() }) };
        routed.routing.values().any(|wires| wires.contains(';')).then_some(routed).ok_or(Unusable::NotRouted)
    }

    /// Whether nextpnr's timing came with it.
    pub fn is_timed(&self) -> bool {
        self.timed
    }

    /// The device, as nextpnr names it.
    pub fn device(&self) -> Option<&str> {
        self.device.as_deref()
    }

    /// What its family calls the cells.
    pub(crate) fn names(&self) -> Names {
        self.read_as.family().names
    }

    /// Every cell.
    pub fn cells(&self) -> impl Iterator<Item = &Cell> {
        self.cells.iter()
    }

    /// The cells on `net`, its driver included, each with its port.
    pub fn ends(&self, net: Net) -> impl Iterator<Item = (&Cell, &str)> {
        self.ends.get(&net).into_iter().flatten().map(|(index, port)| (&self.cells[*index], port.as_str()))
    }

    /// The wires of `net`.
    pub fn hops(&self, net: Net) -> Vec<Hop> {
        // Three fields a wire: its name, the switch that drives it, and a strength.
        let fields: Vec<&str> = self.routing.get(&net).map_or("", String::as_str).split(';').collect();
        fields.chunks_exact(3).filter_map(|hop| self.read_as.part().hop(hop[0], hop[1])).collect()
    }

    /// The fastest that the clock `net` may run, by nextpnr's timing model.
    pub fn fmax_mhz(&self, net: Net) -> Option<f64> {
        self.fmax_mhz.get(&net).copied()
    }

    /// The clock of the most cells.
    pub fn system_clock(&self) -> Option<Net> {
        self.fmax_mhz.keys().copied().max_by_key(|&net| (self.ends(net).count(), net))
    }
}
