//! Reads files within a size limit, and writes them whole or not at all.

use super::error::FileError;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use tempfile::Builder;
use zeroize::Zeroizing;

/// The largest file that is read.
pub const MAX_BYTES: u64 = 256 << 20;
/// How the name of a temporary file starts.
const STAGED: &str = ".pufkey-";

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
    let target = target(path, force)?;
    tempfile::tempfile_in(folder(&target)).map(drop).map_err(|error| unwritable(path, error.kind().into()))
}

/// Writes the whole file or nothing. Without `force` it never replaces a file, not even one that appears meanwhile.
pub fn write(path: &Path, content: &[u8], force: bool) -> Result<(), FileError> {
    write_with_mode(path, content, force, 0o666)
}

/// As [`write()`], for what gives a key away. On Unix only its owner can ever open the file, whatever it replaces.
pub fn write_secret(path: &Path, content: &[u8], force: bool) -> Result<(), FileError> {
    write_with_mode(path, content, force, 0o600)
}

/// As for any new file, the umask takes rights away from `mode`.
fn write_with_mode(path: &Path, content: &[u8], force: bool, mode: u32) -> Result<(), FileError> {
    let target = target(path, force)?;
    let written =
        write_unnamed(&target, content, force, mode).unwrap_or_else(|| write_named(&target, content, force, mode));
    written.map_err(|error| unwritable(path, error))?;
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

/// The file that `path` leads to, if it may be written.
fn target(path: &Path, force: bool) -> Result<PathBuf, FileError> {
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    let ends_in_separator = path.to_string_lossy().ends_with(std::path::is_separator);
    if ends_in_separator || target.file_name().is_none() || fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return Err(FileError::new(path, "cannot write it: it is a folder or a device; give the name of a file"));
    }
    match fs::symlink_metadata(path) {
        Ok(_) if !force => Err(unwritable(path, ErrorKind::AlreadyExists.into())),
        Err(error) if error.kind() != ErrorKind::NotFound => Err(unwritable(path, error)),
        _ => Ok(target),
    }
}

/// Writes a file that has no name until it is whole, so that a killed process leaves nothing behind. Nothing if the
/// file system cannot do that.
#[cfg(target_os = "linux")]
fn write_unnamed(target: &Path, content: &[u8], force: bool, mode: u32) -> Option<io::Result<()>> {
    use rustix::fs::{linkat, open, AtFlags, OFlags, CWD};
    use std::os::fd::AsRawFd;
    let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
    let mut file = File::from(open(folder(target), flags, mode.into()).ok()?);
    if let Err(error) = file.write_all(content).and_then(|()| file.sync_all()) {
        return Some(Err(error));
    }
    let source = format!("/proc/self/fd/{}", file.as_raw_fd());
    let link = |name: &Path| linkat(CWD, &source, CWD, name, AtFlags::SYMLINK_FOLLOW).map_err(io::Error::from);
    match link(target) {
        Err(error) if error.kind() != ErrorKind::AlreadyExists => None,
        // Only a rename replaces a file at once, so here the new one has another name for an instant.
        Err(_) if force => {
            let staged = Builder::new().prefix(STAGED).make_in(folder(target), link);
            Some(staged.and_then(|staged| Ok(staged.persist(target)?)))
        }
        result => Some(result),
    }
}

#[cfg(not(target_os = "linux"))]
fn write_unnamed(_: &Path, _: &[u8], _: bool, _: u32) -> Option<io::Result<()>> {
    None
}

/// Writes a temporary file beside `target`, and renames it.
fn write_named(target: &Path, content: &[u8], force: bool, _mode: u32) -> io::Result<()> {
    let mut builder = Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(_mode));
    let mut staged = builder.prefix(STAGED).tempfile_in(folder(target)).map_err(|error| error.kind())?;
    staged.write_all(content).and_then(|()| staged.as_file().sync_all())?;
    let moved = if force { staged.persist(target) } else { staged.persist_noclobber(target) };
    Ok(moved.map(drop)?)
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
