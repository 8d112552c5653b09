//! The key block's bench, which starts it from the flash and talks to it on the UART.

use super::chip::Chip;
use super::{answer, Bench, CHALLENGE};
use pufkey_bsp::board::{bit_cycles_at, Design, KeyBlock};
use pufkey_bsp::protocol::record::{self, Record};
use pufkey_bsp::protocol::{self, frame, Command, Verdict, REPLY, VERSION};
use pufkey_hdl::model::mac::challenge_block;

const SEQUENCE: u8 = 1;

impl Bench {
    /// The bench, what its chip's flash holds from the record's address on, and that chip's key as the ports show it.
    pub(in crate::export) fn key_block(block: &KeyBlock, design: &Design) -> (Self, Vec<u8>, Vec<u8>) {
        let request = challenge_block(CHALLENGE).expect("the challenge is short");
        let request = protocol::request(SEQUENCE, Command::Challenge, &request);
        let (bit_cycles, cycles) = (bit_cycles_at(design.clock_hz, design.baud), block.cycles_to_key());
        let longest = cycles.max((10 * bit_cycles * request.len()) as u64);
        let mut bench = Self::new(&design.code, &[include_str!("../templates/key_block.v")], longest);

        let options = block.system.core.options();
        let [chip, other] = [(); 2].map(|()| Chip::new(&design.code, design.decoder, options, &mut bench.rng));
        let [own, foreign] = [&chip, &other].map(|chip| {
            let helper = chip.helper.clone().with_fingerprint(design.fingerprint());
            Record::new(&helper, true).expect("a board's helper data has a record")
        });
        let mut key = chip.recovery.key.as_slice().to_vec();
        let mut reply =
            frame::encode(&[&[REPLY | VERSION, SEQUENCE], &answer(&key)[..], &[Verdict::Done as u8]].concat());
        reply.retain(|&byte| byte != frame::FLAG);
        key.resize(32, 0);

        bench.parameters([
            ("CYCLES_TO_KEY", cycles as usize),
            ("BIT_CYCLES", bit_cycles),
            ("FLAG", frame::FLAG.into()),
            ("RECORD_ADDRESS", record::ADDRESS),
            ("RECORD_SPACE", record::SPACE),
            ("RECORD_BYTES", own.to_bytes().len()),
            ("REQUEST_BYTES", request.len()),
            ("REPLY_BYTES", reply.len()),
        ]);
        bench.vector("KEY", &key);
        bench.vector("REQUEST", &request);
        bench.vector("REPLY", &reply);
        bench.vector("RECORD", &own.to_bytes());
        bench.vector("OTHER_RECORD", &foreign.to_bytes());
        bench.counts = [chip.first.counts, chip.later.counts];
        (bench, own.to_area(), key)
    }
}
