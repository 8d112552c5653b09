//! Changes what a flash holds without ever losing its helper data.

mod backup;
mod bitstream;
mod driver;
mod guards;
mod options;
mod parts;

pub use super::flash_error::FlashError;
#[doc(hidden)]
#[allow(deprecated)]
pub use crate::compat::Report;
pub use bitstream::{BadBitstream, Bitstream};
pub use options::Options;

use super::programmer::{Access, Chip, Programmer, Route};
use crate::description::Description;
use crate::label::Label;
use crate::protocol::record::{intact_copies, Contents, Record, ADDRESS, ERASED, SPACE};
use crate::protocol::Profile;
use bitstream::Role;
use driver::DriverRecord;
use std::path::PathBuf;

/// What is to become of the stored helper data.
pub enum Change {
    /// It stays.
    Keep,
    /// This takes its place.
    Store(Box<Record>),
    /// It goes. If there is none, a record of the C driver goes.
    Erase,
}

/// What to write.
pub struct Update {
    /// A new bitstream.
    pub bitstream: Option<Bitstream>,
    /// What becomes of the helper data.
    pub change: Change,
    /// Whether stored data may be lost, or be left with a bitstream that gets no key from it.
    pub force: bool,
}

/// What an [`Update`] left.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FlashReport {
    /// What the flash holds in place of a record.
    pub contents: Contents,
    /// How many intact copies of it.
    pub copies: usize,
    /// The file with what was erased or replaced.
    pub backup: Option<PathBuf>,
    /// The address of a record of the C driver. It is looked for only if the flash held no record of a board.
    pub driver_record: Option<usize>,
    /// What the owner should know.
    pub warnings: Vec<String>,
}

fn record(contents: &Contents) -> Option<&Record> {
    match contents {
        Contents::Record(record) => Some(record),
        _ => None,
    }
}

impl Update {
    /// The accesses that [`apply`](Self::apply) would make, for people. Nothing is run.
    pub fn steps(&self, programmer: &Programmer) -> Vec<String> {
        match self.route(programmer, &Options::default()) {
            Ok(route) => self.steps_with(&route, &route),
            Err(error) => vec![format!("stop: {error}")],
        }
    }

    /// The accesses that [`run`](Self::run) would make, after every check that needs no board.
    pub fn plan(&self, programmer: &Programmer, options: &Options) -> Result<Vec<String>, FlashError> {
        let route = self.route(programmer, options)?;
        route.check()?;
        if !self.force {
            self.suit(&route, options, None)?;
            self.permit(&Contents::Blank, Chip::default())?;
        }
        Ok(self.steps_with(&route, &self.writer(&route, Chip::default(), options)?))
    }

    /// Writes the flash with the default [`Options`], and returns what it then holds in place of a record.
    pub fn apply(&self, programmer: &Programmer) -> Result<Contents, FlashError> {
        self.run(programmer, &Options::default()).map(|report| report.contents)
    }

    /// Reads the stored record, checks that the update may be made, saves the record, writes, and reads back.
    ///
    /// Updates of one flash file take turns.
    pub fn run(&self, programmer: &Programmer, options: &Options) -> Result<FlashReport, FlashError> {
        let only_reads = self.bitstream.is_none() && matches!(self.change, Change::Keep);
        let route = self.route(programmer, options)?;
        let _reserved = if only_reads { None } else { route.reserve()? };
        let idcode = route.detect()?;
        if !self.force {
            self.suit(&route, options, idcode)?;
        }
        let (before, chip) = route.read(ADDRESS, SPACE)?;
        let stored = Contents::parse(&before);
        if !matches!(self.change, Change::Keep) {
            guards::room(chip)?;
        }
        if !self.force {
            guards::image(programmer)?;
            self.permit(&stored, chip)?;
        }
        let is_guarded = !self.force && !matches!(stored, Contents::Blank);
        self.bitstream.iter().try_for_each(|bitstream| bitstream.spare_the_loader(&route, is_guarded))?;
        let wanted = match &self.change {
            Change::Keep => before.clone(),
            Change::Store(new) => with_known_rings(new, &stored).to_area(),
            Change::Erase => vec![ERASED; SPACE],
        };
        let (lost, kept) = self.driver_records(&route, &stored)?;
        let kept = kept.first().map(|driver| driver.address);
        if self.bitstream.is_none() && wanted == before && lost.is_empty() {
            return Ok(self.report(&before, None, kept));
        }
        let (writer, mut saved) = (self.writer(&route, chip, options)?, None);
        for driver in lost {
            let folder = options.backup_folder.clone();
            saved = backup::save(&driver.sectors, &folder).map_err(|cause| FlashError::NoBackup { folder, cause })?;
            driver.erase(&writer)?;
        }

        // A record that is to stay is saved only against a crash in the middle of writing.
        let stays = match (&self.change, record(&stored)) {
            (Change::Store(new), Some(old)) => guards::same_key(old, new),
            (change, _) => matches!(change, Change::Keep),
        };
        let folder = if stays { std::env::temp_dir() } else { options.backup_folder.clone() };
        let copy = backup::save(&before, &folder).map_err(|cause| match stays {
            true => FlashError::File { path: folder, cause },
            false => FlashError::NoBackup { folder, cause },
        })?;
        match (self.write(&writer, before, wanted), copy) {
            (Ok(after), Some(copy)) if stays => {
                let _ = std::fs::remove_file(copy);
                Ok(self.report(&after, saved, kept))
            }
            (Ok(after), copy) => Ok(self.report(&after, copy.or(saved), kept)),
            (Err(cause), Some(copy)) if record(&stored).is_some() => {
                Err(FlashError::Interrupted { cause: cause.into(), copy })
            }
            (Err(cause), _) => Err(cause),
        }
    }

    fn label(&self) -> Option<&Label> {
        self.bitstream.as_ref()?.label()
    }

    /// Whether there is a bitstream that may measure rings, as an application does not.
    fn may_measure(&self) -> bool {
        self.bitstream.as_ref().is_some_and(|bitstream| bitstream.role != Role::Application)
    }

    /// The way to the board, which must be of the bitstream's family. Not even `force` passes that by.
    fn route(&self, programmer: &Programmer, options: &Options) -> Result<Route, FlashError> {
        let board = options.board.clone().or_else(|| Description::named(&self.label()?.board));
        let route = Route::new(programmer, board.as_ref(), options.may_switch)?;
        self.bitstream.iter().try_for_each(|bitstream| guards::family("bitstream", bitstream.family, &route))?;
        Ok(route)
    }

    /// The route that does the writing. The flash's own word on its kind counts before the bitstream's.
    fn writer(&self, route: &Route, chip: Chip, options: &Options) -> Result<Route, FlashError> {
        options.writer(route, chip.kind.or(self.label().map(|label| label.flash)))
    }

    /// The files are for this board, whose FPGA may have given its `idcode`.
    fn suit(&self, route: &Route, options: &Options, idcode: Option<u32>) -> Result<(), FlashError> {
        if let Change::Store(record) = &self.change {
            record.layout().iter().try_for_each(|it| guards::family("helper data", it.device().family(), route))?;
        }
        self.bitstream.iter().try_for_each(|bitstream| guards::target(bitstream, options.board.as_ref(), idcode))
    }

    fn permit(&self, stored: &Contents, chip: Chip) -> Result<(), FlashError> {
        let after = match &self.change {
            Change::Keep => record(stored).cloned(),
            Change::Store(new) => guards::replacing(stored, Some(new)).map(|()| Some(with_known_rings(new, stored)))?,
            Change::Erase => guards::replacing(stored, None).map(|()| None)?,
        };
        match (self.may_measure(), self.label()) {
            (false, _) => Ok(()),
            (_, None) => record(stored).and_then(Record::fingerprint).map(FlashError::UnknownRings).map_or(Ok(()), Err),
            (_, Some(label)) => {
                chip.kind.map_or(Ok(()), |found| guards::board(label, found))?;
                after.map_or(Ok(()), |record| guards::rings(label, &record))
            }
        }
    }

    /// The C driver's records that this update would destroy, and the others. Without `force` it fails if there are any of
    /// the first, or if another enrolment would be stored beside one.
    fn driver_records(
        &self,
        route: &Route,
        stored: &Contents,
    ) -> Result<(Vec<DriverRecord>, Vec<DriverRecord>), FlashError> {
        let reach = self.bitstream.as_ref().filter(|it| !it.goes_inside()).map_or(0, |it| it.bytes.len());
        if record(stored).is_some() && reach <= driver::ADDRESSES[0] {
            return Ok(Default::default());
        }
        let erases = matches!((&self.change, stored), (Change::Erase, Contents::Blank));
        let (lost, kept): (Vec<_>, Vec<_>) =
            DriverRecord::find(route)?.into_iter().partition(|driver| erases || driver.address < reach);
        let rival = kept.iter().find(|driver| matches!(&self.change, Change::Store(new) if !driver.has(new)));
        match (lost.first(), rival) {
            (Some(driver), _) if !self.force => Err(FlashError::DriverRecord(driver.address)),
            (_, Some(driver)) if !self.force => Err(FlashError::SecondEnrolment(driver.address)),
            _ => Ok((lost, kept)),
        }
    }

    /// Returns what the record's place holds in the end.
    fn write(&self, route: &Route, mut present: Vec<u8>, wanted: Vec<u8>) -> Result<Vec<u8>, FlashError> {
        if let Some(bitstream) = &self.bitstream {
            bitstream.write(route)?;
            // A programmer that erases more than it was asked to has taken the record along.
            present = route.read(ADDRESS, SPACE)?.0;
        }
        // If the second reading is no worse than the first, it is the first that went wrong.
        let is_kept = matches!(self.change, Change::Keep) && intact_copies(&present) >= intact_copies(&wanted).max(1);
        if is_kept || present == wanted {
            return Ok(present);
        }
        route.write(ADDRESS, &wanted).map(|()| wanted)
    }

    fn report(&self, area: &[u8], backup: Option<PathBuf>, driver_record: Option<usize>) -> FlashReport {
        let (contents, copies, mut warnings) = (Contents::parse(area), intact_copies(area), Vec::new());
        let mut warn = |text: &str| warnings.push(text.to_owned());
        if let Some(record) = record(&contents) {
            if copies < 2 {
                warn("the flash has one intact copy of the helper data; store it again with --helper, for a second");
            }
            match (self.label(), record.fingerprint()) {
                (Some(label), _) if guards::rings(label, record).is_err() => {
                    warn("this bitstream gets no key from the stored helper data");
                }
                (None, Some(rings)) if self.may_measure() => warn(&format!(
                    "the bitstream does not name its rings; it gets the key only if they are {rings:016x}"
                )),
                _ => {}
            }
            if self.label().is_some_and(|label| label.profile == Profile::Lab) {
                warn("a lab build shows its ring counts, which give away the key of the stored helper data");
            }
        } else if driver_record.is_some() && self.label().is_some() {
            warn(
                "firmware has enrolled this chip with the C driver, and only a `puf` block's firmware sees that record; do \
                 not enrol the same rings again, which could give away both keys",
            );
        }
        FlashReport { contents, copies, backup, driver_record, warnings }
    }

    fn steps_with(&self, reader: &Route, writer: &Route) -> Vec<String> {
        let step = |what: &str, access| format!("{what}: {}", writer.describe(access));
        let read_record = Access::Read { address: ADDRESS, bytes: SPACE };
        let mut steps = Vec::from_iter(reader.is_jtag().then(|| step("see which FPGA is there", Access::Detect)));
        steps.push(format!("read the stored helper data: {}", reader.describe(read_record)));
        let loader = self.bitstream.as_ref().and_then(Bitstream::look_for_loader);
        steps.extend(loader.map(|access| format!("look for a loader: {}", reader.describe(access))));
        let look = |access| format!("if there is none, look for the C driver's: {}", reader.describe(access));
        steps.extend(DriverRecord::accesses().map(look));
        let write = |what: &str, address, bytes| {
            [step(what, Access::Write { address, bytes }), step("read it back", Access::Read { address, bytes })]
        };
        if let Some(bitstream) = &self.bitstream {
            if bitstream.goes_inside() {
                steps.push(step("write the bitstream, and compare its checksum", Access::WriteInside));
            } else {
                for (what, address, bytes) in bitstream.parts() {
                    steps.extend(write(what, address, bytes.len()));
                }
            }
            steps.push(step("see that the helper data is still there, or restore it", read_record));
        }
        match self.change {
            Change::Store(_) => steps.extend(write("write the helper data, unless it is there", ADDRESS, SPACE)),
            Change::Erase => steps.extend(write("erase the helper data, if there is any", ADDRESS, SPACE)),
            Change::Keep => {}
        }
        steps
    }
}

/// `new`, which keeps the stored record's fingerprint if it has the same key and none of its own.
fn with_known_rings(new: &Record, stored: &Contents) -> Record {
    let old = record(stored).filter(|old| guards::same_key(old, new) && new.fingerprint().is_none());
    let marked = old.and_then(|old| Record::new(old.helper(), new.locked()).ok());
    match marked {
        Some(marked) if new.services() => marked,
        Some(marked) => marked.without_services(),
        None => new.clone(),
    }
}
