//! The records file: JSON Lines that are only ever appended, under a lock on the file.

use crate::entry::{self, Entry};
use crate::error::RecordsError;
use crate::line::{self, Id};
use crate::private;
use pufkey_model::key::TAG_BYTES;
use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use zeroize::Zeroizing;

/// The file is read in pieces of this size, and no line may be longer.
const PIECE_BYTES: usize = 256 << 10;
const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

/// Where a line is.
#[derive(Clone, Copy)]
struct Place {
    number: usize,
    start: u64,
    bytes: usize,
}

/// A records file as it was when it was opened. It keeps no key in memory.
pub struct Records {
    path: PathBuf,
    file: File,
    /// The lines that have the form of a record, in their order.
    places: Vec<Place>,
    /// The first of them for each id.
    by_id: HashMap<Id, Place>,
    /// The others, which amend it.
    amendments: Vec<(Id, Place)>,
    /// The first line that has not, and why.
    damage: Option<(Place, String)>,
    /// The first line whose helper data is also another key's.
    twin: Option<RecordsError>,
}

/// Refuses what is no plain file. A device or a pipe can be neither locked nor read twice.
fn check_plain(path: &Path) -> Result<(), RecordsError> {
    match fs::metadata(path) {
        Ok(found) if !found.is_file() => {
            Err(RecordsError::new(path, "it is a folder, a device or a pipe; give the name of a file"))
        }
        _ => Ok(()),
    }
}

fn read_at(mut file: &File, start: u64, bytes: usize) -> io::Result<Zeroizing<Vec<u8>>> {
    let mut content = Zeroizing::new(vec![0; bytes]);
    file.seek(SeekFrom::Start(start))?;
    file.read_exact(&mut content).map(|()| content)
}

/// Whether `tail` is what a cut left of the line of one of `unfinished`. A power cut may leave zeros too.
fn is_torn(tail: &[u8], unfinished: &[Entry]) -> bool {
    let written = &tail[..tail.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)];
    !tail.is_empty() && line::names(tail).is_err() && unfinished.iter().any(|it| it.to_line().starts_with(written))
}

impl Records {
    /// Reads the ids in the file at `path`.
    pub fn open(path: &Path) -> Result<Self, RecordsError> {
        check_plain(path)?;
        let failed = |cause| RecordsError::io(path, "read", cause);
        let file = File::open(path).map_err(failed)?;
        let (places, by_id, amendments, damage, twin) = Default::default();
        let mut records = Self { path: path.into(), file, places, by_id, amendments, damage, twin };
        // The lock keeps half a line out of sight. A file system without locks has no station that writes.
        let _ = records.file.lock_shared();
        records.index().map_err(failed)?;
        let _ = records.file.unlock();
        Ok(records)
    }

    /// The record of the key `id`. If there is none and a line is damaged, that is an error, since it may be that line.
    pub fn get(&mut self, id: &Id) -> Result<Option<Entry>, RecordsError> {
        let Some(&first) = self.by_id.get(id) else { return self.damage().map_or(Ok(None), Err) };
        let mut amendments = self.amendments.iter().filter(|(own, _)| own == id);
        amendments.try_fold(self.entry(first)?, |entry, &(_, place)| Ok(entry.with(self.entry(place)?))).map(Some)
    }

    /// What the file's owner should know.
    pub fn warnings(&self) -> Vec<String> {
        let exposed = private::is_exposed(&self.file).unwrap_or(false).then(|| {
            format!("{}: other users may open it, and it holds keys; run `chmod 600` on it", self.path.display())
        });
        self.damage().iter().chain(&self.twin).map(ToString::to_string).chain(exposed).collect()
    }

    /// Makes the file at `path` if there is none, and gives its name behind any links.
    pub(crate) fn make(path: &Path) -> Result<PathBuf, RecordsError> {
        check_plain(path)?;
        // A station cannot do without the lock, and must learn that before it enrols.
        let made = private::append_to(path).and_then(|file| file.lock()).and_then(|()| fs::canonicalize(path));
        made.inspect(|real| private::sync_name(real)).map_err(|cause| RecordsError::io(path, "write", cause))
    }

    /// Fails if a line is damaged, unless it is the last and a cut-off run left it there. Otherwise the file is records,
    /// and is made its owner's alone. It tells whether keys had lain open.
    pub(crate) fn claim(&mut self, unfinished: &[Entry]) -> Result<bool, RecordsError> {
        let failed = |cause| RecordsError::io(&self.path, "write", cause);
        if let Some((place, cause)) = &self.damage {
            let rest = self.file.metadata().map_err(failed)?.len().saturating_sub(place.start);
            let tail = read_at(&self.file, place.start, rest.min(PIECE_BYTES as u64) as usize).map_err(failed)?;
            // Another station may have mended it since.
            let line = tail.split(|&byte| byte == b'\n').next().unwrap_or_default();
            if !is_torn(&tail, unfinished) && line::names(line).is_err() {
                return Err(RecordsError::damaged(&self.path, place.number, cause));
            }
            self.damage = None;
        }
        let exposed = private::is_exposed(&self.file).map_err(failed)?;
        if exposed {
            private::hide(&self.file)
                .map_err(|cause| RecordsError::io(&self.path, "keep others from reading", cause))?;
        }
        Ok(exposed && !self.places.is_empty())
    }

    /// The last `count` records, the newest first. It fails if a line is known to have lost its own helper data.
    pub(crate) fn newest(&self, count: usize) -> Result<Vec<Entry>, RecordsError> {
        self.twin.clone().map_or(Ok(()), Err)?;
        self.places.iter().rev().take(count).map(|&place| self.entry(place)).collect()
    }

    /// Appends `entry`, whole or not at all, and returns when it is on the disk. It takes the place of a torn line of
    /// one of `unfinished`.
    pub(crate) fn append(&self, entry: &Entry, unfinished: &[Entry]) -> Result<(), RecordsError> {
        let append = || {
            // It is opened anew, in case it has been replaced by an edited copy.
            let mut file = private::append_to(&self.path)?;
            file.lock()?;
            let mut length = file.metadata()?.len();
            let start = length.saturating_sub(entry::MAX_LINE_BYTES as u64);
            let end = read_at(&file, start, (length - start) as usize)?;
            let tail = end.rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
            // On Windows a file that is open for appending cannot be shortened.
            let cut = |length| File::options().write(true).open(&self.path)?.set_len(length);
            if is_torn(tail, unfinished) {
                length -= tail.len() as u64;
                cut(length)?;
            } else if !tail.is_empty() {
                file.write_all(b"\n")?;
            }
            file.write_all(&entry.to_line()).and_then(|()| file.sync_all()).inspect_err(|_| _ = cut(length))
        };
        append().map_err(|cause| RecordsError::io(&self.path, "write", cause))
    }

    /// Has a line reach the disk that a cut-off run appended and may not have synced.
    pub(crate) fn sync(&self) -> Result<(), RecordsError> {
        let synced = private::append_to(&self.path).and_then(|file| file.sync_all());
        synced.map_err(|cause| RecordsError::io(&self.path, "write", cause))
    }

    pub(crate) fn lacks(&self, id: &Id) -> RecordsError {
        let problem = format!("no record has the id {}; give the `id` of one of its lines", hex::encode(id));
        RecordsError::new(&self.path, problem)
    }

    /// The error for a line without a check, whose board has other helper data in the flash that the programmer reaches.
    pub(crate) fn differs(&self, id: &Id) -> RecordsError {
        let cause = "its `helper` is not what the flash holds, unless the programmer reaches another board";
        RecordsError::damaged(&self.path, self.by_id.get(id).map_or(0, |place| place.number), cause)
    }

    fn damage(&self) -> Option<RecordsError> {
        self.damage.as_ref().map(|(place, cause)| RecordsError::damaged(&self.path, place.number, cause))
    }

    fn entry(&self, Place { number, start, bytes }: Place) -> Result<Entry, RecordsError> {
        let line = read_at(&self.file, start, bytes).map_err(|cause| RecordsError::io(&self.path, "read", cause))?;
        Entry::parse(&line).map_err(|cause| RecordsError::damaged(&self.path, number, &cause))
    }

    fn index(&mut self) -> io::Result<()> {
        let mut piece = Zeroizing::new(vec![0; PIECE_BYTES]);
        // Where the piece starts in the file, how much of it is filled, and the lines before it.
        let (mut offset, mut filled, mut number) = (0, 0, 0);
        let mut by_tag = HashMap::new();
        loop {
            let read = self.file.read(&mut piece[filled..])?;
            filled += read;
            let mut start = if offset == 0 && piece.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };
            // Nothing is read at the end of the file, or if one line fills the piece. That line then counts as damaged.
            let last = (read == 0).then_some(filled);
            for end in memchr::memchr_iter(b'\n', &piece[..filled]).chain(last) {
                number += 1;
                let line = &piece[start.min(end)..end];
                self.note(line, Place { number, start: offset + start as u64, bytes: line.len() }, &mut by_tag);
                start = filled.min(end + 1);
            }
            if filled == 0 || (read == 0 && filled < PIECE_BYTES) {
                return Ok(());
            }
            piece.copy_within(start..filled, 0);
            (offset, filled) = (offset + start as u64, filled - start);
        }
    }

    /// Indexes a line. `by_tag` has the id and the number of the first line with each tag.
    fn note(&mut self, line: &[u8], place: Place, by_tag: &mut HashMap<[u8; TAG_BYTES], (Id, usize)>) {
        if line.trim_ascii().is_empty() {
            return;
        }
        let (id, tag) = match line::names(line) {
            Ok(names) => names,
            Err(cause) => {
                self.damage.get_or_insert((place, cause));
                return;
            }
        };
        self.places.push(place);
        if self.by_id.entry(id).or_insert(place).number != place.number {
            self.amendments.push((id, place));
        }
        let first = tag.map(|tag| *by_tag.entry(tag).or_insert((id, place.number)));
        if let Some((_, number)) = first.filter(|(owner, _)| *owner != id && self.twin.is_none()) {
            let cause = format!("its `helper` is also that of line {number}, so one of the two has lost its own");
            self.twin = Some(RecordsError::damaged(&self.path, place.number, &cause));
        }
    }
}
