//! A behavioural model of the board's SPI flash.

use pufkey_bsp::board::spi::{IDENTIFY, READ, WAKE};
use pufkey_bsp::description::{Description, Flash, FlashKind};
use pufkey_bsp::protocol::record::ERASED;
use std::ops::Range;

/// How long the flash of [`FlashChip::new`] takes to wake.
const WAKING_MICROSECONDS: u64 = 30;

/// The instructions that only a programmer sends.
const SLEEP: u8 = 0xB9;
const ENABLE_WRITE: u8 = 0x06;
const PROGRAM_PAGE: u8 = 0x02;
const ERASE_SECTOR: u8 = 0x20;
const ERASE_BLOCK: u8 = 0xD8;
const ERASE_CHIP: u8 = 0xC7;
/// The SST26's global unlock.
const UNLOCK: u8 = 0x98;

const PAGE_BYTES: usize = 256;
const SECTOR_BYTES: usize = 4 << 10;
const BLOCK_BYTES: usize = 64 << 10;
/// An instruction and its address.
const HEADER_BYTES: usize = 4;

/// A flash in SPI mode 0, and the bus that it is on. Writing and erasing take no time.
///
/// It starts in deep power-down, where the FPGA leaves it, and heeds nothing else until it has been woken.
#[derive(Clone)]
pub struct FlashChip {
    /// The contents from address 0. Beyond them the flash is erased.
    pub image: Vec<u8>,
    /// Whether the chip is there at all.
    pub present: bool,
    /// The cycles for which a programmer still holds the clock low, so that the chip hears nothing.
    pub held: u64,
    /// The level of MISO while the chip does not drive it.
    pub floating: bool,
    kind: FlashKind,
    bytes: usize,
    waking_cycles: u64,
    /// The cycles until it is awake, once it has been told to wake.
    asleep_for: Option<u64>,
    /// Whether it was awake when it was selected.
    attends: bool,
    write_enabled: bool,
    write_locked: bool,
    /// What has come since it was selected. The last byte may be incomplete.
    heard: Vec<u8>,
    /// The rising edges since then.
    edges: usize,
    sck: bool,
    miso: Option<bool>,
}

impl FlashChip {
    /// A flash that holds `image`, beside a clock of `clock_hz`.
    pub fn new(image: Vec<u8>, clock_hz: u64) -> Self {
        let mut flash = Description::default().flash;
        flash.wake_microseconds = WAKING_MICROSECONDS;
        Self::of(&flash, image, clock_hz)
    }

    /// As [`new`](Self::new), for the flash of a board. It takes the longest that it may to wake.
    pub fn of(flash: &Flash, image: Vec<u8>, clock_hz: u64) -> Self {
        Self {
            image,
            present: true,
            held: 0,
            floating: true,
            kind: flash.kind,
            bytes: flash.bytes,
            waking_cycles: clock_hz * flash.wake_microseconds / 1_000_000,
            asleep_for: None,
            attends: false,
            write_enabled: false,
            write_locked: flash.kind == FlashKind::Sst26,
            heard: Vec::new(),
            edges: 0,
            sck: false,
            miso: None,
        }
    }

    /// Lets a cycle pass with these levels on its pins, and returns the level of MISO.
    pub fn step(&mut self, ss: bool, sck: bool, mosi: bool) -> bool {
        let sck = sck && self.present && self.held == 0;
        let before = std::mem::replace(&mut self.sck, sck);
        self.held = self.held.saturating_sub(1);
        self.asleep_for = self.asleep_for.map(|cycles| cycles.saturating_sub(1));
        if ss {
            if self.edges > 0 && self.edges.is_multiple_of(8) {
                self.obey();
            }
            self.heard.clear();
            (self.attends, self.edges, self.miso) = (self.asleep_for == Some(0), 0, None);
        } else if sck && !before {
            self.heard.resize(self.edges / 8 + 1, 0);
            self.heard[self.edges / 8] |= u8::from(mosi) << (7 - self.edges % 8);
            self.edges += 1;
        } else if before && !sck {
            self.miso = self.answer(self.edges / 8).map(|byte| byte << (self.edges % 8) & 0x80 != 0);
        }
        self.miso.filter(|_| self.present && self.held == 0).unwrap_or(self.floating)
    }

    fn address(&self) -> usize {
        self.heard.iter().take(HEADER_BYTES).skip(1).fold(0, |address, &byte| address << 8 | usize::from(byte))
            % self.bytes
    }

    /// The byte that it sends at `index` since it was selected.
    fn answer(&self, index: usize) -> Option<u8> {
        // A W25Q32's identity, and an SST26VF032B's.
        let identity = if self.kind == FlashKind::Sst26 { [0xBF, 0x26, 0x42] } else { [0xEF, 0x40, 0x16] };
        match *self.heard.first().filter(|_| self.attends)? {
            IDENTIFY => identity.get(index.checked_sub(1)?).copied(),
            READ => {
                let address = (self.address() + index.checked_sub(HEADER_BYTES)?) % self.bytes;
                Some(*self.image.get(address).unwrap_or(&ERASED))
            }
            _ => None,
        }
    }

    /// Carries out the instruction that ends as it is released.
    fn obey(&mut self) {
        let (address, writes) = (self.address(), self.write_enabled && !self.write_locked);
        let around = |bytes: usize| address / bytes * bytes..(address / bytes + 1) * bytes;
        match self.heard[..] {
            [WAKE] => _ = self.asleep_for.get_or_insert(self.waking_cycles),
            _ if !self.attends => {}
            [SLEEP] => self.asleep_for = None,
            [ENABLE_WRITE] => self.write_enabled = true,
            [UNLOCK] => self.write_locked &= !std::mem::take(&mut self.write_enabled),
            [ERASE_SECTOR, _, _, _] if writes => self.erase(around(SECTOR_BYTES)),
            [ERASE_BLOCK, _, _, _] if writes => self.erase(around(self.block_bytes(address))),
            [ERASE_CHIP] if writes => self.erase(0..self.bytes),
            [PROGRAM_PAGE, _, _, _, ref data @ ..] if writes => {
                let page = around(PAGE_BYTES);
                self.image.resize(self.image.len().max(page.end), ERASED);
                for (offset, byte) in (address..).zip(data) {
                    self.image[page.start + offset % PAGE_BYTES] &= byte;
                }
                self.write_enabled = false;
            }
            _ => {}
        }
    }

    /// An SST26 has four blocks of 8 KiB and then one of 32 KiB at each end.
    fn block_bytes(&self, address: usize) -> usize {
        match address.min(self.bytes - 1 - address) {
            ..0x8000 if self.kind == FlashKind::Sst26 => BLOCK_BYTES / 8,
            0x8000..0x1_0000 if self.kind == FlashKind::Sst26 => BLOCK_BYTES / 2,
            _ => BLOCK_BYTES,
        }
    }

    fn erase(&mut self, range: Range<usize>) {
        self.image.iter_mut().take(range.end).skip(range.start).for_each(|byte| *byte = ERASED);
        self.write_enabled = false;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Sends an instruction, and returns what came meanwhile.
    fn exchange(flash: &mut FlashChip, bytes: &[u8]) -> Vec<u8> {
        flash.step(true, false, false);
        let mut exchange_bit = |level| {
            flash.step(false, false, level);
            flash.step(false, true, level)
        };
        let mut exchange_byte =
            |byte: u8| (0..8).fold(0, |came, bit| came << 1 | u8::from(exchange_bit(byte << bit & 0x80 != 0)));
        let came = bytes.iter().map(|&byte| exchange_byte(byte)).collect();
        flash.step(true, false, false);
        came
    }

    /// The flash of `board`, awake and full of zeros.
    fn woken(board: &str) -> FlashChip {
        let mut flash = FlashChip::of(&Description::named(board).unwrap().flash, vec![0; 2 * BLOCK_BYTES], 0);
        assert_eq!(exchange(&mut flash, &[IDENTIFY, 0]), [0xFF; 2], "asleep");
        exchange(&mut flash, &[WAKE]);
        flash
    }

    fn write(flash: &mut FlashChip, bytes: &[u8]) -> usize {
        exchange(flash, &[ENABLE_WRITE]);
        exchange(flash, bytes);
        flash.image.iter().filter(|&&byte| byte == ERASED).count()
    }

    #[test]
    fn an_sst26_is_locked_at_first_and_has_small_blocks_at_its_start() {
        let mut flash = woken("alchitry-cu-v2");
        assert_eq!(exchange(&mut flash, &[IDENTIFY, 0, 0, 0])[1..], [0xBF, 0x26, 0x42]);
        assert_eq!(write(&mut flash, &[ERASE_BLOCK, 0, 0, 0]), 0);
        write(&mut flash, &[UNLOCK]);
        assert_eq!(write(&mut flash, &[ERASE_BLOCK, 0, 0, 0]), 8 << 10);
        assert_eq!(write(&mut flash, &[ERASE_BLOCK, 0, 0x80, 0]), 40 << 10);
        assert_eq!(write(&mut flash, &[ERASE_BLOCK, 1, 0, 0]), 104 << 10);
    }

    #[test]
    fn a_page_is_programmed_only_towards_zeros_and_wraps_around() {
        let mut flash = woken("alchitry-cu");
        assert_eq!(write(&mut flash, &[ERASE_BLOCK, 0, 0, 0]), BLOCK_BYTES);
        write(&mut flash, &[PROGRAM_PAGE, 0, 0, 0xFF, 0x12, 0x3C]);
        write(&mut flash, &[PROGRAM_PAGE, 0, 0, 0, 0xF0]);
        exchange(&mut flash, &[ERASE_SECTOR, 0, 0, 0]);
        assert_eq!(exchange(&mut flash, &[READ, 0, 0, 0xFF, 0, 0])[HEADER_BYTES..], [0x12, ERASED]);
        assert_eq!(flash.image[0], 0x30);
        exchange(&mut flash, &[SLEEP]);
        assert_eq!(write(&mut flash, &[ERASE_CHIP]), BLOCK_BYTES - 2);
    }
}
