//! The record of the C driver, with which a processor's firmware has enrolled the same rings.
//!
//! It lies in two sectors, a copy in each. A copy is bytes of any length that start with the helper data, then the mark,
//! and then either a checksum and the word "open", or nothing.

use crate::host::flash_error::FlashError;
use crate::host::programmer::{Access, Route};
use crate::protocol::record::{Record, ERASED, MAGIC};

/// Where the manual and the LiteX example put it. Each is the start of an erase block.
pub(super) const ADDRESSES: [usize; 2] = [0x0F_0000, 0x3F_0000];
const SECTOR_BYTES: usize = 4096;
const BLOCK_BYTES: usize = 64 << 10;

/// The two sectors of a driver's record.
pub(super) struct DriverRecord {
    pub address: usize,
    pub sectors: Vec<u8>,
}

/// Whether a copy was ever completed in `sector`. Its checksum need not hold: a damaged record is an enrolment too.
fn is_marked(sector: &[u8]) -> bool {
    sector.windows(12).any(|end| end.starts_with(&MAGIC) && (end.ends_with(b"open") || end[4..] == [ERASED; 8]))
}

impl DriverRecord {
    /// The accesses of [`find`](Self::find).
    pub(super) fn accesses() -> [Access; 2] {
        ADDRESSES.map(|address| Access::Read { address, bytes: 2 * SECTOR_BYTES })
    }

    /// The records in the flash.
    pub(super) fn find(route: &Route) -> Result<Vec<Self>, FlashError> {
        let (mut found, mut size) = (Vec::new(), None);
        for address in ADDRESSES {
            // Beyond its end, a flash starts over.
            if size.is_none_or(|size| address < size) {
                let (sectors, chip) = route.read(address, 2 * SECTOR_BYTES)?;
                found.extend(sectors.chunks(SECTOR_BYTES).any(is_marked).then_some(Self { address, sectors }));
                size = chip.bytes;
            }
        }
        Ok(found)
    }

    /// Whether `record` is of the same enrolment.
    pub(super) fn has(&self, record: &Record) -> bool {
        self.sectors.chunks(SECTOR_BYTES).any(|sector| sector.starts_with(&record.helper().to_bytes()))
    }

    /// Erases it. A programmer may erase whole blocks, so the rest of its block is written again.
    pub(super) fn erase(&self, route: &Route) -> Result<(), FlashError> {
        let (mut block, _) = route.read(self.address, BLOCK_BYTES)?;
        block[..self.sectors.len()].fill(ERASED);
        route.write(self.address, &block)
    }
}
