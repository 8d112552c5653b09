//! Frames: a body and its checksum, between flags.
//!
//! A flag never occurs inside a frame, so the receiver is in step again at the next one whatever came before.

use crc::{Crc, CRC_16_IBM_3740};
use zeroize::{Zeroize, Zeroizing};

/// Starts and ends a frame. Any number may stand between frames.
pub const FLAG: u8 = 0x7E;
/// Says that the next byte is XORed with [`ESCAPE_MASK`].
pub const ESCAPE: u8 = 0x7D;
/// What escaping inverts.
pub const ESCAPE_MASK: u8 = 0x20;
/// The bytes in a checksum.
pub const CHECKSUM_BYTES: usize = 2;

/// More than the longest reply, which holds the counts of every ring.
const MAX_BYTES: usize = 8192;

/// The CRC-16 of `bytes` (polynomial 0x1021, starting from 0xFFFF), high byte first.
pub fn checksum(bytes: &[u8]) -> [u8; CHECKSUM_BYTES] {
    const CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_IBM_3740);
    CRC.checksum(bytes).to_be_bytes()
}

/// `bytes` without the checksum at their end, if that is right.
pub fn verify(bytes: &[u8]) -> Option<&[u8]> {
    bytes.split_last_chunk().filter(|(body, stated)| checksum(body) == **stated).map(|(body, _)| body)
}

/// The frame that carries `body`.
pub fn encode(body: &[u8]) -> Vec<u8> {
    // A body may hold a key, and growing would leave copies of it.
    let mut wire = Vec::with_capacity(2 * (body.len() + CHECKSUM_BYTES + 1));
    wire.push(FLAG);
    for &byte in body.iter().chain(&checksum(body)) {
        match byte {
            FLAG | ESCAPE => wire.extend([ESCAPE, byte ^ ESCAPE_MASK]),
            _ => wire.push(byte),
        }
    }
    wire.push(FLAG);
    wire
}

/// Finds the intact frames in a stream of bytes.
pub struct Deframer {
    bytes: Zeroizing<Vec<u8>>,
    escaped: bool,
}

impl Default for Deframer {
    fn default() -> Self {
        // A frame may hold a key, and growing would leave copies of it.
        Self { bytes: Vec::with_capacity(MAX_BYTES).into(), escaped: false }
    }
}

impl Deframer {
    /// Takes the next byte, and returns the body of the frame that it ends.
    pub fn push(&mut self, byte: u8) -> Option<Zeroizing<Vec<u8>>> {
        let mask = if std::mem::replace(&mut self.escaped, byte == ESCAPE) { ESCAPE_MASK } else { 0 };
        match byte {
            FLAG if !self.bytes.is_empty() => {
                let body = verify(&self.bytes).map(|body| body.to_vec().into());
                self.bytes.zeroize();
                return body;
            }
            FLAG | ESCAPE => {}
            _ if self.bytes.len() == MAX_BYTES => self.bytes.zeroize(),
            _ => self.bytes.push(byte ^ mask),
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bodies(wire: &[u8]) -> Vec<Vec<u8>> {
        let mut deframer = Deframer::default();
        wire.iter().filter_map(|&byte| deframer.push(byte)).map(|body| body.to_vec()).collect()
    }

    #[test]
    fn the_checksum_has_the_published_check_value() {
        assert_eq!(checksum(b"123456789"), [0x29, 0xB1]);
    }

    #[test]
    fn a_frame_is_found_after_any_part_of_another() {
        let body: Vec<u8> = (0..=255).collect();
        let wire = encode(&body);
        for cut in 0..wire.len() - 1 {
            assert_eq!(bodies(&[&wire[..cut], &wire].concat()), std::slice::from_ref(&body), "cut at {cut}");
        }
        assert_eq!(bodies(&[vec![1; 3 * MAX_BYTES], wire].concat()), [body]);
    }

    #[test]
    fn a_frame_with_a_wrong_bit_is_dropped() {
        let wire = encode(&[1, FLAG, ESCAPE, 4]);
        for bit in 0..8 * wire.len() {
            let mut damaged = wire.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            assert!(bodies(&[&[0][..], &damaged].concat()).is_empty(), "bit {bit}");
        }
    }
}
