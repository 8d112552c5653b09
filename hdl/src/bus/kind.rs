//! The buses.

/// A bus with 32-bit data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Bus {
    /// AMBA APB3. A transfer takes two cycles.
    Apb,
    /// Wishbone B4; see [`WishbonePort`](super::WishbonePort). A transfer takes three.
    Wishbone,
    /// AMBA AXI4-Lite; see [`AxiPort`](super::AxiPort). A transfer takes three.
    Axi4Lite,
}

impl Bus {
    /// Every bus.
    pub const EVERY: &'static [Self] = &[Self::Apb, Self::Wishbone, Self::Axi4Lite];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Apb => "apb",
            Self::Wishbone => "wishbone",
            Self::Axi4Lite => "axi4-lite",
        }
    }

    /// The name of a [`BusCore`](super::BusCore) on it as a Verilog module.
    pub fn module(self) -> &'static str {
        match self {
            Self::Apb => "pufkey_apb",
            Self::Wishbone => "pufkey_wishbone",
            Self::Axi4Lite => "pufkey_axi4_lite",
        }
    }

    /// Its name for people.
    pub fn title(self) -> &'static str {
        match self {
            Self::Apb => "APB3",
            Self::Wishbone => "Wishbone B4",
            Self::Axi4Lite => "AXI4-Lite",
        }
    }

    /// Its fields of a [`BusCore`](super::BusCore).
    pub(super) fn ports(self) -> &'static [&'static str] {
        match self {
            Self::Apb => &["psel", "penable", "pwrite", "paddr", "pwdata", "prdata", "pready", "pslverr"],
            Self::Wishbone => &["wb"],
            Self::Axi4Lite => &["s_axi"],
        }
    }
}
