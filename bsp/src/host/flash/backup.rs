//! A copy of the stored record, made before anything is written.

use crate::protocol::record::Contents;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// Saves the record in `area` as a helper file in `folder`, or the bytes themselves if they are no record. The file has
/// a new name, and is on the disk when this returns.
pub(super) fn save(area: &[u8], folder: &Path) -> io::Result<Option<PathBuf>> {
    let (suffix, content) = match Contents::parse(area) {
        Contents::Blank => return Ok(None),
        Contents::Record(record) => (".json", record.helper().to_json().into_bytes()),
        Contents::Unreadable => (".bin", area.to_vec()),
    };
    let made = tempfile::Builder::new().prefix("pufkey-helper-").suffix(suffix).tempfile_in(folder);
    let mut copy = made.map_err(|error| error.kind())?;
    copy.write_all(&content)?;
    copy.as_file().sync_all()?;
    let (_, path) = copy.keep().map_err(|failure| failure.error)?;
    // Not every system can sync a folder.
    let _ = std::fs::File::open(folder).and_then(|folder| folder.sync_all());
    Ok(Some(path))
}
