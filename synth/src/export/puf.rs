//! The export of rings, sampler and core as one peripheral.

use super::bench::Bench;
use super::{datasheet, rings, Export, Prefix};
use pufkey_bsp::board::Design;
use pufkey_bsp::puf::Puf;
use pufkey_hdl::bus::Bus;
use pufkey_hdl::key_core::Operation;
use pufkey_hdl::sampler;
use pufkey_hdl::{verilog, NoCircuit};

/// The slowest clock, in whole MHz, at which the rings of a fast chip do not overflow their counters.
fn slowest_mhz(design: &Design) -> u64 {
    let counted_hz = sampler::fastest_ring_hz(design.window(), 1_000_000);
    ((design.layout.device().ring_hz().fast / counted_hz).ceil() as u64).min(design.clock_hz / 1_000_000)
}

impl Export {
    /// The module `<prefix>_puf`, which is the [`Puf`] of `design`, with its driver, its rings and
    /// a model of them.
    ///
    /// # Panics
    /// As [`Puf::new`].
    pub fn puf(design: &Design, bus: Bus, prefix: &Prefix) -> Result<Self, NoCircuit> {
        Ok(Self::of_puf(Puf::new(design, bus)?, design, prefix))
    }

    /// As [`puf`](Self::puf), with the input [`enrolment_lock`](Puf::enrolment_lock).
    ///
    /// # Panics
    /// As [`Puf::new`].
    pub fn puf_with_lock(design: &Design, bus: Bus, prefix: &Prefix) -> Result<Self, NoCircuit> {
        Ok(Self::of_puf(Puf::new(design, bus)?.with_enrolment_lock(), design, prefix))
    }

    fn of_puf(mut puf: Puf, design: &Design, prefix: &Prefix) -> Self {
        let module = format!("{prefix}_puf");
        let array = format!("{module}_{}", Puf::ARRAY);
        let (mut logic, ports) = (verilog::generate(&mut puf, &module), verilog::ports(&puf));
        let array_verilog = rings::split_off(&mut logic, &array);

        let (block, core, device) = (puf.peripheral(), puf.core(), design.layout.device());
        let (fingerprint, slowest_mhz) = (format!("{:016x}", design.fingerprint()), slowest_mhz(design));
        let row = |it| format!("| {it:?} | {} | {} |\n", puf.measuring_cycles(it), puf.cycles(it));
        let mut export = Self::of_core(module, core, design.decoder, &ports).on_bus(block, prefix);
        export.set_rings(design, &array, &[".v", "_rings.v"], &["rings"]);
        let measuring = [Operation::Reproduce, Operation::Enroll].map(row).concat();
        export.template.value("SLOWEST_MHZ", slowest_mhz).value("MEASURING", measuring);

        let bench = Bench::registers(block, design.decoder, puf.cycles(Operation::Enroll));
        let manual = [
            datasheet::core(core, true),
            datasheet::registers(block),
            export.template.fill(include_str!("templates/rings.md")),
        ];
        export.add_block(&logic, &ports, &bench, &manual.concat());
        let facts = [
            ("RING_FINGERPRINT", format!("0x{fingerprint}ull")),
            ("DEVICE", format!("{:?}", device.name())),
            ("RING_SET", format!("{}u", design.layout.set())),
            ("SLOWEST_CLOCK_HZ", format!("{}u", slowest_mhz * 1_000_000)),
            ("FASTEST_CLOCK_HZ", format!("{}u", design.clock_hz)),
        ];
        export.add_driver(prefix, block, &facts);
        if block.bus() == Bus::Wishbone {
            export.add("_litex.py", "# ", include_str!("templates/pufkey_puf_litex.py"));
        }
        export.add_rings(design.layout, &array_verilog, &bench);
        export
    }
}
