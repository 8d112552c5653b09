//! The board's clocks, for a block inside a design of the user's.

use super::template::indented;
use super::Export;
use pufkey_bsp::board::Design;

impl Export {
    /// Adds the PLL, if it can make the clock of `design`, and the flash's clock, if that has no ordinary pin.
    pub(super) fn add_clocks(&mut self, design: &Design) {
        let (board, pll) = (&design.board, design.clock());
        let flash_clock = board.device.family().flash_clock.filter(|_| board.flash.clock.is_empty());
        self.template
            .feature("clocks", pll.is_some() || flash_clock.is_some())
            .feature("pll", pll.is_some())
            .feature("flash_clock", flash_clock.is_some())
            .value("PLL", indented(pll.as_ref().map_or("", |pll| &pll.verilog), 4))
            .value("FLASH_CLOCK", indented(flash_clock.map_or("", |[verilog, _]| verilog), 4))
            .value("BOARD", &board.name)
            .value("OSCILLATOR_MHZ", board.clock.hz as f64 / 1e6)
            .value("CLOCK_MHZ", design.clock_hz as f64 / 1e6);
        if self.template.has("clocks") {
            self.add_filled("_clocks.v", include_str!("templates/clocks.v"));
            self.add_filled("_clocks_model.v", include_str!("templates/clocks_model.v"));
        }
    }
}
