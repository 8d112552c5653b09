//! What differs between families of FPGAs: one [`Family`], and a folder for each.
//!
//! | file of a folder | holds |
//! |---|---|
//! | `mod.rs` | the devices, the primitives and the form of a bitstream |
//! | `rings.rs` | the [`Geometry`]: the cells of a site, their wires, and where the sites of each ring set lie |
//! | `tools.rs` | the [`Toolchain`]: the tools' commands, the names that nextpnr uses, and the kinds of wire |
//! | `unpack_*.py` | the way from a bitstream back to cells, on top of `netlist.py` |
//! | `timing.rs` | the delays, from the tools' own data |
//! | `pll.rs` | the clock |
//! | `packages.txt` | the pins |
//!
//! Only pufkey's own crates use this module, and it may change in any release.

mod interface;
mod pins;
mod tiles;
mod timing;
mod tools;

#[allow(deprecated)]
pub use crate::compat::Step;
pub use interface::{
    Clock, Family, Feed, Geometry, IdleFlipFlop, LutPrimitive, Part, Ring, RouteStep, Stage, Toolchain,
};
pub use pins::{Package, Pin};
pub use tiles::{Die, Hop, Place, Wire};
pub use timing::{Corners, Delay, Timing};
pub use tools::{Bitstream, Jtag, Names, Program, Tools};

/// The Python module `netlist`, which every family's [unpacker](Tools::unpacker) imports.
pub const NETLIST_SCRIPT: &str = include_str!("netlist.py");

/// Declares each family's folder, and makes a [`Device`] of each of its [`Part`]s.
macro_rules! families {
    ($($folder:ident: $($(#[$attribute:meta])* $device:ident = $part:ident),+;)+) => {
        $(pub(crate) mod $folder;)+

        /// A device that has a ring layout. The iCE40 HX4K and LP4K are the 8K die in a package whose name ends in `:4k`.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Device {
            $($($(#[$attribute])* #[doc = concat!("The ", stringify!($part), ".")] $device,)+)+
        }

        impl Device {
            /// The devices of every family.
            pub fn all() -> impl Iterator<Item = Self> + Clone {
                [$($(Self::$device),+),+].into_iter()
            }

            #[doc(hidden)]
            pub const fn part(self) -> &'static Part {
                match self {
                    $($(Self::$device => &$folder::$part,)+)+
                }
            }
        }
    };
}

families! {
    ice40: #[default] Hx8k = HX8K, Lp8k = LP8K, Up5k = UP5K;
    ecp5: Lfe5u12f = LFE5U_12F, Lfe5u25f = LFE5U_25F, Lfe5u45f = LFE5U_45F, Lfe5u85f = LFE5U_85F;
    gowin: Gw1nr9c = GW1NR_9C;
}
