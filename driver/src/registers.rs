//! The way to the registers, and their map.

pub(crate) const STATUS: usize = 0x00;
pub(crate) const COMMAND: usize = 0x04;
pub(crate) const DATA_IN: usize = 0x08;
pub(crate) const DATA_OUT: usize = 0x0c;
pub(crate) const HELPER_SIZE: usize = 0x10;
pub(crate) const SERVICE: usize = 0x14;
pub(crate) const CAUSE: usize = 0x18;
pub(crate) const DRIFT: usize = 0x1c;
const WORDS: usize = 8;

pub(crate) const IDLE: u32 = 0x01;
pub(crate) const KEY_VALID: u32 = 0x02;
pub(crate) const IN_READY: u32 = 0x04;
pub(crate) const OUT_VALID: u32 = 0x08;
pub(crate) const GRANTED: u32 = 0x10;
pub(crate) const ENROLMENT_BLOCKED: u32 = 0x20;
pub(crate) const BLOCKED: u32 = 0x40;
pub(crate) const SELF_TEST_FAILED: u32 = 0x80;

/// A block's 32-bit registers, by their byte offsets. Implement it if they are not plain memory.
pub trait Registers {
    /// Reads one.
    fn read(&mut self, offset: usize) -> u32;
    /// Writes one.
    fn write(&mut self, offset: usize, value: u32);
}

impl<R: Registers + ?Sized> Registers for &mut R {
    fn read(&mut self, offset: usize) -> u32 {
        (**self).read(offset)
    }

    fn write(&mut self, offset: usize, value: u32) {
        (**self).write(offset, value);
    }
}

/// Registers that are mapped into memory. An offset counts modulo 32 and rounded down to a word, so no access leaves them.
#[derive(Debug)]
pub struct Mmio(usize);

#[allow(unsafe_code)]
impl Mmio {
    /// The registers from the address `base`.
    ///
    /// # Safety
    /// `base` must be a multiple of 4, and the start of the block's 32 bytes, mapped without a cache for as long as this
    /// lives. Nothing else may use them meanwhile.
    pub const unsafe fn new(base: usize) -> Self {
        Self(base)
    }

    fn word(&self, offset: usize) -> *mut u32 {
        core::ptr::with_exposed_provenance_mut(self.0 + offset / 4 % WORDS * 4)
    }
}

#[allow(unsafe_code)]
impl Registers for Mmio {
    fn read(&mut self, offset: usize) -> u32 {
        // SAFETY: the word is aligned, and lies in the 32 bytes that the caller of `new` vouched for.
        unsafe { self.word(offset).read_volatile() }
    }

    fn write(&mut self, offset: usize, value: u32) {
        // SAFETY: as in `read`.
        unsafe { self.word(offset).write_volatile(value) }
    }
}
