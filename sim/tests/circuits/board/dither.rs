//! The whole system with dithered extraction.

use super::system::{ask, assert_holds, board, status, time_to_key};
use super::{image_of, is_thorough, ring_design};
use pufkey_bsp::board::Design;
use pufkey_bsp::protocol::record::Record;
use pufkey_bsp::protocol::{Command, Verdict};
use pufkey_hdl::model::dither::{self, GROUP};
use pufkey_hdl::model::health::Cause;
use pufkey_hdl::model::key::Recovery;
use pufkey_hdl::model::Helper;
use pufkey_sim::board::quickened;
use pufkey_sim::silicon::{Fault, Silicon};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

fn counts(design: &Design, chip: u64) -> Vec<u16> {
    let mut silicon = Silicon::for_design(design, chip);
    silicon.reseed_noise(!chip);
    silicon.counts(design.layout.rings(), design.window())
}

/// What the model makes of `helper` on a chip.
pub fn recover_in_software(design: &Design, chip: u64, helper: &Helper) -> Recovery {
    dither::recover(helper, GROUP, &counts(design, chip), design.decoder).unwrap()
}

/// A locked record that the model made for a chip, and its secrets.
pub fn enroll_in_software(design: &Design, chip: u64) -> (Record, Recovery) {
    let (step, rng) = (design.extraction.step().unwrap(), &mut ChaCha8Rng::seed_from_u64(chip));
    let (_, helper) = dither::enroll(&design.code, step, GROUP, &counts(design, chip), rng).unwrap();
    let recovery = recover_in_software(design, chip, &helper);
    (Record::new(&helper.with_fingerprint(design.fingerprint()), true).unwrap(), recovery)
}

#[test]
fn ring_128_has_its_key_within_1000_microseconds_of_reset_though_a_ring_has_died() {
    let design = ring_design(false);
    let (record, Recovery { key, .. }) = enroll_in_software(&design, 1);
    let mut board = board(&design, 1, image_of(&record));
    board.silicon.inject(Fault::DeadRing(100));
    assert_eq!(design.clock_hz, 75_000_000);
    assert!(time_to_key(&mut board, &key) <= 1000);
    assert_holds(&mut board, &key);
    assert_eq!(ask(&mut board, Command::EnrollDithered, &[]), (vec![], Verdict::Locked));
}

#[test]
fn a_broken_chip_is_refused_with_its_cause_and_nothing_else() {
    let design = quickened(ring_design(false));
    let faults = [
        (Fault::LockedLanes(2, 5), Cause::LockedRings),
        (Fault::NoJitter, Cause::RepeatingNoise),
        (Fault::DeadLane(0), Cause::StuckLane),
        (Fault::StuckLane(7), Cause::StuckLane),
        (Fault::LockedRings, Cause::LockedRings),
    ];
    let zeros = vec![0; design.extraction.helper_bytes(&design.code) + design.code.key_bytes()];
    let mut board = board(&design, 1, Vec::new());
    for (fault, cause) in faults.into_iter().take(if is_thorough() { usize::MAX } else { 2 }) {
        board.silicon = Silicon::for_design(&design, 1);
        board.silicon.inject(fault);
        assert_eq!(ask(&mut board, Command::EnrollDithered, &[]), (zeros.clone(), Verdict::Refused), "{fault:?}");
        let status = status(&mut board);
        assert_eq!((status.cause, status.key_valid), (Some(cause), false), "{fault:?}");
    }
}
