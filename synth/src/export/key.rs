//! The export of the key block.

use super::bench::Bench;
use super::{rings, Export, Prefix};
use pufkey_bsp::board::{Design, KeyBlock};
use pufkey_bsp::protocol::record::ADDRESS;
use pufkey_hdl::{verilog, NoCircuit};

/// The files of the export that a design for synthesis needs, if the export has them.
const SOURCES: [&str; 4] = [".v", "_rings.v", "_clocks.v", "_bank.v"];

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

        let (board, cycles) = (&design.board, block.cycles_to_key());
        let mut export = Self::of_core(module, &block.system.core, design.decoder, &ports);
        export.add_clocks(design);
        let sources = &SOURCES[..2 + usize::from(export.template.has("clocks"))];
        export.set_rings(design, &array, sources, &["rings", "flash"]);
        export
            .template
            .feature("key_block", true)
            .feature("wishbone", false)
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
        Ok(export)
    }

    /// The Verilog of a [key block](Self::key) or a [receiver](Self::receiver) for synthesis, as one text.
    pub(crate) fn sources(&self) -> String {
        let is_source = |name: &str| name.strip_prefix(&self.module).is_some_and(|end| SOURCES.contains(&end));
        self.files.iter().filter(|file| is_source(&file.name)).map(|file| format!("{}\n", file.text)).collect()
    }
}
