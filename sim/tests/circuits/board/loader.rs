//! The two ends of the mailbox: the loader's handover, and the receiver.

use pufkey_bsp::board::handover::{Handover, Waits};
use pufkey_bsp::board::spi::WAKE;
use pufkey_bsp::loader::image::{SEAL, SEAL_ADDRESS};
use pufkey_bsp::loader::mailbox::{self, Mailbox, WORDS};
use pufkey_bsp::loader::Receiver;
use pufkey_hdl::model::Key;
use pufkey_hdl::prelude::*;
use pufkey_sim::bench::Bench;
use pufkey_sim::board::FlashChip;
use pufkey_sim::cosim::Simulator;

const DRIFT: u8 = 0x13;
const WAITS: Waits = Waits { listening: 300, staying: 1500, wiping: 100 };

fn key() -> Key {
    Key::from_slice(&Vec::from_iter(0xA0..0xC0)).unwrap()
}

/// Sixteen bytes as a port has them.
fn port(bytes: &[u8]) -> Bits<128> {
    bytes.iter().fold(Bits::default(), |bits, &byte| bits << 8 | bit_cast::<128, 8>(byte.to_bits()))
}

/// What a loader of this release leaves for that key and drift. Every later receiver must read it.
fn golden() -> [u16; WORDS] {
    let words = include_str!("../../../../tests/golden/mailbox.hex").split_whitespace();
    Vec::from_iter(words.map(|word| u16::from_str_radix(word, 16).unwrap())).try_into().unwrap()
}

fn is_zero(receiver: &Receiver) -> bool {
    !(receiver.key.val().any() || receiver.key_tail.val().any() || receiver.drift.val().any())
}

fn receive(start: fn(Receiver) -> Bench<Receiver>) -> Bench<Receiver> {
    let mut bench = start(Receiver::with(Mailbox::holding(&golden())));
    for _ in 0..Receiver::CYCLES {
        assert!(!bench.circuit.key_valid.val() && !bench.circuit.failed.val());
        bench.tick();
    }
    let (receiver, key) = (&*bench.circuit, key());
    assert!(receiver.key_valid.val() && !receiver.failed.val() && receiver.drift.val().to_u8() == DRIFT);
    assert_eq!(
        [receiver.key.val(), receiver.key_tail.val()],
        [port(&key.as_slice()[..16]), port(&key.as_slice()[16..])]
    );
    assert_eq!(receiver.bank.cells(), [0; WORDS]);
    for forget in [true, false, false, false] {
        bench.circuit.forget.next = forget;
        bench.tick();
    }
    assert!(!bench.circuit.key_valid.val() && bench.circuit.failed.val() && is_zero(&bench.circuit));
    bench
}

#[test]
fn the_receiver_takes_the_golden_mailbox_in_its_stated_time_wipes_it_and_forgets() {
    assert_eq!(mailbox::words(Some((&key(), DRIFT))), golden());
    receive(Bench::new);
}

#[test]
fn a_mailbox_that_is_empty_or_has_a_wrong_bit_never_shows_and_is_wiped() {
    let flipped = (0..WORDS).step_by(3).map(|word| {
        let mut words = golden();
        words[word] ^= 1 << (word % 16);
        (words, false)
    });
    let mut later = golden();
    later[0] = 0xFD02;
    let others =
        [mailbox::words(None), [0; WORDS], [0xFFFF; WORDS], [0xFE01; WORDS], later].map(|words| (words, false));
    for (words, forgets) in flipped.chain(others).chain([(golden(), true)]) {
        let mut bench = Bench::new(Receiver::with(Mailbox::holding(&words)));
        for cycle in 0..Receiver::CYCLES + 8 {
            bench.circuit.forget.next = forgets && cycle == 0;
            bench.tick();
            assert!(cycle < 16_000 || (!bench.circuit.key_valid.val() && is_zero(&bench.circuit)), "{words:04x?}");
        }
        assert!(bench.circuit.failed.val() && bench.circuit.bank.cells() == [0; WORDS], "{words:04x?}");
    }
}

/// The handover, beside a flash and a system that only has or lacks its key.
struct Rig {
    bench: Bench<Handover>,
    flash: FlashChip,
    resets: usize,
}

impl Rig {
    fn new(start: fn(Handover) -> Bench<Handover>, seal: &[u8], has_key: bool) -> Self {
        let mut flash = FlashChip::new([&vec![0; SEAL_ADDRESS], seal].concat(), 0);
        flash.step(true, false, false);
        (0..16).for_each(|edge| _ = flash.step(false, edge % 2 == 1, WAKE << (edge / 2) & 0x80 != 0));
        flash.step(true, false, false);
        let (mut bench, key) = (start(Handover::simulated(WAITS)), key());
        let handover = &mut *bench.circuit;
        (handover.reply.next, handover.flash_busy.next, handover.key_valid.next) = (true, true, has_key);
        if has_key {
            (handover.key.next, handover.key_tail.next) = (port(&key.as_slice()[..16]), port(&key.as_slice()[16..]));
            handover.drift.next = DRIFT.to_bits();
        }
        (0..10).for_each(|_| bench.tick());
        Self { bench, flash, resets: 0 }
    }

    /// Runs for up to `cycles`, and gives those until the warm boot if it comes. A reset takes the system's key.
    fn run(&mut self, cycles: u64) -> Option<u64> {
        (1..=cycles).find(|_| {
            let handover = &mut *self.bench.circuit;
            let was_reset = handover.reset.val();
            handover.flash_busy.next = was_reset;
            handover.flash_miso.next =
                self.flash.step(!handover.has_flash.val(), handover.flash_sck.val(), handover.flash_mosi.val());
            if was_reset && handover.halt.val() {
                (handover.key.next, handover.key_tail.next, handover.key_valid.next) = Default::default();
            }
            self.bench.tick();
            self.resets += usize::from(self.bench.circuit.reset.val() && !was_reset);
            self.bench.circuit.boot.val()
        })
    }

    fn answer_a_host(&mut self) {
        for level in [false, true] {
            self.bench.circuit.reply.next = level;
            self.run(4);
        }
    }
}

#[test]
fn the_handover_posts_the_models_mailbox_resets_the_system_and_boots_in_its_stated_time() {
    for (has_key, words) in [(true, golden()), (false, mailbox::words(None))] {
        let mut rig = Rig::new(Bench::new, &SEAL, has_key);
        assert_eq!(rig.run(5000), Some(rig.bench.circuit.cycles()));
        assert_eq!(rig.bench.circuit.bank.cells(), words);
        assert!(rig.resets == 1 && rig.bench.circuit.halt.val() && !rig.bench.circuit.reset.val());
    }
}

#[test]
fn without_a_sealed_application_the_loader_stays() {
    for seal in [&[][..], &[0, 0], &[SEAL[0], 0], &[0, SEAL[1]]] {
        let mut rig = Rig::new(Bench::new, seal, true);
        assert_eq!((rig.run(5000), rig.resets, rig.bench.circuit.has_flash.val()), (None, 0, false));
        assert_eq!(rig.bench.circuit.bank.cells(), [0; WORDS]);
    }
}

fn stay_for_a_host(start: fn(Handover) -> Bench<Handover>) -> Rig {
    let mut rig = Rig::new(start, &SEAL, true);
    assert_eq!(rig.run(400), None);
    for _ in 0..3 {
        rig.answer_a_host();
        assert_eq!((rig.run(WAITS.staying - 50), rig.resets), (None, 0));
    }
    // One reset has the system start from its record again, and one has it wipe itself.
    assert!(rig.run(1000).is_some() && rig.resets == 2);
    assert_eq!(rig.bench.circuit.bank.cells(), golden());
    rig
}

#[test]
fn the_loader_stays_while_a_host_talks_and_then_starts_afresh() {
    stay_for_a_host(Bench::new);
}

#[test]
#[ignore = "needs iverilog"]
fn both_match_their_verilog() {
    receive(Bench::recording).trace().assert_matches(Simulator::Icarus);
    stay_for_a_host(Bench::recording).bench.trace().assert_matches(Simulator::Icarus);
}
