//! Reads files within a size limit, and writes them whole or not at all.

use super::error::FileError;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;
use zeroize::Zeroizing;

/// The largest file that is read.
pub const MAX_BYTES: u64 = 256 << 20;

/// The content of a file, or of a pipe.
pub fn read(path: &Path) -> Result<Zeroizing<Vec<u8>>, FileError> {
    let failed = |error: io::Error| FileError::new(path, format!("cannot read it: {error}; {}", remedy(&error)));
    let too_large = || {
        let limit = MAX_BYTES >> 20;
        FileError::new(path, format!("it is over the limit of {limit} MiB; cut out the part that you need"))
    };
    let file = File::open(path).map_err(failed)?;
    let size = file.metadata().map_err(failed)?.len();
    if size > MAX_BYTES {
        return Err(too_large());
    }
    let mut bytes = Zeroizing::new(Vec::with_capacity(size as usize + 1));
    file.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(failed)?;
    match bytes.len() as u64 > MAX_BYTES {
        true => Err(too_large()),
        false => Ok(bytes),
    }
}

/// Finds out, before any work is done, whether [`write()`] would refuse. It leaves nothing behind.
pub fn check_writable(path: &Path, force: bool) -> Result<(), FileError> {
    stage(path, force).map(drop)
}

/// Writes the whole file or nothing. Without `force` it never replaces a file, not even one that appears meanwhile.
pub fn write(path: &Path, content: &[u8], force: bool) -> Result<(), FileError> {
    let (mut staged, target) = stage(path, force)?;
    staged.write_all(content).and_then(|()| staged.as_file().sync_all()).map_err(|error| unwritable(path, error))?;
    let moved = if force { staged.persist(&target) } else { staged.persist_noclobber(&target) };
    moved.map_err(|failure| unwritable(path, failure.error))?;
    // The file is in place by now, and not every system can sync a folder.
    let _ = File::open(folder(&target)).and_then(|folder| folder.sync_all());
    Ok(())
}

/// Whether two paths name one file, or would once it is written.
pub fn same_file(left: &Path, right: &Path) -> bool {
    let resolve = |path: &Path| {
        fs::canonicalize(path).ok().or_else(|| Some(fs::canonicalize(folder(path)).ok()?.join(path.file_name()?)))
    };
    resolve(left).is_some_and(|left| resolve(right) == Some(left))
}

/// A temporary file beside the file that `path` leads to, and that file's path.
fn stage(path: &Path, force: bool) -> Result<(NamedTempFile, PathBuf), FileError> {
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    let ends_in_separator = path.to_string_lossy().ends_with(std::path::is_separator);
    if ends_in_separator || target.file_name().is_none() || fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return Err(FileError::new(path, "cannot write it: it is a folder or a device; give the name of a file"));
    }
    match fs::symlink_metadata(path) {
        Ok(_) if !force => return Err(unwritable(path, ErrorKind::AlreadyExists.into())),
        Err(error) if error.kind() != ErrorKind::NotFound => return Err(unwritable(path, error)),
        _ => {}
    }
    let mut builder = tempfile::Builder::new();
    // As for any new file, the umask decides.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let staged = builder.prefix(".pufkey-").tempfile_in(folder(&target));
    Ok((staged.map_err(|error| unwritable(path, error.kind().into()))?, target))
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn unwritable(path: &Path, error: io::Error) -> FileError {
    let problem = match error.kind() {
        ErrorKind::AlreadyExists => {
            "it exists, and a key that depends on it would be lost with it; choose another name, or pass --force to \
             replace it"
                .into()
        }
        ErrorKind::NotFound => "cannot write it: its folder does not exist; create the folder first".into(),
        _ => format!("cannot write it: {error}; {}", remedy(&error)),
    };
    FileError::new(path, problem)
}

fn remedy(error: &io::Error) -> &'static str {
    match error.kind() {
        ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => "check its permissions and its folder's",
        ErrorKind::IsADirectory => "name a file in it",
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => "free some space",
        _ => "check the path",
    }
}
