//! A design of one ring column, its builds, and ways to damage them.

use pufkey_bsp::description::Description;
use pufkey_bsp::device::Device;
use pufkey_bsp::family::Pin;
use pufkey_bsp::rings::{Layout, Place, RingArray};
use pufkey_hdl::prelude::*;
use pufkey_hdl::sampler::{RawCounts, Sampler};
use pufkey_synth::flow::{file, Blueprint, BuildReport, Flow};
use pufkey_synth::rings::{audit, AuditError};
use pufkey_synth::routed::Routed;
use serde_json::Value;
use std::fs;
use tempfile::TempDir;

/// All seven groups of one column.
pub(crate) const BITS: usize = 104;
pub(crate) const WINDOW: usize = 150;

/// Sends the counts of its rings over and over.
#[derive(LogicBlock)]
struct Meter {
    clock: Signal<In, Clock>,
    valid: Signal<Out, Bit>,
    data: Signal<Out, Bits<8>>,
    sampler: Sampler,
    array: RingArray,
}

impl Logic for Meter {
    #[hdl_gen]
    fn update(&mut self) {
        self.sampler.clock.next = self.clock.val();
        self.sampler.reset.next = false;
        self.sampler.command.valid.next = true;
        self.sampler.command.data.next = 2.into();
        self.sampler.response.ready.next = true;
        self.sampler.noise.ready.next = true;
        self.sampler.counts.ready.next = true;
        self.valid.next = self.sampler.counts.valid.val();
        self.data.next = self.sampler.counts.data.val();
        self.array.select.next = self.sampler.select.val();
        self.array.run.next = self.sampler.run.val();
        self.sampler.rings.next = self.array.rings.val();
    }
}

/// The meter of `layout`, with its data on the LEDs of `board` and on its UART.
pub(crate) fn design(board: &str, layout: Layout) -> Blueprint {
    let (sampler, array) = (Sampler::new(BITS, WINDOW, RawCounts::Shown), RingArray::new(layout));
    let mut meter =
        Meter { clock: Signal::default(), valid: Signal::default(), data: Signal::default(), sampler, array };
    let mut design = Blueprint::of_block(&mut meter, "meter", 0);
    let board = Description::named(board).unwrap();
    let data = board.leds.iter().flatten().chain([&board.uart.rx, &board.flash.mosi]).take(8).enumerate();
    let others = [("clock".into(), &board.clock.pin), ("valid".into(), &board.uart.tx)];
    let pin = |(port, pin): (String, &String)| Pin { port, pin: pin.clone(), pull_up: false, decivolts: 33 };
    let pins: Vec<Pin> = data.map(|(bit, pin)| (format!("data[{bit}]"), pin)).chain(others).map(pin).collect();
    design.pins = Some(board.device.family().toolchain.constraints(&pins));
    (design.board, design.layout, design.clock_mhz) = (Some(board), Some(layout), 50.0);
    design
}

/// The same meter, two levels down in a design with logic of its own.
pub(crate) fn amid_other_logic(mut design: Blueprint) -> Blueprint {
    design.verilog = design.verilog.replacen("module meter(", "module guest(", 1)
        + "module host(input clock, output valid, output [7:0] data);
               genvar i;
               for (i = 0; i < 1; i = i + 1) begin : slot guest \\puf.0 (.clock(clock), .valid(valid), .data(data)); end
           endmodule
           module meter(input clock, output valid, output [7:0] data);
               wire [7:0] count;
               reg [47:0] sum = 0;
               host host(clock, valid, count);
               always @(posedge clock) if (valid) sum <= {sum[46:0], sum[47]} + count;
               assign data = sum[47:40];
           endmodule";
    design
}

/// A finished build.
pub(crate) struct Build {
    pub design: Blueprint,
    pub report: BuildReport,
    pub folder: TempDir,
}

impl Build {
    pub(crate) fn new(design: Blueprint, seed: u32) -> Self {
        let folder = TempDir::new().unwrap();
        let mut flow = Flow::new(&design, folder.path());
        (flow.seed, flow.spare_seeds) = (seed, 3);
        let report = flow.run(|_| ()).unwrap_or_else(|error| panic!("{error}"));
        println!("{report:?}");
        Self { design, report, folder }
    }

    pub(crate) fn layout(&self) -> Layout {
        self.design.layout.unwrap()
    }

    pub(crate) fn read(&self, file: &str) -> Vec<u8> {
        fs::read(self.folder.path().join(format!("meter{file}"))).unwrap()
    }

    /// The audit's verdict after `change` to the routed module and the timing report.
    pub(crate) fn audit_after(&self, change: impl FnOnce(&mut Module, &mut Value)) -> AuditError {
        let [mut netlist, mut timing] =
            [file::ROUTED, file::TIMING].map(|file| serde_json::from_slice::<Value>(&self.read(file)).unwrap());
        change(&mut Module { json: &mut netlist["modules"]["top"], device: self.layout().device() }, &mut timing);
        let routed = Routed::new(serde_json::from_value(netlist).unwrap(), serde_json::from_value(timing).unwrap());
        audit(&routed, self.layout()).unwrap_err()
    }
}

pub(crate) fn entries(object: &mut Value) -> impl Iterator<Item = &mut Value> {
    object.as_object_mut().unwrap().values_mut()
}

/// The routed module.
pub(crate) struct Module<'a> {
    pub json: &'a mut Value,
    device: Device,
}

impl Module<'_> {
    /// The LUT at `place`.
    pub(crate) fn cell(&mut self, place: Place) -> &mut Value {
        let bel = self.device.family().geometry.bel(place);
        entries(&mut self.json["cells"]).find(|cell| cell["attributes"]["NEXTPNR_BEL"] == bel).unwrap()
    }

    /// Rewrites the wires of the net on a port of that LUT.
    pub(crate) fn reroute(&mut self, place: Place, port: &str, change: impl FnOnce(&str) -> String) {
        let bits = self.cell(place)["connections"][port].clone();
        let net = entries(&mut self.json["netnames"]).find(|net| net["bits"] == bits).unwrap();
        let before = net["attributes"]["ROUTING"].as_str().unwrap().to_owned();
        let after = change(&before);
        assert_ne!(before, after);
        net["attributes"]["ROUTING"] = after.into();
    }
}
