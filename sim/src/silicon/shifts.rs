//! What moves rings besides heat and age: the supply, a rebuilt bitstream, and what moves many rings alike.

use super::{generator, normal, Purpose, Silicon};

/// The frequency follows this power of the supply. Assumed.
const SUPPLY_POWER: f64 = 1.5;
/// The spread of that power from ring to ring. Up to 15% of the signs of Maiti's Spartan-3E chips flipped under a
/// swept supply, which is a drift of 0.5. That this takes a fifth less supply, and is normal, is assumed.
const SUPPLY_POWER_SPREAD: f64 = 0.014;
/// The spread of a ring's change between two builds, as a share of its frequency. It gives the drift of 0.26 that one
/// Zynq-7010 showed with its rings' places and routes locked (hustlewithkunal/ring-oscillator-puf-key-generator).
/// That the change is normal, and alike on all chips, is assumed.
const REBUILD_SPREAD: f64 = 0.16e-2;

impl Silicon {
    /// Sets the core supply, as a share of the nominal one, from the next window on. A chip starts at 1.
    ///
    /// # Panics
    /// Unless `share` is from 0.5 to 1.5.
    pub fn set_supply(&mut self, share: f64) {
        assert!((0.5..=1.5).contains(&share), "no chip runs on {share} times its supply");
        let mut rng = generator(Purpose::Supply, self.chip);
        for ring in &mut self.rings {
            ring.supply = share.powf(SUPPLY_POWER + SUPPLY_POWER_SPREAD * normal(&mut rng));
        }
    }

    /// Gives each batch a supply of its own in each window, which moves its rings by `share` rms. A chip starts at 0.
    pub fn set_ripple(&mut self, share: f64) {
        self.together.ripple = share;
    }

    /// Moves all rings of each lane by one normal draw of `share` rms, which follows from the chip's number. A chip starts
    /// at 0.
    pub fn set_lane_shift(&mut self, share: f64) {
        let mut rng = generator(Purpose::Lanes, self.chip);
        self.together.lanes.fill_with(|| share * normal(&mut rng));
    }

    /// Tilts each group, so that its last ring gains `share` on its first. A chip starts at 0.
    pub fn set_ramp(&mut self, share: f64) {
        self.together.ramp = share;
    }

    /// Loads build number `build` of the bitstream, which has the same rings amid other logic. A chip starts with
    /// build 0, and any two builds lie equally far apart.
    pub fn set_build(&mut self, build: u64) {
        let [mut first, mut this] = [0, build].map(|build| generator(Purpose::Build, build));
        for ring in &mut self.rings {
            ring.build = 1.0 + REBUILD_SPREAD * (normal(&mut this) - normal(&mut first)) / std::f64::consts::SQRT_2;
        }
    }
}
