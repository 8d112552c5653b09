//! Reads and writes a flash: the board's through an outside tool, or the virtual board's in a file.

use super::flash::FlashError;
use crate::protocol::record::ERASED;
use pufkey_tool::Tool;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::{env, fs};

/// The size of the board's flash, and so of a flash file.
pub const FLASH_BYTES: usize = 4 << 20;

/// The file through which a tool takes or gives data, in a folder of its own.
const DATA_FILE: &str = "data.bin";

/// An outside program that reaches the flash over USB. Each use of it restarts the FPGA.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loader {
    /// iceprog, of Project IceStorm.
    Iceprog,
    /// openFPGALoader.
    OpenFpgaLoader,
}

impl FromStr for Loader {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let known = Self::ALL.into_iter().find(|loader| loader.tool().program.eq_ignore_ascii_case(name));
        known.ok_or_else(|| format!("{name:?} is no programmer; use iceprog or openFPGALoader"))
    }
}

impl Loader {
    const ALL: [Self; 2] = [Self::Iceprog, Self::OpenFpgaLoader];

    /// The first loader on the `PATH`, or iceprog if there is none.
    pub fn installed() -> Self {
        let path = env::var_os("PATH").unwrap_or_default();
        let found = |loader: &Self| {
            let file = format!("{}{}", loader.tool().program, env::consts::EXE_SUFFIX);
            env::split_paths(&path).any(|folder| folder.join(&file).is_file())
        };
        Self::ALL.into_iter().find(found).unwrap_or(Self::Iceprog)
    }

    fn tool(self) -> Tool {
        match self {
            Self::Iceprog => Tool { program: "iceprog", package: "fpga-icestorm" },
            Self::OpenFpgaLoader => Tool { program: "openFPGALoader", package: "openfpgaloader" },
        }
    }

    /// The arguments of an access. A write erases only the blocks that it covers, never the whole chip.
    fn arguments(self, serial: Option<&str>, access: Access) -> Vec<String> {
        let words = match (self, access) {
            (Self::Iceprog, Access::Read { address, bytes }) => format!("-o {address} -R {bytes}"),
            (Self::Iceprog, Access::Write { address, .. }) => format!("-o {address}"),
            (Self::OpenFpgaLoader, Access::Read { address, bytes }) => {
                format!("-b ice40_generic -o {address} --dump-flash --file-size {bytes}")
            }
            (Self::OpenFpgaLoader, Access::Write { address, .. }) => format!("-b ice40_generic -o {address} -f"),
        };
        let mut arguments: Vec<String> = words.split(' ').map(String::from).collect();
        match (self, serial) {
            (_, None) => {}
            (Self::Iceprog, Some(serial)) => arguments.extend(["-d".into(), format!("s:0x0403:0x6010:{serial}")]),
            (Self::OpenFpgaLoader, Some(serial)) => arguments.push(format!("--ftdi-serial={serial}")),
        }
        arguments.push(DATA_FILE.into());
        arguments
    }
}

/// One use of a programmer.
#[derive(Clone, Copy, Debug)]
pub(super) enum Access {
    Read { address: usize, bytes: usize },
    Write { address: usize, bytes: usize },
}

/// The way to a flash.
#[derive(Clone, Debug)]
pub enum Programmer {
    /// A board on USB.
    Usb {
        /// The program to run.
        loader: Loader,
        /// The serial number of the board's FTDI chip, if there are several boards.
        serial: Option<String>,
    },
    /// The file of a virtual board.
    File(PathBuf),
}

impl Programmer {
    /// An access, for people.
    pub(super) fn describe(&self, access: Access) -> String {
        match (self, access) {
            (Self::Usb { loader, serial }, _) => {
                format!("{} {}", loader.tool().program, loader.arguments(serial.as_deref(), access).join(" "))
            }
            (Self::File(path), Access::Read { address, bytes } | Access::Write { address, bytes }) => {
                format!("{bytes} bytes at {address:#x} of {}", path.display())
            }
        }
    }

    /// The `bytes` bytes at `address`.
    pub(super) fn read(&self, address: usize, bytes: usize) -> Result<Vec<u8>, FlashError> {
        match self {
            Self::File(path) => Ok(read_image(path)?[address..address + bytes].to_vec()),
            Self::Usb { loader, serial } => {
                let tool = loader.tool();
                let folder = tempfile::tempdir().map_err(|cause| tool.io_error(cause))?;
                tool.run(folder.path(), loader.arguments(serial.as_deref(), Access::Read { address, bytes }))?;
                let data = fs::read(folder.path().join(DATA_FILE)).ok().filter(|data| data.len() == bytes);
                data.ok_or(FlashError::NoData(tool.program))
            }
        }
    }

    /// Writes `data` at `address` and reads it back, because openFPGALoader exits with 0 after a failed write.
    pub(super) fn write(&self, address: usize, data: &[u8]) -> Result<(), FlashError> {
        match self {
            Self::File(path) => {
                let mut image = read_image(path)?;
                image[address..address + data.len()].copy_from_slice(data);
                write_image(path, &image).map_err(|cause| FlashError::File { path: path.clone(), cause })?;
            }
            Self::Usb { loader, serial } => {
                let tool = loader.tool();
                let folder = tempfile::tempdir().map_err(|cause| tool.io_error(cause))?;
                fs::write(folder.path().join(DATA_FILE), data).map_err(|cause| tool.io_error(cause))?;
                let access = Access::Write { address, bytes: data.len() };
                tool.run(folder.path(), loader.arguments(serial.as_deref(), access))?;
            }
        }
        (self.read(address, data.len())? == data).then_some(()).ok_or(FlashError::Mismatch { address })
    }
}

/// The [`FLASH_BYTES`] bytes of the flash that the file at `path` stands for. What the file lacks is erased.
pub fn read_image(path: &Path) -> Result<Vec<u8>, FlashError> {
    let mut image = Vec::with_capacity(FLASH_BYTES);
    match fs::File::open(path).and_then(|file| file.take(FLASH_BYTES as u64).read_to_end(&mut image)) {
        Err(cause) if cause.kind() != io::ErrorKind::NotFound => Err(FlashError::File { path: path.into(), cause }),
        _ => {
            image.resize(FLASH_BYTES, ERASED);
            Ok(image)
        }
    }
}

/// Replaces the file in one step, so that a running virtual board never sees half of it.
fn write_image(path: &Path, image: &[u8]) -> io::Result<()> {
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    if fs::metadata(&target).is_ok_and(|found| !found.is_file()) {
        return Err(io::Error::other("it is a folder or a device"));
    }
    let mut staged =
        tempfile::NamedTempFile::new_in(target.parent().unwrap_or(&target)).map_err(|error| error.kind())?;
    staged.write_all(image)?;
    staged.as_file().sync_all()?;
    staged.persist(target).map(drop).map_err(|failure| failure.error)
}
