//! From a blank board to a locked key and its record.
//!
//! | step | if the run is cut off after it, the next one finds |
//! |---|---|
//! | make a [note](crate::pending), and enrol | an empty note: the answer is lost, nothing has a copy, and it enrols |
//! | write the record into the note | the note, by the board's id or by having the board try its helper data |
//! | trials, and append the record | the same, and the record |
//! | store and lock | the board's key in the records; or half of the note's helper data, which it erases |
//! | restart, challenge, and remove the note | a board that is provisioned |
//!
//! A record is amended in the same way, with a note and then a further line, when it gets its check or its board's
//! services go off.

use crate::entry::Entry;
use crate::error::Error;
use crate::likeness::same_rings;
use crate::line::Id;
use crate::pending::Pending;
use crate::records::Records;
use crate::station::{reproduces, restart, serves, Station};
use crate::verify::{challenge, no_key};
use pufkey_bsp::host::{Blame, Board, BoardError};
use pufkey_bsp::protocol::record::{Contents, Record, ERASED, SPACE};
use pufkey_bsp::protocol::{Profile, Status, Stored};
use pufkey_model::Extraction;
use std::path::Path;

/// What stands in place of the record on a board that failed its trials. A board takes it for damage, and stays shut.
const REJECTED: &[u8] = b"pufkey: rejected in its trials";
/// How many of the newest records a blank board tries, in case someone has erased its flash in order to start again.
const RECENT: usize = 3;

/// How to provision.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// How often a new key must come back before it is recorded. The default is 5.
    pub trials: u32,
    /// Whether the locked board offers its key services on the UART, as it does by default. Once they are off, in
    /// the flash or in the record, they stay off.
    pub services: bool,
    /// The record to put back on a board that has lost its helper data. With this, no board is enrolled.
    pub restore: Option<Id>,
}

impl Default for Plan {
    fn default() -> Self {
        Self { trials: 5, services: true, restore: None }
    }
}

/// What a run had to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Outcome {
    /// It enrolled the board.
    Enrolled,
    /// It finished with the key of an earlier run.
    Resumed,
    /// Nothing: the board was provisioned, and passed its challenge.
    Unchanged,
}

/// A board that is locked to the key of its record, and has passed a challenge.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Provisioned {
    /// Its record.
    pub entry: Entry,
    /// What the run had to do.
    pub outcome: Outcome,
    /// Its status in the end.
    pub status: Status,
    /// What the owner should know.
    pub warnings: Vec<String>,
}

impl Station {
    /// Takes the board through enrolment, trials, storing, locking, a restart and a challenge, and appends its record to
    /// the file `records`, which other stations may share.
    ///
    /// A run that fails or is cut off is finished by the next. Until then its key lies in the folder `records.pending`.
    pub fn provision(&self, records: &Path, plan: &Plan) -> Result<Provisioned, Error> {
        let board = self.open()?;
        let pending = Pending::beside(&Records::make(records)?, &self.port);
        let mut run = Run { station: self, plan, records: Records::open(records)?, pending, warnings: Vec::new() };
        if run.records.claim(&run.pending.entries()?)? {
            run.warnings.push("other users could read the keys in the records file; now only its owner can".into());
        }
        let (entry, outcome, status) = run.provision(board)?;
        if status.identity.profile == Profile::Lab {
            run.warnings.push("this is a lab build, which gives away its rings' counts, and so the key".into());
        }
        if status.build.extraction == Extraction::Sign {
            run.warnings.push("this build takes signs, so its key's strength is unknown".into());
        }
        Ok(Provisioned { entry, outcome, status, warnings: run.warnings })
    }
}

/// Whether the unlocked `board` reproduces the helper data of `entry`. It fails if that gives another key than the entry's.
fn owns(board: &mut Board, entry: &Entry) -> Result<bool, Error> {
    match reproduces(board, &entry.helper)? {
        true if board.id()? != Some(entry.key.id()) => {
            restart(board)?;
            Err(Error::EnrolledBefore(entry.key.id()))
        }
        reproduced => Ok(reproduced),
    }
}

/// The entry among `earlier` whose key the blank board reproduces.
///
/// A blank board that has been switched off has no name. Another chip's helper data gives it no key, and so tells nothing
/// of either chip.
fn find_own(board: &mut Board, earlier: &[Entry]) -> Result<Option<Entry>, Error> {
    let (code, build) = (board.identity().code.clone(), board.build());
    for entry in earlier {
        let helper = &entry.helper;
        let same_layout = helper.fingerprint().zip(build.fingerprint).is_none_or(|(one, other)| one == other);
        if same_layout && (helper.code(), helper.extraction()) == (&code, build.extraction) && owns(board, entry)? {
            return Ok(Some(entry.clone()));
        }
    }
    Ok(None)
}

struct Run<'a> {
    station: &'a Station,
    plan: &'a Plan,
    records: Records,
    pending: Pending,
    warnings: Vec<String>,
}

impl Run<'_> {
    fn provision(&mut self, mut board: Board) -> Result<(Entry, Outcome, Status), Error> {
        if !self.plan.services && !board.build().services {
            return Err(BoardError::NeedsServices.into());
        }
        let restored = self.plan.restore.map(|id| self.find(&id)?.ok_or(Error::from(self.records.lacks(&id))));
        let restored = restored.transpose()?;
        let mut status = board.status()?;
        if status.stored == Stored::Valid && !(status.locked && status.key_valid) {
            // Its key may have been wiped, or have come over the UART.
            status = restart(&mut board)?;
        }
        if status.flash_silent || status.blocked || status.self_test_failed {
            return Err(no_key(&status));
        }
        // The programmer restarts the board, so this is the last chance to see a key that is not in the flash.
        let held = self.recognise(&mut board, &status)?;
        if restored.as_ref().zip(held.as_ref()).is_some_and(|(restored, held)| restored.key != held.key) {
            return Err(Error::OtherChip);
        }
        if let Some(entry) = &held {
            if self.is_finished(entry, &status)? {
                challenge(&mut board, &entry.key)?;
                let entry = self.amend(entry.clone(), entry.checked, !status.services_off)?;
                self.keep(&entry)?;
                self.pending.finish(&entry)?;
                return Ok((entry, Outcome::Unchanged, status));
            }
        }
        drop(board);

        let (is_held, is_stored, known) = (held.is_some(), status.stored == Stored::Valid, held.or(restored));
        let (area, was_torn) = self.prepare_flash(status.stored, known.as_ref())?;
        if !is_stored {
            let found = self.station.options.driver_record(&self.station.programmer)?;
            found.map_or(Ok(()), |address| Err(Error::EnrolledByDriver(address)))?;
        }
        let mut board = self.station.reopen()?;
        let (entry, outcome) = match known {
            Some(entry) if is_stored || (is_held && entry.checked) || owns(&mut board, &entry)? => {
                (entry, Outcome::Resumed)
            }
            Some(_) => return Err(Error::OtherChip),
            None => {
                let earlier = [self.pending.entries()?, self.records.newest(RECENT)?].concat();
                match find_own(&mut board, &earlier)? {
                    Some(entry) => (entry, Outcome::Resumed),
                    None if was_torn => return Err(Error::OtherChip),
                    None => (self.enroll(&mut board, &earlier)?, Outcome::Enrolled),
                }
            }
        };

        // The board has shown by now that the helper data is its key's, so a line without a check gets one.
        let was_off = matches!(Contents::parse(&area), Contents::Record(record) if !record.services());
        let is_guess = !entry.checked && !is_stored && status.build.services;
        let entry = self.amend(entry, true, self.plan.services && !was_off)?;
        if is_guess && entry.services {
            self.warnings.push(
                "the line does not say whether the key services were off, and they are on now; run this again with \
                 --no-services if they were"
                    .into(),
            );
        }
        let is_proved = self.records.get(&entry.key.id())?.is_some() || (status.locked && is_held);
        let passed = board.confirm(&entry.helper, None, if is_proved { 0 } else { self.plan.trials });
        drop(board);
        match passed {
            Err(BoardError::Unsteady { .. }) => return self.reject(&area, &entry),
            other => other?,
        }
        self.keep(&entry)?;
        self.records.sync()?;
        let record = self.flash_record(&entry, entry.services)?;
        let (_, mut board, status) = self.station.store_over(&area, &record, false, entry.key.id())?;
        challenge(&mut board, &entry.key)?;
        self.pending.finish(&entry)?;
        Ok((entry, outcome, status))
    }

    /// Whether a board with this status and the key of `entry` needs nothing of the programmer.
    fn is_finished(&self, entry: &Entry, status: &Status) -> Result<bool, Error> {
        let is_whole = status.stored == Stored::Valid && status.locked && !status.spare_copy;
        let must_shut = serves(status) && !(self.plan.services && entry.services);
        let wants_check = self.plan.restore.is_some() && !entry.checked;
        Ok(is_whole && !must_shut && !wants_check && self.pending.entries()?.iter().all(|it| it.key != entry.key))
    }

    /// `entry`, with a check if it is `checked`, and with its services off unless `services` and all of its lines allow
    /// them. What is new about it is in a note when this returns.
    fn amend(&mut self, entry: Entry, checked: bool, services: bool) -> Result<Entry, Error> {
        let known = self.find(&entry.key.id())?.map(|known| (known.checked, known.services));
        let entry = Entry { checked, services: services && known.is_none_or(|(_, services)| services), ..entry };
        if known != Some((entry.checked, entry.services)) {
            self.pending.begin()?.save(&entry)?;
        }
        Ok(entry)
    }

    /// Appends `entry`, unless the records say all that it does.
    fn keep(&mut self, entry: &Entry) -> Result<(), Error> {
        match self.records.get(&entry.key.id())? {
            Some(known) if (known.checked, known.services) == (entry.checked, entry.services) => Ok(()),
            _ => Ok(self.records.append(entry, &self.pending.entries()?)?),
        }
    }

    fn flash_record(&self, entry: &Entry, services: bool) -> Result<Record, BoardError> {
        let record = Record::new(&entry.helper, true)?;
        Ok(if services { record } else { record.without_services() })
    }

    /// The record of the key `id`, finished or not.
    fn find(&mut self, id: &Id) -> Result<Option<Entry>, Error> {
        let unfinished = self.pending.entries()?.into_iter().filter(|entry| entry.key.id() == *id);
        Ok(self.records.get(id)?.into_iter().chain(unfinished).reduce(Entry::with))
    }

    /// The record of the key that the board holds. It fails if the board may have helper data that we know nothing of.
    fn recognise(&mut self, board: &mut Board, status: &Status) -> Result<Option<Entry>, Error> {
        let has_record = status.stored == Stored::Valid;
        let Some(id) = board.id()? else { return if has_record { Err(no_key(status)) } else { Ok(None) } };
        match self.find(&id)? {
            None if has_record => Err(Error::Unknown(id)),
            None if self.pending.abandoned()?.is_none() => Err(Error::EnrolledElsewhere(id)),
            found => Ok(found),
        }
    }

    /// Sees that the programmer finds what the board has `stored`, and erases half a record that a cut-off run left.
    /// It gives what the flash then holds in place of a record, and whether it erased.
    fn prepare_flash(&self, stored: Stored, known: Option<&Entry>) -> Result<(Vec<u8>, bool), Error> {
        let area = self.station.options.read_area(&self.station.programmer)?;
        let is_known = |record: &Record| known.is_some_and(|it| it.helper.to_bytes() == record.helper().to_bytes());
        let unchecked = known.filter(|entry| !entry.checked);
        match (stored, Contents::parse(&area)) {
            (Stored::Blank, Contents::Blank) => Ok((area, false)),
            (Stored::Valid, Contents::Record(record)) if unchecked.is_some_and(|it| it.helper != *record.helper()) => {
                Err(self.records.differs(&unchecked.expect("it differs").key.id()).into())
            }
            (Stored::Valid, Contents::Record(record)) if is_known(&record) => Ok((area, false)),
            (Stored::Blank | Stored::Valid, _) | (_, Contents::Blank) => Err(Error::OtherFlash),
            _ if area.starts_with(REJECTED) => Err(Error::Rejected),
            (_, Contents::Unreadable) if self.is_half_written(&area, known)? => {
                let blank = vec![ERASED; SPACE];
                self.station.replace_area(&area, &blank, Stored::Blank).map(|()| (blank, true))
            }
            _ => Err(BoardError::FailedClosed(stored).into()),
        }
    }

    /// Whether `area` lies between erased flash and a record that we have. Writing only ever clears bits.
    fn is_half_written(&self, area: &[u8], known: Option<&Entry>) -> Result<bool, Error> {
        let leads_to = |entry: &Entry, services| {
            let whole = self.flash_record(entry, services).map(|record| record.to_area());
            whole.is_ok_and(|whole| whole.iter().zip(area).all(|(whole, found)| whole & found == *whole))
        };
        Ok(self.pending.entries()?.iter().chain(known).any(|entry| leads_to(entry, true) || leads_to(entry, false)))
    }

    /// Enrols a board that has reproduced none of the `earlier` keys. If its new helper data shows that it has the rings
    /// of one after all, that is dropped before anything has a copy.
    fn enroll(&mut self, board: &mut Board, earlier: &[Entry]) -> Result<Entry, Error> {
        Record::check_room(&board.identity().code, board.build().extraction).map_err(BoardError::from)?;
        let note = match self.pending.abandoned()? {
            Some(note) => {
                self.warnings.push(
                    "the last run on this port was cut off while it waited for an enrolment; if that was this board, \
                     it has been enrolled anew, and no copy of the first key or its helper data was ever saved"
                        .into(),
                );
                note
            }
            None => self.pending.begin()?,
        };
        match board.enroll(None) {
            Ok((key, helper)) => {
                if let Some(first) = earlier.iter().find(|entry| same_rings(&entry.helper, &helper)) {
                    restart(board)?;
                    note.withdraw();
                    return Err(Error::EnrolledBefore(first.key.id()));
                }
                let entry = Entry::new(key, helper, self.plan.services);
                note.save(&entry)?;
                Ok(entry)
            }
            Err(error) => {
                if error.blame() != Blame::Device {
                    note.withdraw();
                }
                Err(error.into())
            }
        }
    }

    /// Marks the flash of a board that failed its trials, or the next run could not tell it from a new one.
    fn reject<T>(&self, area: &[u8], entry: &Entry) -> Result<T, Error> {
        let mut mark = REJECTED.to_vec();
        mark.resize(SPACE, ERASED);
        self.station.replace_area(area, &mark, Stored::Damaged)?;
        self.pending.finish(entry)?;
        Err(Error::Rejected)
    }
}
