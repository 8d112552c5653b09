//! The size and speed of a routed design.

use super::FlowError;
use crate::rings::Audit;
use crate::routed::Routed;
use pufkey_bsp::device::Device;
use regex::Regex;
use std::path::PathBuf;

/// The logic cells of the HX8K.
pub const LOGIC_CELLS: usize = Device::Hx8k.logic_cells();
/// Its block RAMs.
pub const BLOCK_RAMS: usize = Device::Hx8k.block_rams();

/// What a run of the flow gave.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BuildReport {
    /// The placer's seed.
    pub seed: u32,
    /// The logic cells in use, each of which has one LUT.
    pub logic_cells: usize,
    /// The block RAMs in use.
    pub block_rams: usize,
    /// The fastest system clock, by nextpnr's timing model.
    pub fmax_mhz: f64,
    /// The audit of a design with rings.
    pub rings: Option<Audit>,
    /// The picture of a design with rings.
    pub floorplan: Option<PathBuf>,
    /// The bitstream of a design with pins.
    pub bitstream: Option<PathBuf>,
}

impl BuildReport {
    pub(super) fn of(routed: &Routed, seed: u32) -> Result<Self, &'static str> {
        let count = |kinds: &[&str]| routed.cells().filter(|cell| kinds.contains(&cell.kind())).count();
        let fmax_mhz = routed.system_clock().and_then(|net| routed.fmax_mhz(net)).ok_or("it has no system clock")?;
        let (logic_cells, block_rams) = (count(routed.names().logic_cells), count(routed.names().block_rams));
        Ok(Self { seed, logic_cells, block_rams, fmax_mhz, rings: None, floorplan: None, bitstream: None })
    }
}

/// The resource that nextpnr's `log` shows to have run out, if any did.
pub(super) fn overflow(log: &str, device: Device) -> Option<FlowError> {
    let [logic, rams] = device.family().names.in_log;
    [(logic, "logic cells"), (rams, "block RAMs")].into_iter().find_map(|(kind, resource)| {
        let line = Regex::new(&format!(r"\b{kind}:\s*(\d+)/\s*(\d+)")).expect("a valid pattern").captures(log)?;
        let (needed, available): (usize, usize) = (line[1].parse().ok()?, line[2].parse().ok()?);
        // Cells that share a tile must share its clock and enable, so a chip is full before every cell is used.
        let crowded = kind == logic && 10 * needed > 9 * available && log.contains("legal placement");
        match device {
            Device::Hx8k if needed > available => Some(FlowError::TooLarge { resource, needed, available }),
            _ => {
                (needed > available || crowded).then_some(FlowError::DoesNotFit { device, resource, needed, available })
            }
        }
    })
}
