//! Helper data as it lies in the SPI flash.
//!
//! ```text
//! format 1, signs:  "PUFK" 01  name length  name  helper length (2)        flags  offset  tag          checksum (2)
//! format 2, dither: "PUFK" 02  name length  name  helper length (2)  step  flags  offset  tag  dither  checksum (2)
//! format 3, polar:  "PUFK" 03  as format 2, with the syndrome in place of the offset
//! then, or erased:  services  ring fingerprint (8)  its checksum (2)
//! ```
//!
//! What follows the first checksum is the *annex*. No key depends on it, and a reader that knows nothing of it still
//! gets the key and the lock. A second copy of record and annex lies at [`spare_offset`].
//!
//! A write that is cut short just before the annex must not switch the services on. Format 2 was always written twice,
//! so there a lone copy with an erased annex has them off. In format 1 such a copy is a whole record of 0.1.0, so a
//! flag under the first copy's checksum switches them off too. Format 3 has that flag in both copies.

use super::frame::{self, CHECKSUM_BYTES};
use crate::device::Device;
use crate::rings::Layout;
use pufkey_hdl::model::helper::NotForCircuit;
use pufkey_hdl::model::{Construction, Extraction, Helper, Step};
use std::fmt;

/// Where the record starts: an erase block of its own, with room below it for a multi-boot image.
pub const ADDRESS: usize = 0x10_0000;
/// The bytes that are set aside for a record and its second copy.
pub const SPACE: usize = 2048;
/// The first bytes of a record of any format.
pub const MAGIC: [u8; 4] = *b"PUFK";
/// The format of helper data for signs.
pub const FORMAT: u8 = 1;
/// The format of dithered helper data.
pub const DITHER_FORMAT: u8 = 2;
/// The format of a polar code's helper data.
pub(crate) const POLAR_FORMAT: u8 = 3;
/// The flag of a locked record. An unlocked one has no flags.
pub const LOCKED: u8 = 1;
/// The flag that switches the services off. A reader that does not know it passes on to the second copy.
pub(crate) const SERVICES_OFF: u8 = 2;
/// A byte of erased flash.
pub const ERASED: u8 = 0xFF;
/// The first byte of the annex, if a locked record switches the services off. Any byte but [`ERASED`] does so, so no
/// single wrong bit switches them on.
pub const NO_SERVICES: u8 = 0;
/// The bytes in an annex.
pub const ANNEX_BYTES: usize = 1 + size_of::<u64>() + CHECKSUM_BYTES;
/// Where a second copy may start.
const SPARE_OFFSETS: [usize; 2] = [SPACE / 4, SPACE / 2];

/// Helper data for the board to start from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record {
    helper: Helper,
    locked: bool,
    services: bool,
}

/// What lies at [`ADDRESS`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Contents {
    /// Erased flash.
    Blank,
    /// An intact record.
    Record(Box<Record>),
    /// A damaged record, one of a later format, or someone else's data.
    Unreadable,
}

/// The bytes of an offset and its tag.
pub fn helper_bytes(code: &Construction) -> usize {
    Extraction::Sign.helper_bytes(code)
}

/// What stands between the magic and the flags in every record of `code` for signs.
pub fn description(code: &Construction) -> Vec<u8> {
    description_with(code, Extraction::Sign)
}

/// The format of every record of `code` and `extraction`.
pub(crate) fn format(code: &Construction, extraction: Extraction) -> u8 {
    match extraction {
        Extraction::Sign => FORMAT,
        Extraction::Dither(_) if code.polar().is_some() => POLAR_FORMAT,
        Extraction::Dither(_) => DITHER_FORMAT,
    }
}

/// What stands between the magic and the flags in every record of `code` and `extraction`.
pub fn description_with(code: &Construction, extraction: Extraction) -> Vec<u8> {
    let name = code.name().as_bytes();
    let (format, step) = (format(code, extraction), extraction.step().map(Step::hundredths));
    let length = (extraction.helper_bytes(code) as u16).to_be_bytes();
    [&[format, name.len() as u8], name, &length, step.as_slice()].concat()
}

/// The bytes of one copy, with its annex.
pub fn copy_bytes(code: &Construction, extraction: Extraction) -> usize {
    let header = MAGIC.len() + description_with(code, extraction).len() + 1;
    header + extraction.helper_bytes(code) + CHECKSUM_BYTES + ANNEX_BYTES
}

/// How far behind [`ADDRESS`] the second copy starts: 512 bytes if the first fits in those, and otherwise 1024.
pub fn spare_offset(code: &Construction, extraction: Extraction) -> usize {
    SPARE_OFFSETS[usize::from(copy_bytes(code, extraction) > SPARE_OFFSETS[0])]
}

/// The intact copies in the bytes from [`ADDRESS`] on, in the order in which a board tries them.
fn copies(area: &[u8]) -> impl Iterator<Item = Record> + '_ {
    let spare = |offset| Record::parse(area.get(offset..)?).filter(|record| record.spare_offset() == offset);
    let first = Record::parse(area).map(|first| if first.is_cut(area) { first.without_services() } else { first });
    first.into_iter().chain(SPARE_OFFSETS.into_iter().filter_map(spare))
}

/// How many intact copies of a record the bytes from [`ADDRESS`] on hold. [`Record::to_area`] makes two.
pub fn intact_copies(area: &[u8]) -> usize {
    copies(area).count()
}

fn sealed(body: &[u8]) -> Vec<u8> {
    [body, &frame::checksum(body)].concat()
}

impl Record {
    /// A record of `helper`. A board that starts from a `locked` one takes no other key over its UART.
    pub fn new(helper: &Helper, locked: bool) -> Result<Self, NotForCircuit> {
        helper.check_circuit()?;
        Self::check_room(helper.code(), helper.extraction())?;
        Ok(Self { helper: helper.clone().with_source(Default::default()), locked, services: true })
    }

    /// Fails if no helper data of `code` and `extraction` fits a record.
    #[doc(hidden)]
    pub fn check_room(code: &Construction, extraction: Extraction) -> Result<(), NotForCircuit> {
        let fits = copy_bytes(code, extraction) <= SPACE / 2;
        fits.then_some(()).ok_or(NotForCircuit("more dither than a flash record holds"))
    }

    /// The same record, locked, for a board that refuses every key service on its UART.
    pub fn without_services(self) -> Self {
        Self { locked: true, services: false, ..self }
    }

    /// The helper data.
    pub fn helper(&self) -> &Helper {
        &self.helper
    }

    /// Whether the record forbids any other key.
    pub fn locked(&self) -> bool {
        self.locked
    }

    /// Whether the record allows the key services on the UART.
    pub fn services(&self) -> bool {
        self.services
    }

    /// The fingerprint of the rings that were enrolled, if it is known.
    pub fn fingerprint(&self) -> Option<u64> {
        self.helper.fingerprint()
    }

    /// The ring set that was enrolled, if the record has a fingerprint that this release knows.
    ///
    /// No two sets have one fingerprint, so a record needs no field for it, and every bitstream reads every set's alike.
    pub fn ring_set(&self) -> Option<usize> {
        self.layout().map(Layout::set)
    }

    /// The rings that its fingerprint names.
    pub(crate) fn layout(&self) -> Option<Layout> {
        let (fingerprint, bits) = (self.fingerprint()?, self.helper.code().n());
        let on_each_device = |set| Device::all().filter_map(move |device| Layout::in_set(device, bits, set).ok());
        let forms = |whole: Layout| [Some(whole.compact()), (whole != whole.compact()).then_some(whole)];
        let sets = 0..Device::all().map(Layout::sets).max()?;
        sets.flat_map(on_each_device).flat_map(forms).flatten().find(|layout| layout.fingerprint() == fingerprint)
    }

    /// One copy, to write at [`ADDRESS`] of an erased flash. [`to_area`](Self::to_area) also outlasts a wrong bit.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = self.copy(false);
        if self.services && self.is_cut(&bytes) {
            // Without a second copy, the last byte of the annex has to show that the write got so far.
            bytes.extend([ERASED; ANNEX_BYTES - 1].into_iter().chain([0]));
        }
        bytes
    }

    /// The [`SPACE`] bytes to write at [`ADDRESS`]: both copies.
    pub fn to_area(&self) -> Vec<u8> {
        let mut area = vec![ERASED; SPACE];
        for (offset, copy) in [(0, self.copy(self.format() == FORMAT)), (self.spare_offset(), self.copy(false))] {
            area[offset..][..copy.len()].copy_from_slice(&copy);
        }
        area
    }

    /// A copy. One that is `flagged`, as any of format 3 is, tells of the services in its flags as well as in its annex.
    fn copy(&self, flagged: bool) -> Vec<u8> {
        let flagged = flagged || self.format() == POLAR_FORMAT;
        let description = description_with(self.helper.code(), self.helper.extraction());
        let flags = if self.locked { LOCKED } else { 0 } | if flagged && !self.services { SERVICES_OFF } else { 0 };
        let mut bytes = sealed(&[&MAGIC[..], &description, &[flags], &self.helper.to_bytes()].concat());
        if !self.services || self.fingerprint().is_some() {
            bytes.push(if self.services { ERASED } else { NO_SERVICES });
            bytes.extend(self.fingerprint().into_iter().flat_map(|rings| sealed(&rings.to_be_bytes())));
        }
        bytes
    }

    /// Whether this record, at the start of `area`, may have lost an annex that switched the services off.
    fn is_cut(&self, area: &[u8]) -> bool {
        let ends = [copy_bytes(self.helper.code(), self.helper.extraction()) - 1, self.spare_offset()];
        let nothing_follows = ends.iter().all(|&at| area.get(at).is_none_or(|&byte| byte == ERASED));
        self.format() == DITHER_FORMAT && self.locked && self.fingerprint().is_none() && nothing_follows
    }

    fn format(&self) -> u8 {
        format(self.helper.code(), self.helper.extraction())
    }

    fn spare_offset(&self) -> usize {
        spare_offset(self.helper.code(), self.helper.extraction())
    }

    fn parse(bytes: &[u8]) -> Option<Self> {
        let described = bytes.strip_prefix(&MAGIC)?;
        let (&[format, name_bytes], rest) = described.split_first_chunk()?;
        let (name, rest) = rest.split_at_checked(name_bytes.into())?;
        let code: Construction = str::from_utf8(name).ok()?.parse().ok()?;
        let extraction = match (format, rest) {
            (FORMAT, _) => Extraction::Sign,
            (DITHER_FORMAT | POLAR_FORMAT, &[_, _, step, ..]) => Extraction::Dither(Step::from_hundredths(step)?),
            _ => return None,
        };
        let (&flags, rest) = described.strip_prefix(description_with(&code, extraction).as_slice())?.split_first()?;
        let (helper, rest) = rest.split_at_checked(extraction.helper_bytes(&code))?;
        let annex = rest.get(CHECKSUM_BYTES..)?;
        frame::verify(&bytes[..bytes.len() - annex.len()])?;

        let mut helper = Helper::from_circuit(code, extraction, helper).ok()?;
        if let Some(rings) = annex.get(1..ANNEX_BYTES).and_then(frame::verify) {
            helper = helper.with_fingerprint(u64::from_be_bytes(rings.try_into().ok()?));
        }
        let locked = flags != 0;
        let services = !locked || (flags == LOCKED && annex.first().is_none_or(|&byte| byte == ERASED));
        (flags & !(LOCKED | SERVICES_OFF) == 0).then_some(Self { services, ..Self::new(&helper, locked).ok()? })
    }
}

impl Contents {
    /// Reads the bytes from [`ADDRESS`] on. The first intact copy counts, as it does for a board.
    pub fn parse(bytes: &[u8]) -> Self {
        let mut copies = copies(bytes);
        let Some(mut record) = copies.next() else {
            return if bytes.iter().all(|&byte| byte == ERASED) { Self::Blank } else { Self::Unreadable };
        };
        // A wrong bit in the first annex must not switch off the check of a new bitstream's rings.
        let spare = copies.find(|spare| spare.helper.to_bytes() == record.helper.to_bytes());
        if let Some(rings) = record.fingerprint().or(spare.and_then(|spare| spare.fingerprint())) {
            record.helper = record.helper.with_fingerprint(rings);
        }
        Self::Record(record.into())
    }
}

impl fmt::Display for Contents {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Blank => f.write_str("no helper data"),
            Self::Record(record) => {
                let locked = if record.locked { "locked " } else { "" };
                write!(f, "{locked}helper data for {}", record.helper.code().name())
            }
            Self::Unreadable => f.write_str("damaged or unknown data in place of helper data"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn record(name: &str, locked: bool) -> Record {
        let code: Construction = name.parse().unwrap();
        let bytes: Vec<u8> = (0..helper_bytes(&code)).map(|index| index as u8).collect();
        Record::new(&Helper::from_bytes(code, &bytes).unwrap(), locked).unwrap()
    }

    /// The checksum is from Python's `binascii.crc_hqx(body, 0xffff)`.
    #[test]
    fn format_1_never_changes() {
        let expected = [b"PUFK\x01\x05gc-rs\x00\x90\x01".to_vec(), (0..144).collect(), vec![0xEB, 0x1C]].concat();
        assert_eq!(record("gc-rs", true).to_bytes(), expected);
        assert_eq!(Contents::parse(&expected), Contents::Record(record("gc-rs", true).into()));
    }

    const RINGS: u64 = 0x9294_2186_1927_D47E;

    fn dithered(name: &str) -> Result<Record, NotForCircuit> {
        let (code, extraction) = (name.parse().unwrap(), Extraction::Dither(Step::from_hundredths(90).unwrap()));
        let bytes: Vec<u8> = (0..extraction.helper_bytes(&code)).map(|index| index as u8).collect();
        Record::new(&Helper::from_circuit(code, extraction, &bytes).unwrap().with_fingerprint(RINGS), true)
    }

    /// The checksums are from Python, as above.
    #[test]
    fn format_2_and_the_annex_never_change() {
        let annex = b"\x00\x92\x94\x21\x86\x19\x27\xd4\x7e\x11\x28".to_vec();
        let header = b"PUFK\x02\x08ring-128\x01\x00\x5a\x01".to_vec();
        let expected = [header, (0..=255).collect(), vec![0x30, 0x05], annex].concat();
        let record = dithered("ring-128").unwrap().without_services();
        assert_eq!(record.to_bytes(), expected);
        assert_eq!(record.to_area()[512..][..expected.len()], expected);
        assert_eq!(Contents::parse(&expected), Contents::Record(record.into()));
    }

    #[test]
    fn a_polar_record_has_a_format_of_its_own() {
        let record = dithered("polar-128").unwrap().without_services();
        let mut bytes = record.to_bytes();
        assert!(bytes.starts_with(b"PUFK\x03\x09polar-128\x00\xe6\x5a\x03\x00\x01"), "{bytes:02x?}");
        assert_eq!(Contents::parse(&bytes), Contents::Record(record.into()));
        bytes.truncate(bytes.len() - ANNEX_BYTES - CHECKSUM_BYTES);
        bytes[MAGIC.len()] = DITHER_FORMAT;
        assert_eq!(Contents::parse(&sealed(&bytes)), Contents::Unreadable);
    }

    #[test]
    fn a_fingerprint_leaves_a_record_for_signs_in_format_1() {
        let plain = record("gc-rs", true);
        let marked = Record::new(&plain.helper().clone().with_fingerprint(RINGS), true).unwrap();
        assert!(marked.to_bytes().starts_with(&plain.to_bytes()));
        assert_eq!(Contents::parse(&marked.to_area()), Contents::Record(marked.into()));
    }

    #[test]
    fn no_wrong_bit_changes_what_two_copies_say() {
        for name in ["ring-128", "ring-256"] {
            let record = dithered(name).unwrap().without_services();
            let area = record.to_area();
            assert_eq!(intact_copies(&area), 2);
            // Parsing a name builds its code, which is slow.
            let ends = |index: &usize| *index < 24 || *index + 16 >= record.to_bytes().len();
            for index in (0..record.to_bytes().len()).filter(ends) {
                let mut damaged = area.clone();
                damaged[index] ^= 1 << (index % 8);
                assert_eq!(Contents::parse(&damaged), Contents::Record(record.clone().into()), "byte {index}");
            }
        }
    }

    #[test]
    fn a_write_that_is_cut_at_any_byte_leaves_the_services_off() {
        let records = [record("gc-rs", true), dithered("ring-128").unwrap(), dithered("polar-128").unwrap()];
        for record in records.map(Record::without_services) {
            let area = record.to_area();
            for cut in 1..=record.spare_offset() + record.to_bytes().len() {
                match Contents::parse(&[&area[..cut], &[ERASED; SPACE][cut..]].concat()) {
                    Contents::Record(found) => assert!(found.locked() && !found.services(), "cut at {cut}"),
                    other => assert!(other == Contents::Unreadable && cut < record.to_bytes().len(), "cut at {cut}"),
                }
            }
        }
    }

    #[test]
    fn a_whole_record_without_a_fingerprint_keeps_its_services() {
        let marked = dithered("ring-128").unwrap().helper;
        let plain = Helper::from_circuit(marked.code().clone(), marked.extraction(), &marked.to_bytes()).unwrap();
        for record in [record("gc-rs", true), Record::new(&plain, true).unwrap()] {
            for bytes in [record.to_bytes(), record.to_area()] {
                assert_eq!(Contents::parse(&bytes), Contents::Record(record.clone().into()));
            }
        }
    }

    #[test]
    fn a_reader_that_knows_only_the_lock_finds_the_second_copy_of_signs_without_services() {
        let record = record("gc-rs", true).without_services();
        let (area, known) = (record.to_area(), record.to_bytes());
        assert_eq!((area[13], known[13], known.last()), (LOCKED | SERVICES_OFF, LOCKED, Some(&NO_SERVICES)));
        assert!(area[512..].starts_with(&known) && intact_copies(&area) == 2);
    }

    #[test]
    fn dither_that_does_not_fit_is_refused() {
        assert!(dithered("gc-r32-128-8-99").is_err());
    }

    #[test]
    fn the_longest_record_fits_its_space() {
        let longest = record("gc-r32-128-8-99", false);
        let mut bytes = longest.to_bytes();
        bytes.resize(SPACE, ERASED);
        assert_eq!(Contents::parse(&bytes), Contents::Record(longest.into()));
    }

    #[test]
    fn a_damaged_or_short_record_is_unreadable() {
        let bytes = record("gc-rs", false).to_bytes();
        for index in 0..bytes.len() {
            let mut damaged = bytes.clone();
            damaged[index] ^= 1;
            assert_eq!(Contents::parse(&damaged), Contents::Unreadable, "byte {index}");
            assert_eq!(Contents::parse(&bytes[..index.max(1)]), Contents::Unreadable, "{index} bytes");
        }
        assert_eq!(Contents::parse(&[ERASED; SPACE]), Contents::Blank);
    }
}
