//! The export of the key block.

use super::bench::Bench;
use super::{rings, Export, Prefix};
use pufkey_bsp::board::{Design, KeyBlock};
use pufkey_bsp::protocol::record::ADDRESS;
use pufkey_hdl::{verilog, NoCircuit};

/// The files of the export that a design for synthesis needs, if the export has them.
const SOURCES: [&str; 3] = [".v", "_rings.v", "_clocks.v"];

fn indented(verilog: &str) -> String {
    verilog.lines().map(|line| format!("    {line}\n")).collect()
}

impl Export {
    /// The module `<prefix>_key`, which is the [`KeyBlock`] of `design`, with its rings, the board's clocks, and models of
    /// those and of the flash. It has a PLL only if the board's can make the design's clock.
    ///
    /// # Panics
    /// As [`KeyBlock::new`], and if the design is a lab build with fewer rings than its construction needs.
    pub fn key(design: &Design, prefix: &Prefix) -> Result<Self, NoCircuit> {
        assert!(design.identity().has_response(), "the design has too few rings");
        let (mut block, module) = (KeyBlock::new(design)?, format!("{prefix}_key"));
        let array = format!("{module}_{}", KeyBlock::ARRAY);
        let (mut logic, ports) = (verilog::generate(&mut block, &module), verilog::ports(&block));
        let array_verilog = rings::split_off(&mut logic, &array);

        let (board, family, cycles) = (&design.board, design.board.device.family(), block.cycles_to_key());
        let (pll, flash_clock) = (design.clock(), family.flash_clock.filter(|_| board.flash.clock.is_empty()));
        let has_clocks = pll.is_some() || flash_clock.is_some();
        let sources = &SOURCES[..2 + usize::from(has_clocks)];
        let mut export = Self::of_core(module, &block.system.core, design.decoder, &ports);
        export = export.with_rings(design, &array, sources, &["rings", "flash"]);
        export.template = export
            .template
            .feature("key_block", true)
            .feature("clocks", has_clocks)
            .feature("pll", pll.is_some())
            .feature("flash_clock", flash_clock.is_some())
            .value("PLL", indented(pll.as_ref().map_or("", |pll| &pll.verilog)))
            .value("FLASH_CLOCK", indented(flash_clock.map_or("", |[verilog, _]| verilog)))
            .value("BOARD", &board.name)
            .value("OSCILLATOR_MHZ", board.clock.hz as f64 / 1e6)
            .value("WAKING_NS", board.flash.wake_microseconds * 1000)
            .value("RECORD_ADDRESS", format!("{ADDRESS:#x}"))
            .value("CYCLES", cycles)
            .value("MICROSECONDS", (cycles * 1_000_000).div_ceil(design.clock_hz))
            .value("BAUD", design.baud);

        let (bench, record, key) = Bench::key_block(&block, design);
        let texts = [include_str!("templates/key_block.md"), include_str!("templates/rings.md")];
        let manual = export.template.fill(&texts.concat());
        export.add_block(&logic, &ports, &bench, &manual);
        export.add_rings(design.layout, &array_verilog, &bench);
        export.add_filled("_flash_model.v", include_str!("templates/flash_model.v"));
        let line = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().join(" ") + "\n";
        export.add("_record.hex", "// ", &format!("@{ADDRESS:x}\n{}", String::from_iter(record.chunks(32).map(line))));
        export.add("_key.hex", "// ", &hex::encode(key));
        if has_clocks {
            export.add_filled("_clocks.v", include_str!("templates/clocks.v"));
            export.add_filled("_clocks_model.v", include_str!("templates/clocks_model.v"));
        }
        Ok(export)
    }

    /// The Verilog of a [key block](Self::key) for synthesis, as one text.
    pub(crate) fn sources(&self) -> String {
        let is_source = |name: &str| name.strip_prefix(&self.module).is_some_and(|end| SOURCES.contains(&end));
        self.files.iter().filter(|file| is_source(&file.name)).map(|file| format!("{}\n", file.text)).collect()
    }
}
