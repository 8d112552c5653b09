//! What runs of `provision` have begun and not finished: a *note* each, in a folder beside the records file.
//!
//! A note is made before the enrolment, names the port, and takes up the room for a record, so that a full disk shows
//! while there is still nothing to lose. The record is written into it the moment that the board has sent it. The note
//! goes when the board has passed its challenge.

use crate::entry::{Entry, MAX_LINE_BYTES};
use crate::error::RecordsError;
use crate::{line, private};
use sha2::{Digest, Sha256};
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::path::{Path, PathBuf};
use zeroize::Zeroizing;

const SUFFIX: &str = ".json";

/// The notes of one records file.
pub(crate) struct Pending {
    folder: PathBuf,
    /// How the names of the notes of this run's port start.
    prefix: String,
}

/// A note with no record in it yet. No other run can take it while this one lives.
pub(crate) struct Note {
    path: PathBuf,
    file: File,
}

/// The record in a note. One that was cut short is none: nothing had happened since its enrolment.
fn read(file: &File) -> io::Result<Option<Result<Entry, String>>> {
    let mut content = Zeroizing::new(Vec::with_capacity(2 * MAX_LINE_BYTES));
    file.take(MAX_LINE_BYTES as u64).read_to_end(&mut content)?;
    Ok(line::names(&content).is_ok().then(|| Entry::parse(&content)))
}

impl Pending {
    pub(crate) fn beside(records: &Path, port: &str) -> Self {
        let prefix = format!("{}-", hex::encode(&Sha256::digest(port)[..8]));
        Self { folder: records.with_added_extension("pending"), prefix }
    }

    /// The records of all unfinished runs, those of other stations too.
    pub(crate) fn entries(&self) -> Result<Vec<Entry>, RecordsError> {
        Ok(self.notes()?.into_iter().filter_map(|(_, entry)| entry).collect())
    }

    /// The note of a run on this port that ended between asking for an enrolment and saving the answer. It has room for
    /// a record.
    pub(crate) fn abandoned(&self) -> Result<Option<Note>, RecordsError> {
        let take = |(path, entry): (PathBuf, Option<Entry>)| {
            let is_ours = entry.is_none() && path.file_name()?.to_str()?.starts_with(&self.prefix);
            let file = is_ours.then(|| File::options().read(true).write(true).open(&path))?.ok()?;
            // Its run may have written to it, or removed it, just before it ended.
            (file.try_lock().is_ok() && read(&file).ok()?.is_none() && path.exists()).then_some(Note { path, file })
        };
        let Some(mut note) = self.notes()?.into_iter().find_map(take) else { return Ok(None) };
        note.fill(b"").map_err(|cause| RecordsError::io(&note.path, "write", cause))?;
        Ok(Some(note))
    }

    /// A note that is on the disk, with room for a record.
    pub(crate) fn begin(&self) -> Result<Note, RecordsError> {
        let begin = || {
            private::make_folder(&self.folder)?;
            // It gets a note's name only when it is locked, or a station with a port of the same name might take it.
            let staged = tempfile::Builder::new().prefix(&self.prefix).tempfile_in(&self.folder);
            let staged = staged.map_err(|error| error.kind())?;
            staged.as_file().lock()?;
            let path = staged.path().with_added_extension(&SUFFIX[1..]);
            let mut note = Note { file: staged.persist_noclobber(&path)?, path };
            note.fill(b"").inspect_err(|_| _ = fs::remove_file(&note.path))?;
            [&note.path, &self.folder].into_iter().for_each(|path| private::sync_name(path));
            Ok(note)
        };
        begin().map_err(|cause| RecordsError::io(&self.folder, "write in", cause))
    }

    /// Removes the note of `entry`, if it has one.
    pub(crate) fn finish(&self, entry: &Entry) -> Result<(), RecordsError> {
        for (path, _) in self.notes()?.iter().filter(|(_, it)| it.as_ref().is_some_and(|it| it.key == entry.key)) {
            fs::remove_file(path).map_err(|cause| RecordsError::io(path, "remove", cause))?;
        }
        Ok(())
    }

    fn notes(&self) -> Result<Vec<(PathBuf, Option<Entry>)>, RecordsError> {
        let names = match fs::read_dir(&self.folder).and_then(|names| names.collect::<io::Result<Vec<_>>>()) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => Vec::new(),
            other => other.map_err(|cause| RecordsError::io(&self.folder, "read", cause))?,
        };
        let mut notes = Vec::new();
        for path in names.iter().map(fs::DirEntry::path).filter(|path| path.to_string_lossy().ends_with(SUFFIX)) {
            match File::open(&path).and_then(|file| read(&file)) {
                Ok(Some(Err(cause))) => {
                    let fix = "this unfinished run may have enrolled a board, so set that aside and remove the file";
                    return Err(RecordsError::new(&path, format!("{cause}; {fix}")));
                }
                Ok(entry) => notes.push((path, entry.and_then(Result::ok))),
                // Another station has finished with it.
                Err(cause) if cause.kind() == ErrorKind::NotFound => {}
                Err(cause) => return Err(RecordsError::io(&path, "read", cause)),
            }
        }
        Ok(notes)
    }
}

impl Note {
    /// Writes the record, and returns when it is on the disk.
    pub(crate) fn save(mut self, entry: &Entry) -> Result<(), RecordsError> {
        self.fill(&entry.to_line()).map_err(|cause| RecordsError::io(&self.path, "write", cause))
    }

    /// Removes the note of an enrolment that came to nothing.
    pub(crate) fn withdraw(self) {
        let _ = fs::remove_file(self.path);
    }

    fn fill(&mut self, line: &[u8]) -> io::Result<()> {
        let mut content = Zeroizing::new(vec![b' '; MAX_LINE_BYTES]);
        content[..line.len()].copy_from_slice(line);
        self.file.rewind()?;
        self.file.write_all(&content)?;
        self.file.sync_all()
    }
}
