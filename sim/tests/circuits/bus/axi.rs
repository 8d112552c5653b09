//! The rules of AXI4-Lite, under a master that stalls each channel at random.

use super::software::*;
use super::{block, started, tiny};
use pufkey_hdl::bus::{AxiPort, Bus, BusCore, RegisterCore, Transfer};
use pufkey_hdl::key_core::{Operation, Options};
use pufkey_hdl::prelude::*;
use pufkey_model::Decoder;
use pufkey_sim::bench::{settle, Bench};
use pufkey_sim::cosim::Simulator;
use rand::Rng;

/// Whether a write and a read are taken, and their responses on offer.
fn outputs(axi: &AxiPort) -> ([bool; 2], [Option<(u8, u32)>; 2]) {
    assert!(axi.awready.val() == axi.wready.val() && (axi.rvalid.val() || axi.rdata.val() == 0));
    let written = axi.bvalid.val().then(|| (axi.bresp.val().to_u8(), 0));
    let read = axi.rvalid.val().then(|| (axi.rresp.val().to_u8(), axi.rdata.val().to_u32()));
    ([axi.awready.val(), axi.arready.val()], [written, read])
}

/// Asserts that each request gets the response of a second core, which is handed the transfers directly.
fn random_master(mut bench: Bench<BusCore>) -> Bench<BusCore> {
    let mut twin = Bench::new(RegisterCore::new(&tiny(), Decoder::Paper, Options::default()).unwrap());
    let (mut rng, mut due, mut waited, mut seen) = (crate::rng(1), [None; 2], [0; 2], [[0; 2]; 2]);
    let mut offered = [false; 3];
    for cycle in 0..4000 {
        let before = outputs(&bench.circuit.s_axi);
        let (axi, reset) = (&mut bench.circuit.s_axi, cycle % 701 == 0);
        // In some stretches every channel is always ready, and in others one response waits for long.
        let (eagerness, is_lazy) = ([0.4, 1.0][cycle / 300 % 2], [cycle % 500 < 40, cycle % 500 > 460]);
        if !offered[0] {
            axi.awaddr.next = (rng.gen::<u32>() & [!0, !0x18, !0x14][rng.gen_range(0..3)]).to_bits();
        }
        if !offered[1] {
            (axi.wdata.next, axi.wstrb.next) =
                ((rng.gen::<u32>() & 0x0100_0003).to_bits(), rng.gen_range(0..16_u8).to_bits());
        }
        if !offered[2] {
            axi.araddr.next = rng.gen::<u32>().to_bits();
        }
        offered = offered.map(|is_offered| is_offered || rng.gen_bool(eagerness));
        [axi.awvalid.next, axi.wvalid.next, axi.arvalid.next] = offered;
        let takes = is_lazy.map(|is_lazy| !is_lazy && rng.gen_bool(eagerness));
        [axi.bready.next, axi.rready.next] = takes;

        let ([writes, reads], responses) = before;
        let lanes = axi.wstrb.next.to_u8();
        let data =
            (0..4).filter(|lane| lanes >> lane & 1 == 1).map(|lane| axi.wdata.next.to_u32() & 0xff << (8 * lane));
        let data: u32 = data.sum();
        let offset = (if writes { axi.awaddr.next } else { axi.araddr.next }.to_u32() & 0x1c).to_bits();
        twin.circuit.port.transfer.next = Transfer {
            reads,
            writes: writes && lanes % 2 == 1,
            offset,
            octet: (data & 0xff).to_bits(),
            is_wide: data > 0xff,
        };
        (twin.circuit.reset.next, bench.circuit.reset.next) = (reset, reset);
        (twin.circuit.response.valid.next, bench.circuit.response.valid.next) = (true, true);
        (twin.circuit.noise.valid.next, bench.circuit.noise.valid.next) = (true, true);
        let (accepted, value) = twin.tick_with(|twin| (twin.port.accepted.val(), twin.port.value.val().to_u32()));

        // No input reaches an output within the cycle.
        settle(&mut *bench.circuit);
        assert!(outputs(&bench.circuit.s_axi) == before && responses == due, "cycle {cycle}");
        bench.tick();
        for (kind, (is_taken, is_offered)) in
            [(writes, offered[0] && offered[1]), (reads, offered[2])].into_iter().enumerate()
        {
            assert!(!is_taken || is_offered && due[kind].is_none());
            waited[kind] = if is_offered && due[kind].is_none() && !is_taken && !reset { waited[kind] + 1 } else { 0 };
            assert!(waited[kind] <= 3, "a request starves in cycle {cycle}");
            let response = (if accepted { 0 } else { 2 }, if kind == 1 { value } else { 0 });
            due[kind] = is_taken.then_some(response).or(due[kind].filter(|_| !takes[kind])).filter(|_| !reset);
            seen[kind][usize::from(accepted)] += usize::from(is_taken);
        }
        offered = [offered[0] && !writes, offered[1] && !writes, offered[2] && !reads].map(|it| it && !reset);
    }
    assert!(seen.as_flattened().iter().all(|&count| count > 10), "{seen:?}");
    bench
}

#[test]
fn each_request_gets_the_response_of_the_registers_once_and_none_starves() {
    random_master(Bench::new(block(Bus::Axi4Lite, false)));
}

#[test]
#[ignore = "needs iverilog"]
fn matches_its_verilog() {
    random_master(Bench::recording(block(Bus::Axi4Lite, false))).trace().assert_matches(Simulator::Icarus);
}

#[test]
fn a_reset_drops_a_response_that_waits() {
    let mut software = started(Bus::Axi4Lite);
    let axi = &mut software.bench.circuit.s_axi;
    (axi.awaddr.next, axi.wdata.next) = (COMMAND.to_bits(), (Operation::Forget as u32).to_bits());
    (axi.awvalid.next, axi.wvalid.next, axi.arvalid.next) = (true, true, true);
    (axi.araddr.next, axi.bready.next, axi.rready.next) = (HELPER_SIZE.to_bits(), false, false);
    (0..9).for_each(|_| software.tick(|_| ()));
    assert_eq!(outputs(&software.bench.circuit.s_axi), ([false; 2], [Some((0, 0)), Some((0, 48))]));
    software.bench.circuit.reset.next = true;
    software.tick(|_| ());
    assert_eq!(outputs(&software.bench.circuit.s_axi), ([false; 2], [None; 2]));
}
