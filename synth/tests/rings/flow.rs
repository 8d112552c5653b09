//! What the flow does with a design that is too large or too slow.

use crate::meter::{self, BITS};
use pufkey_bsp::rings::Layout;
use pufkey_synth::flow::{Blueprint, Flow};
use tempfile::TempDir;

fn design() -> Blueprint {
    meter::design("alchitry-cu", Layout::new(BITS).unwrap())
}

#[test]
#[ignore = "needs yosys, nextpnr and icestorm"]
fn a_block_with_more_ports_than_pins_is_measured_whole() {
    let mut design = design();
    (design.pins, design.layout) = (None, None);
    design.verilog = "module meter(input clock, input [255:0] valid, output reg [255:0] data);
                          always @(posedge clock) data <= valid ^ (data << 1);
                      endmodule"
        .into();
    design.ports.iter_mut().filter(|port| port.name != "clock").for_each(|port| port.width = 256);
    let report = Flow::new(&design, TempDir::new().unwrap().path()).run(|_| ()).unwrap();
    assert!(report.logic_cells >= 256, "{report:?}");
}

#[test]
#[ignore = "needs yosys, nextpnr and icestorm"]
fn a_narrow_miss_gets_the_next_seed_and_a_wide_one_does_not() {
    let (folder, mut design) = (TempDir::new().unwrap(), design());
    design.verilog =
        "module meter(input clock, output reg [7:0] data); always @(posedge clock) data <= data + 1; endmodule".into();
    design.layout = None;
    let fmax_mhz = Flow::new(&design, folder.path()).run(|_| ()).unwrap().fmax_mhz;
    for (factor, seeds) in [(0.9, 1), (1.1, 2), (2.0, 1)] {
        design.clock_mhz = (factor * fmax_mhz).round();
        let (mut flow, mut placed) = (Flow::new(&design, folder.path()), 0);
        flow.spare_seeds = 1;
        let result = flow.place_well(|step| placed += usize::from(step.starts_with("placing")));
        assert_eq!((placed, result.is_ok()), (seeds, factor < 1.0), "{result:?}");
    }
}

#[test]
#[ignore = "needs yosys, nextpnr and icestorm"]
fn a_design_that_overflows_the_chip_is_told_by_how_much() {
    let mut design = design();
    (design.pins, design.layout) = (None, None);
    design.verilog = "module meter(input clock); (* keep *) SB_RAM40_4K rams[32:0](.RCLK(clock)); endmodule".into();
    let error = Flow::new(&design, TempDir::new().unwrap().path()).run(|_| ()).unwrap_err().to_string();
    assert!(error.contains("needs 33 block RAMs and the HX8K has 32"), "{error}");
}

#[test]
#[ignore = "needs yosys and nextpnr-ecp5"]
fn a_placement_that_misses_a_hold_time_is_not_packed() {
    let (folder, mut design) = (TempDir::new().unwrap(), meter::design("ulx3s", Layout::new(BITS).unwrap()));
    design.layout = None;
    // The clock of a long shift register takes ordinary wires, so some flip-flop gets it after its data has changed.
    design.verilog = "module meter(input clock, output valid, output reg [7:0] data);
                          (* noglobal, keep *) wire late;
                          (* keep *) LUT4 #(.INIT(16'haaaa)) delay(.A(clock), .Z(late));
                          reg [1023:0] chain;
                          always @(posedge late) {data, chain} <= {data[6:0], chain, !valid};
                          assign valid = data[7];
                      endmodule"
        .into();
    let (mut flow, mut placed) = (Flow::new(&design, folder.path()), 0);
    flow.spare_seeds = 1;
    let error = flow.run(|step| placed += usize::from(step.starts_with("placing"))).unwrap_err().to_string();
    assert!(error.contains("a hold time is not met") && placed == 2, "{error}");
    assert!(!folder.path().join("meter.bin").exists());
}
