//! The rules of Wishbone, under a master that does anything at any time.

use super::software::*;
use super::{block, constant_puf, started};
use pufkey_hdl::bus::{Bus, BusCore};
use pufkey_hdl::key_core::Operation;
use pufkey_hdl::prelude::*;
use pufkey_sim::bench::Bench;
use pufkey_sim::cosim::Simulator;
use rand::Rng;

/// Asserts that just the requests that were taken are answered, two cycles later, unless the master let go.
fn random_master(bench: Bench<BusCore>) -> Bench<BusCore> {
    let mut software = Software::start(bench, Bus::Wishbone, constant_puf);
    let (mut rng, mut on_the_way, mut answers) = (crate::rng(1), [None::<bool>; 2], [0; 2]);
    let mut busy = [false; 2];
    for cycle in 0..2000 {
        let (cyc, stb, we, reset) = (rng.gen_bool(0.9), rng.gen_bool(0.7), rng.gen(), cycle % 700 == 699);
        let (adr, wb) = (rng.gen_range(0..8_u8), &mut software.bench.circuit.wb);
        (wb.cyc.next, wb.stb.next, wb.we.next, wb.adr.next) = (cyc, stb, we, adr.to_bits());
        (wb.sel.next, wb.dat_w.next) = (rng.gen_range(0..16_u8).to_bits(), (rng.gen::<u32>() & 0x0100_0003).to_bits());
        software.bench.circuit.reset.next = reset;
        let (stall, (ack, err, data)) = software.tick(|core| (core.wb.stall.val(), core.wishbone_answer()));

        assert_eq!(stall, busy[0] || busy[1] || reset);
        assert!(!(ack && err) && (ack || err) == (cyc && on_the_way[1].is_some()));
        assert!(!(cyc && on_the_way[1] == Some(true) && data != 48) && (data == 0 || on_the_way[1].is_some()));
        answers = [answers[0] + usize::from(ack), answers[1] + usize::from(err)];
        let taken = (cyc && stb && !stall).then_some(!we && 4 * adr == HELPER_SIZE);
        on_the_way = [taken, on_the_way[0].filter(|_| cyc && !reset)];
        busy = on_the_way.map(|request| request.is_some());
    }
    assert!(answers.iter().all(|&count| count > 30), "{answers:?}");
    software.bench
}

#[test]
fn each_request_gets_one_answer_two_cycles_later() {
    random_master(Bench::new(block(Bus::Wishbone, false)));
}

#[test]
#[ignore = "needs iverilog"]
fn matches_its_verilog() {
    random_master(Bench::recording(block(Bus::Wishbone, false))).trace().assert_matches(Simulator::Icarus);
}

#[test]
fn a_write_needs_its_lowest_byte_and_ignores_those_that_are_not_selected() {
    let mut software = started(Bus::Wishbone);
    // A processor that stores a byte puts it on every lane.
    let value = 0x0101_0101 * Operation::Forget as u32;
    for lanes in 0..16_u8 {
        let wb = &mut software.bench.circuit.wb;
        (wb.cyc.next, wb.stb.next, wb.we.next) = (true, true, true);
        (wb.adr.next, wb.sel.next, wb.dat_w.next) = ((COMMAND / 4).to_bits(), lanes.to_bits(), value.to_bits());
        let [.., (ack, err, _)] = [(); 3].map(|()| software.tick(BusCore::wishbone_answer));
        assert_eq!((ack, err, software.read(STATUS) != IDLE), (lanes == 1, lanes != 1, lanes == 1), "{lanes:04b}");
        software.serve(&[]);
    }
}

/// Rules 3.35 and 3.50, with the wiring that the port's description gives for a classic master.
#[test]
fn a_classic_master_that_drops_its_strobe_gets_no_stray_answer() {
    let mut software = started(Bus::Wishbone);
    let (mut rng, mut held, mut address, mut answers) = (crate::rng(1), 0, STATUS, 0);
    for _ in 0..2000 {
        // Its own CYC_O stays high throughout.
        let stb = rng.gen_bool(0.8);
        address = if held == 0 { [HELPER_SIZE, DATA_OUT][rng.gen_range(0..2)] } else { address };
        let wb = &mut software.bench.circuit.wb;
        (wb.cyc.next, wb.stb.next, wb.we.next, wb.adr.next) = (stb, stb, false, (address / 4).to_bits());
        let (ack, err, data) = software.tick(BusCore::wishbone_answer);
        held = if stb { held + 1 } else { 0 };
        assert_eq!((ack, err), (held == 3 && address == HELPER_SIZE, held == 3 && address == DATA_OUT));
        assert!(!ack || data == 48);
        (held, answers) = (held % 3, answers + held / 3);
    }
    assert!(answers > 300, "{answers}");
}
