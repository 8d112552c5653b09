//! The host's end of the serial line.

use pufkey_bsp::protocol::BAUD;
use std::collections::VecDeque;

/// The bits of a byte on the line.
const FRAME_BITS: usize = 10;

/// A UART that keeps its own time, as the board's USB bridge does.
pub struct SerialLine {
    /// The bytes that have come from the board.
    pub received: Vec<u8>,
    bits_per_cycle: f64,
    /// The levels still to send, a bit each.
    levels: VecDeque<bool>,
    /// How much of the first of them has been sent.
    sent: f64,
    /// The bits since the start of the byte that is coming, and its samples so far.
    coming: Option<(f64, Vec<bool>)>,
    /// The bits since either side last sent anything.
    silence: f64,
}

impl SerialLine {
    /// A line at the protocol's baud rate, seen from a clock of `clock_hz`.
    pub fn new(clock_hz: u64) -> Self {
        Self::at(clock_hz, BAUD)
    }

    /// As [`new`](Self::new), at any rate.
    pub fn at(clock_hz: u64, baud: u32) -> Self {
        let bits_per_cycle = f64::from(baud) / clock_hz as f64;
        Self { received: Vec::new(), bits_per_cycle, levels: VecDeque::new(), sent: 0.0, coming: None, silence: 0.0 }
    }

    /// Queues `bytes`, which go out back to back.
    pub fn send(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            let frame = 0x200 | u16::from(byte) << 1;
            self.send_levels((0..FRAME_BITS).map(|bit| frame >> bit & 1 == 1));
        }
    }

    /// Queues any levels, a bit's time each.
    pub fn send_levels(&mut self, levels: impl IntoIterator<Item = bool>) {
        self.levels.extend(levels);
    }

    /// Whether nothing is queued, and both directions have been idle for two bytes.
    pub fn is_quiet(&self) -> bool {
        self.levels.is_empty() && self.silence >= 2.0 * FRAME_BITS as f64
    }

    /// Lets a cycle pass with `from_board` on the line, and returns the level to the board.
    pub fn step(&mut self, from_board: bool) -> bool {
        self.listen(from_board);
        self.silence = if self.levels.is_empty() && from_board { self.silence + self.bits_per_cycle } else { 0.0 };
        let Some(&level) = self.levels.front() else { return true };
        self.sent += self.bits_per_cycle;
        if self.sent >= 1.0 {
            self.sent -= 1.0;
            self.levels.pop_front();
        }
        level
    }

    fn listen(&mut self, level: bool) {
        if level && self.coming.is_none() {
            return;
        }
        let (elapsed, samples) = self.coming.get_or_insert_default();
        if *elapsed >= samples.len() as f64 + 0.5 {
            samples.push(level);
        }
        *elapsed += self.bits_per_cycle;
        if samples.len() == FRAME_BITS {
            if let [false, data @ .., true] = samples.as_slice() {
                self.received.push(data.iter().rev().fold(0, |byte, &bit| byte << 1 | u8::from(bit)));
            }
            self.coming = None;
        }
    }
}
