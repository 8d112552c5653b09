//! Holds a routed design to its ring layout.

use super::counters;
use crate::routed::{Cell, Net, Routed};
use pufkey_bsp::rings::{Input, Layout, Lut, Pattern, Place, PlacedSite, SITE_ATTRIBUTE};
use pufkey_hdl::sampler::geometry::{LANES, SLOTS};
use serde::Serialize;
use std::collections::{BTreeMap, HashMap, HashSet};

/// What the audit found in a design that passed.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Audit {
    /// The rings that are measured.
    pub count: usize,
    /// A ring's frequency, in the slow corner of the timing model.
    pub ring_mhz: f64,
    /// The fastest ring that every counter can follow, in the same corner.
    pub counter_mhz: f64,
    /// The shortest pulse that reaches a counter.
    pub shortest_pulse_ps: u32,
    /// A hash of every ring's number, place, truth tables and wires. Builds that share it have the same rings.
    pub fingerprint: String,
    /// The cells of other logic in the rings' tiles. They shift the rings beside them, and differ from build to build.
    pub foreign_cells: usize,
}

/// How the rings of a routed design differ from their layout.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message explains its fields")]
pub enum AuditError {
    #[error("the ring cell of {place} is missing")]
    Missing { place: Place },
    #[error("the ring cell of {place} was moved to {found}")]
    Moved { place: Place, found: Place },
    #[error("the ring cell at {place} has another truth table or other inputs than its layout gives it")]
    Altered { place: Place },
    #[error("ring {ring} at {place} is routed unlike ring {other} of the same slot ({patterns} patterns, where one is allowed)")]
    Unlike { ring: usize, place: Place, other: usize, patterns: usize },
    #[error("ring {ring} does not lead to the counter of its lane, and to that alone")]
    Uncounted { ring: usize },
    #[error("lane {lane} has no complete counter with a timing result")]
    NoCounter { lane: usize },
    #[error("the counter of lane {lane} follows {counter_mhz:.0} MHz, and its rings run at {ring_mhz:.0} MHz; try another seed")]
    SlowCounter { lane: usize, counter_mhz: f64, ring_mhz: f64 },
    #[error("the pulses of lane {lane} shrink to {pulse} ps, which is less than a flip-flop takes; try another seed")]
    ShortPulse { lane: usize, pulse: u32 },
    #[error("the rings are routed alike, but have the fingerprint {found:016x} in place of {planned:016x}")]
    OtherWires { found: u64, planned: u64 },
    #[error("{cells} cells of other logic lie in the tiles of the key block's rings")]
    Foreign { cells: usize },
}

impl AuditError {
    /// What someone who runs the tools should add to the message.
    pub fn advice(&self) -> &'static str {
        match self {
            Self::Unlike { .. } | Self::OtherWires { .. } => {
                "; keep the ROUTING attributes of the exported Verilog, or if it has none, give nextpnr `--pre-route lock_rings.py`"
            }
            Self::SlowCounter { .. } | Self::ShortPulse { .. } => {
                ", and on an iCE40 give nextpnr `--pre-place place_counters.py`"
            }
            _ => "; use the exported Verilog as it is, and connect nothing to the signals inside it",
        }
    }
}

/// The cells of the sites, by their places.
type Cells<'a> = HashMap<Place, &'a Cell>;

fn find_cells(routed: &Routed, layout: Layout) -> Result<Cells<'_>, AuditError> {
    let marked: HashMap<&str, &Cell> =
        routed.cells().filter_map(|cell| Some((cell.attribute(SITE_ATTRIBUTE)?, cell))).collect();
    let find = |Lut { place, .. }| {
        let cell = *marked.get(place.to_string().as_str()).ok_or(AuditError::Missing { place })?;
        match cell.place().ok_or(AuditError::Missing { place })? {
            found if found == place => Ok((place, cell)),
            found => Err(AuditError::Moved { place, found }),
        }
    };
    layout.placed_sites().flat_map(PlacedSite::luts).map(find).collect()
}

/// Each LUT has its table and its inputs. An enable is the same net wherever it is used, and no other enable's.
fn check_logic(cells: &Cells, layout: Layout) -> Result<(), AuditError> {
    let (mut nets, mut enables) = (HashMap::<Input, Net>::new(), HashMap::<Net, Input>::new());
    let family = layout.device().family();
    let (ports, output) = (family.lut.inputs, family.names.lut_output);
    for Lut { place, table, inputs } in layout.placed_sites().flat_map(PlacedSite::luts) {
        let cell = cells[&place];
        let wired = inputs.into_iter().enumerate().all(|(pin, input)| match (input, cell.net(ports[pin])) {
            (Input::Unused, net) => net.is_none(),
            (_, None) => false,
            (Input::Cell(source), net) => net == cells[&source].net(output),
            (_, Some(net)) => *nets.entry(input).or_insert(net) == net && *enables.entry(net).or_insert(input) == input,
        });
        if !wired || cell.table() != Some(table) || cell.net("CLK").is_some() {
            return Err(AuditError::Altered { place });
        }
    }
    Ok(())
}

/// Every wire that a ring's loop drives, as if its gate were in tile (0, 0).
fn pattern(routed: &Routed, cells: &Cells, luts: &[Lut]) -> Pattern {
    let nets = luts.iter().filter_map(|lut| cells[&lut.place].net(routed.names().lut_output));
    nets.flat_map(|net| routed.hops(net)).map(|hop| hop.seen_from(luts[0].place)).collect()
}

/// All rings of a slot have one pattern. Returns the fingerprint.
fn check_routing(routed: &Routed, cells: &Cells, layout: Layout) -> Result<u64, AuditError> {
    let mut found = Vec::new();
    for slot in 0..SLOTS {
        let mut patterns = BTreeMap::new();
        for at in layout.placed_sites().filter(|at| slot < at.slots) {
            let stages = layout.device().family().geometry.ring(slot).stages.len();
            patterns.entry(pattern(routed, cells, &at.ring_cells(slot)[..stages])).or_insert(at);
        }
        if let [first, second, ..] = patterns.values().collect::<Vec<_>>()[..] {
            let (ring, place) = (second.site.ring(slot), second.ring_luts(slot)[0].place);
            return Err(AuditError::Unlike { ring, place, other: first.site.ring(slot), patterns: patterns.len() });
        }
        found.extend(patterns.into_keys());
    }
    match (layout.fingerprint_with(|slot| found[slot].clone()), layout.fingerprint()) {
        (found, planned) if found != planned => Err(AuditError::OtherWires { found, planned }),
        (found, _) => Ok(found),
    }
}

fn foreign_cells(routed: &Routed, layout: Layout) -> usize {
    let tiles: HashSet<(usize, usize)> = layout.placed_sites().flat_map(PlacedSite::tiles).collect();
    let others = routed.cells().filter(|cell| cell.attribute(SITE_ATTRIBUTE).is_none());
    others.filter_map(Cell::place).filter(|place| tiles.contains(&(place.x, place.y))).count()
}

/// Checks that every ring of `layout` is in its place, has the wires that the layout plans for its slot, and reaches
/// a counter that is fast enough.
pub fn audit(routed: &Routed, layout: Layout) -> Result<Audit, AuditError> {
    let cells = find_cells(routed, layout)?;
    check_logic(&cells, layout)?;
    let fingerprint = format!("{:016x}", check_routing(routed, &cells, layout)?);
    // The wires are those of the plan, so the rings have the frequency that the timing data gives the plan.
    let (device, ring_mhz) = (layout.device(), layout.device().ring_hz().slow / 1e6);
    let (count, foreign_cells) = (layout.rings(), foreign_cells(routed, layout));
    let mut audit =
        Audit { count, ring_mhz, counter_mhz: f64::MAX, shortest_pulse_ps: u32::MAX, fingerprint, foreign_cells };
    let mut toggles = [None; LANES];
    for (at, slot) in layout.placed_sites().flat_map(|at| (0..at.slots).map(move |slot| (at, slot))) {
        let (lane, uncounted) = (at.site.lane(), AuditError::Uncounted { ring: at.site.ring(slot) });
        let [gate, last] = at.ring_luts(slot).map(|lut| cells[&lut.place]);
        let way = counters::follow(routed, device, gate, last).ok_or(uncounted.clone())?;
        toggles[lane].get_or_insert(way.toggle.place());
        if !(0..LANES).all(|other| (toggles[other] == Some(way.toggle.place())) == (other == lane)) {
            return Err(uncounted);
        }
        let counter_mhz = counters::fmax_mhz(routed, device, way.toggle).ok_or(AuditError::NoCounter { lane })?;
        let pulse = ((0.5e6 / ring_mhz) as u32).saturating_sub(way.distortion);
        if counter_mhz < ring_mhz {
            return Err(AuditError::SlowCounter { lane, counter_mhz, ring_mhz });
        }
        if pulse < device.part().timing.pulse {
            return Err(AuditError::ShortPulse { lane, pulse });
        }
        audit.counter_mhz = audit.counter_mhz.min(counter_mhz);
        audit.shortest_pulse_ps = audit.shortest_pulse_ps.min(pulse);
    }
    Ok(audit)
}
