//! A column of real rings through yosys and nextpnr: the lock, the audit, and the bitstream in simulation.

use pufkey_bsp::rings::{Layout, Place, RingArray, RING_HZ, SITE_ATTRIBUTE};
use pufkey_hdl::prelude::*;
use pufkey_hdl::sampler::{geometry::SLOTS, RawCounts, Sampler};
use pufkey_synth::flow::{file, Design, Flow, FlowError, Report};
use pufkey_synth::rings::{audit, layout_of, AuditError, PLACE_COUNTERS};
use pufkey_synth::routed::{Routed, Unusable};
use pufkey_tool::{Tool, IVERILOG, VVP};
use regex::{Captures, Regex};
use serde_json::{json, Value};
use std::collections::HashMap;
use std::sync::LazyLock;
use tempfile::TempDir;

const ICEUNPACK: Tool = Tool { program: "iceunpack", package: "fpga-icestorm" };
const ICEBOX_VLOG: Tool = Tool { program: "icebox_vlog", package: "fpga-icestorm" };

/// All seven groups of one column.
const BITS: usize = 104;
const WINDOW: usize = 150;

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

fn layout() -> Layout {
    Layout::new(BITS).unwrap()
}

static DESIGN: LazyLock<Design> = LazyLock::new(|| {
    let (sampler, array) = (Sampler::new(BITS, WINDOW, RawCounts::Shown), RingArray::new(layout()));
    let mut meter =
        Meter { clock: Signal::default(), valid: Signal::default(), data: Signal::default(), sampler, array };
    let mut design = Design::of_block(&mut meter, "meter", 0);
    let leds = ["J11", "K11", "K12", "K14", "L12", "L14", "M12", "N14"].into_iter().enumerate();
    let leds: String = leds.map(|(bit, pin)| format!("set_io data[{bit}] {pin}\n")).collect();
    design.pins = Some(leds + "set_io clock P7\nset_io valid M9\n");
    design.layout = Some(layout());
    design.clock_mhz = 50.0;
    design
});

/// The files of a finished build, by their endings.
struct Build {
    report: Report,
    files: HashMap<&'static str, Vec<u8>>,
}

impl Build {
    fn new(design: &Design, seed: u32) -> Self {
        let folder = TempDir::new().unwrap();
        let mut flow = Flow::new(design, folder.path());
        flow.seed = seed;
        let report = flow.run(|_| ()).unwrap_or_else(|error| panic!("{error}"));
        let kept = [file::NETLIST, file::PINS, file::ROUTED, file::TIMING, file::BITSTREAM, file::FLOORPLAN];
        Self { report, files: kept.map(|file| (file, std::fs::read(flow.path(file)).unwrap())).into() }
    }

    fn copy(&self, files: &[&str]) -> TempDir {
        let folder = TempDir::new().unwrap();
        for file in files {
            std::fs::write(folder.path().join(format!("meter{file}")), &self.files[file]).unwrap();
        }
        folder
    }

    /// The bitstream turned back into Verilog.
    fn unpacked(&self) -> String {
        let folder = self.copy(&[file::BITSTREAM, file::PINS]);
        ICEUNPACK.run(folder.path(), ["meter.bin", "meter.asc"]).unwrap();
        ICEBOX_VLOG.run(folder.path(), ["-p", "meter.pcf", "-d", "cb132", "-c", "-s", "meter.asc"]).unwrap()
    }

    /// The audit's verdict after `change` to the routed module and the timing report.
    fn audit_after(&self, change: impl FnOnce(&mut Value, &mut Value)) -> AuditError {
        let [mut netlist, mut timing] =
            [file::ROUTED, file::TIMING].map(|file| serde_json::from_slice::<Value>(&self.files[file]).unwrap());
        change(&mut netlist["modules"]["top"], &mut timing);
        let routed = Routed::new(serde_json::from_value(netlist).unwrap(), serde_json::from_value(timing).unwrap());
        audit(&routed, layout()).unwrap_err()
    }
}

static FIRST: LazyLock<Build> = LazyLock::new(|| Build::new(&DESIGN, 1));

fn entries(object: &mut Value) -> impl Iterator<Item = &mut Value> {
    object.as_object_mut().unwrap().values_mut()
}

fn cell(module: &mut Value, place: Place) -> &mut Value {
    entries(&mut module["cells"]).find(|cell| cell["attributes"]["NEXTPNR_BEL"] == place.to_string()).unwrap()
}

/// Rewrites the wires of the net on a port of the cell at `place`.
fn reroute(module: &mut Value, place: Place, port: &str, change: impl FnOnce(&str) -> String) {
    let bits = cell(module, place)["connections"][port].clone();
    let net = entries(&mut module["netnames"]).find(|net| net["bits"] == bits).unwrap();
    net["attributes"]["ROUTING"] = change(net["attributes"]["ROUTING"].as_str().unwrap()).into();
}

#[test]
#[ignore = "needs yosys, nextpnr and icestorm"]
fn another_seed_and_a_users_logic_leave_the_rings_identical() {
    let mut design = DESIGN.clone();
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
    let second = Build::new(&design, 2);
    assert!(second.report.logic_cells > FIRST.report.logic_cells + 40);
    let routed = Routed::parse(&second.files[file::ROUTED]).unwrap();
    assert_eq!(layout_of(&routed), Ok(layout()));
    assert_eq!(audit(&routed, layout()).unwrap().fingerprint, "84d304a61a486e7c");
    assert_ne!(FIRST.files[file::BITSTREAM], second.files[file::BITSTREAM]);
    let [one, two] = [&*FIRST, &second].map(|build| build.report.rings.clone().unwrap());
    assert_eq!(one.fingerprint, two.fingerprint);
    // Keys depend on the rings: whatever changes this value loses every key that boards have enrolled.
    assert_eq!(one.fingerprint, "84d304a61a486e7c");
    assert!((one.ring_mhz * 1e6 / RING_HZ - 1.0).abs() < 0.002, "{one:?}");
    assert!(one.counter_mhz > one.ring_mhz && one.shortest_pulse_ps > 1000, "{one:?}");
}

#[test]
#[ignore = "needs yosys, nextpnr and icestorm"]
fn a_routed_file_alone_tells_its_layout_and_its_counters_speed() {
    let text = String::from_utf8_lossy(&FIRST.files[file::ROUTED]);
    let parse = |old: &str, new: &str| {
        assert!(text.contains(old), "{old}");
        Routed::parse(text.replace(old, new).as_bytes()).unwrap()
    };
    assert_eq!(layout_of(&parse("pufkey_layout", "unnamed")).map(Layout::fingerprint), Ok(layout().fingerprint()));
    assert!(matches!(layout_of(&parse("hx8k/104/", "hx8k/104/odd")), Err(Unusable::UnknownLayout(_))));
    assert!(matches!(layout_of(&parse("\"hx8k\"", "\"lp8k\"")), Err(Unusable::OtherDevice { .. })));

    let estimate = audit(&Routed::parse(text.as_bytes()).unwrap(), layout()).unwrap().counter_mhz;
    let timed = FIRST.report.rings.as_ref().unwrap().counter_mhz;
    assert!((0.8..=1.05).contains(&(estimate / timed)), "{estimate} MHz from the wires, and {timed} from nextpnr");
}

#[test]
#[ignore = "needs yosys, nextpnr and icestorm"]
fn the_audit_fails_without_the_lock() {
    let folder = FIRST.copy(&[file::NETLIST, file::PINS]);
    let mut flow = Flow::new(&DESIGN, folder.path());
    flow.scripts = &[PLACE_COUNTERS];
    flow.place_and_route().unwrap();
    let error = flow.check().unwrap_err();
    println!("{error}");
    assert!(matches!(error, FlowError::Audit(AuditError::Unlike { .. })), "{error}");
}

#[test]
#[ignore = "needs yosys, nextpnr and icestorm"]
fn the_audit_finds_one_wrong_ring() {
    let site = layout().sites().nth(5).unwrap();
    let [gate, buffer] = site.ring_luts(2).map(|lut| lut.place);
    let missing = FIRST.audit_after(|module, _| {
        module["cells"]
            .as_object_mut()
            .unwrap()
            .retain(|_, cell| cell["attributes"][SITE_ATTRIBUTE] != gate.to_string());
    });
    assert_eq!(missing, AuditError::Missing { place: gate });

    let found = Place { x: 20, ..gate };
    let moved =
        FIRST.audit_after(|module, _| cell(module, gate)["attributes"]["NEXTPNR_BEL"] = found.to_string().into());
    assert_eq!(moved, AuditError::Moved { place: gate, found });

    let altered = FIRST.audit_after(|module, _| cell(module, gate)["parameters"]["LUT_INIT"] = "1".repeat(16).into());
    assert_eq!(altered, AuditError::Altered { place: gate });
    let swapped = FIRST.audit_after(|module, _| {
        let connections = &mut cell(module, gate)["connections"];
        connections["I1"] = connections["I0"].clone();
    });
    assert_eq!(swapped, AuditError::Altered { place: gate });

    let track =
        FIRST.audit_after(|module, _| reroute(module, buffer, "O", |wires| wires.replace("local_g2", "local_g0")));
    let pin = FIRST.audit_after(|module, _| reroute(module, gate, "O", |wires| wires.replace("in_3.", "in_2.")));
    for error in [track, pin] {
        let AuditError::Unlike { ring, other, patterns: 2, .. } = error else { panic!("{error}") };
        assert!([ring, other].contains(&site.ring(2)), "{error}");
    }

    let cut = FIRST.audit_after(|module, _| cell(module, site.output())["connections"]["O"] = json!([]));
    assert_eq!(cut, AuditError::Uncounted { ring: site.ring(0) });
}

#[test]
#[ignore = "needs yosys, nextpnr and icestorm"]
fn the_audit_finds_a_counter_that_cannot_follow() {
    let slow =
        FIRST.audit_after(|_, timing| entries(&mut timing["fmax"]).for_each(|clock| clock["achieved"] = 280.into()));
    assert!(matches!(slow, AuditError::SlowCounter { lane: 0, counter_mhz: 280.0, .. }), "{slow}");

    let short =
        FIRST.audit_after(|module, _| cell(module, Layout::counter_place(3, 2))["connections"]["CLK"] = json!([]));
    assert_eq!(short, AuditError::NoCounter { lane: 3 });

    // Forty long wires in a row, each slower to fall than to rise.
    let toggle @ Place { x, y, .. } = Layout::counter_place(4, 0);
    let detour = FIRST.audit_after(|module, _| {
        reroute(module, toggle, "CLK", |_| {
            let names = (0..40).map(|span| format!("sp12_h_r_{span}")).chain(["lutff_global:clk".into()]);
            let names: Vec<String> = names.collect();
            let hop =
                |pair: &[String]| format!(";X{x}/Y{y}/{1};X{x}/Y{y}/{x}.{y}.{0}.->.{x}.{y}.{1};1", pair[0], pair[1]);
            format!("X{x}/Y{y}/{};;1", names[0]) + &names.windows(2).map(hop).collect::<String>()
        })
    });
    assert!(matches!(detour, AuditError::ShortPulse { lane: 4, .. }), "{detour}");
}

#[test]
#[ignore = "needs yosys, nextpnr and icestorm"]
fn a_design_that_misses_its_clock_fails() {
    let folder = FIRST.copy(&[file::ROUTED, file::TIMING]);
    let mut design = DESIGN.clone();
    design.clock_mhz = FIRST.report.fmax_mhz.ceil() + 1.0;
    let error = Flow::new(&design, folder.path()).check().unwrap_err();
    assert!(matches!(error, FlowError::Timing { reached, .. } if reached == FIRST.report.fmax_mhz), "{error}");
}

#[test]
#[ignore = "needs yosys and nextpnr"]
fn a_block_with_more_ports_than_pins_is_measured_whole() {
    let mut design = DESIGN.clone();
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
    let (folder, mut design) = (TempDir::new().unwrap(), DESIGN.clone());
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
#[ignore = "needs yosys and nextpnr"]
fn a_design_that_overflows_the_chip_is_told_by_how_much() {
    let mut design = DESIGN.clone();
    (design.pins, design.layout) = (None, None);
    design.verilog = "module meter(input clock); (* keep *) SB_RAM40_4K rams[32:0](.RCLK(clock)); endmodule".into();
    let error = Flow::new(&design, TempDir::new().unwrap().path()).run(|_| ()).unwrap_err().to_string();
    assert!(error.contains("needs 33 block RAMs and the HX8K has 32"), "{error}");
}

#[test]
#[ignore = "needs yosys, nextpnr and icestorm"]
fn the_floorplan_counts_the_cells_of_each_job() {
    let picture = String::from_utf8_lossy(&FIRST.files[file::FLOORPLAN]);
    let others = format!("{} other logic", FIRST.report.logic_cells - 224 - 32 - 104);
    for words in ["112 rings for 104 bits", "224 ring cells", "32 combiners", "104 counter bits", &others] {
        assert!(picture.contains(words), "no {words:?}");
    }
}

#[test]
#[ignore = "needs yosys, nextpnr, icestorm and iverilog"]
fn the_rings_of_the_bitstream_oscillate_and_are_counted() {
    const CYCLE_PS: usize = 20_000;
    // Each ring gets a delay of its own, so a count that came from another ring would show.
    let lut_ps = |ring: usize| 700 + 5 * (ring * 37 % 112);
    let mut delays = HashMap::new();
    for (site, slot) in layout().sites().flat_map(|site| (0..SLOTS).map(move |slot| (site, slot))) {
        delays.extend(site.ring_luts(slot).map(|lut| (lut.place, lut_ps(site.ring(slot)))));
    }
    let lut = Regex::new(r"assign (\S+\s*= /\* LUT\s+(\d+)\s+(\d+)\s+(\d+) \*/)").unwrap();
    let chip = FIRST.unpacked();
    let chip = lut.replace_all(&chip, |found: &Captures| {
        let [x, y, z] = [2, 3, 4].map(|group| found[group].parse().unwrap());
        delays.remove(&Place { x, y, z }).map_or(found[0].to_owned(), |delay| format!("assign #{delay} {}", &found[1]))
    });
    assert!(delays.is_empty(), "the bitstream lacks {delays:?}");

    let bench = format!(
        "module bench;
         reg clock = 0; wire valid; wire [7:0] data; integer sent = 0;
         chip chip(.clock(clock), .valid(valid), .data(data));
         always #{} clock = !clock;
         always @(posedge clock) if (valid) begin $display(\"%0d\", data); sent = sent + 1; if (sent == 224) $finish(0); end
         initial #{} $fatal(1, \"no counts\");
         endmodule\n",
        CYCLE_PS / 2,
        CYCLE_PS * 30 * WINDOW
    );
    let folder = TempDir::new().unwrap();
    std::fs::write(folder.path().join("bench.v"), bench + &chip).unwrap();
    IVERILOG.run(folder.path(), ["-o", "bench.vvp", "bench.v"]).unwrap();
    let printed = VVP.run(folder.path(), ["-n", "bench.vvp"]).unwrap();
    let bytes: Vec<usize> = printed.lines().map(|line| line.parse().unwrap_or_else(|_| panic!("{printed}"))).collect();
    assert_eq!(bytes.len(), 2 * layout().rings());
    for (ring, pair) in bytes.chunks(2).enumerate() {
        let (count, periods) = (pair[0] + 256 * pair[1], (WINDOW * CYCLE_PS) as f64 / (4 * lut_ps(ring)) as f64);
        assert!((count as f64 - periods).abs() <= 1.0, "ring {ring} counts {count} in {periods} periods");
    }
}
