//! The wires that each ring must get, and the hash that names a layout's rings.

use super::{Input, Layout, Place, PlacedSite};
use pufkey_hdl::sampler::geometry::SLOTS;
use sha2::{Digest, Sha256};
use std::collections::BTreeSet;

/// A wire of a net, and what drives it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Hop {
    /// The wire.
    pub wire: Wire,
    /// The wire before it, unless it is the output of a cell.
    pub from: Option<Wire>,
}

/// A wire of the chip.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Wire {
    /// The column of its tile.
    pub x: usize,
    /// The row of its tile.
    pub y: usize,
    /// Its name there, such as `local_g2_0`.
    pub name: String,
}

/// Every wire that a ring drives, as if its gate were in tile (0, 0).
pub type Pattern = BTreeSet<Hop>;

/// The pattern that `lock_rings.py` gives the ring in `slot`.
fn planned(site: PlacedSite, slot: usize) -> Pattern {
    let ring = site.ring_luts(slot).map(|lut| lut.place);
    let wire = |place: Place, name: String| Wire { x: 0, y: place.y - ring[0].y, name };
    let mut pattern = Pattern::new();
    for (to, pin, input) in site.luts().flat_map(|lut| (0..4).map(move |pin| (lut.place, pin, lut.inputs[pin]))) {
        let Some(&from) = ring.iter().find(|&&cell| input == Input::Cell(cell)) else { continue };
        // A pin sees every other local track. The tile below reaches groups 0 and 1.
        let group = (from.z + to.z + pin) % 2 + if from.y == to.y { 2 } else { 0 };
        let path = [
            wire(from, format!("lutff_{}:out", from.z)),
            wire(to, format!("local_g{group}_{}", from.z)),
            wire(to, format!("lutff_{}:in_{pin}", to.z)),
            wire(to, format!("lutff_{}:in_{pin}_lut", to.z)),
        ];
        let before = [None].into_iter().chain(path.clone().map(Some));
        pattern.extend(path.into_iter().zip(before).map(|(wire, from)| Hop { wire, from }));
    }
    pattern
}

impl Layout {
    /// A hash of every ring's number, place, truth tables and wires. Builds that share it have the same rings.
    ///
    /// It is shown as 16 hex digits. The audit computes it anew from the wires of a routed design.
    pub fn fingerprint(self) -> u64 {
        let first = self.placed_sites().next();
        self.fingerprint_with(|slot| first.map(|site| planned(site, slot)).unwrap_or_default())
    }

    /// The fingerprint, if the rings of each slot had that slot's `pattern`.
    pub fn fingerprint_with(self, mut pattern: impl FnMut(usize) -> Pattern) -> u64 {
        let mut hash = Sha256::new();
        for slot in (0..SLOTS).filter(|&slot| self.placed_sites().any(|at| slot < at.slots)) {
            for at in self.placed_sites().filter(|at| slot < at.slots) {
                for lut in at.ring_luts(slot) {
                    hash.update(format!("{} {} {:04x}\n", at.site.ring(slot), lut.place, lut.table));
                }
            }
            for Hop { wire, from } in &pattern(slot) {
                from.iter().chain([wire]).for_each(|Wire { x, y, name }| hash.update(format!("{x} {y} {name}\n")));
            }
        }
        u64::from_be_bytes(*hash.finalize().first_chunk().expect("a digest has 32 bytes"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Both values were found by the audit in routed designs.
    #[test]
    fn whole_columns_on_the_hx8k_keep_their_fingerprints() {
        assert_eq!(Layout::new(1024).unwrap().fingerprint(), 0x9294_2186_1927_d47e);
        assert_eq!(Layout::new(104).unwrap().fingerprint(), 0x84d3_04a6_1a48_6e7c);
    }
}
