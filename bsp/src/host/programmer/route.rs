//! A programmer with the board that it works on, and the commands that follow from the two.
//!
//! An iCE40's flash is wired to the USB chip. The other families' is reached over JTAG, through the FPGA, which only
//! openFPGALoader does. What is said of that program here is from its source, of versions 0.10 and 0.13.1.

use super::chip::Chip;
use super::kind::Programmer;
use super::loader::Loader;
use super::usb::{self, Aim, Cable};
use crate::description::Description;
use crate::device::Device;
use crate::family::Family;
use crate::host::flash_error::FlashError;
use crate::host::flash_file;
use pufkey_tool::ToolError;
use std::fs;
use std::path::Path;

/// The part of an IDCODE that names the maker.
const MAKER_BITS: u32 = 0xFFF;

/// One use of a programmer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::host) enum Access {
    /// Asks for the FPGA's IDCODE. It alone does not restart the FPGA.
    Detect,
    Read {
        address: usize,
        bytes: usize,
    },
    /// Erases only the blocks that it covers, never the whole chip.
    Write {
        address: usize,
        bytes: usize,
    },
    /// Writes a bitstream to the flash inside the FPGA, which cannot be read back.
    WriteInside,
}

/// The way to one board's flash.
#[derive(Clone)]
pub(in crate::host) struct Route {
    pub programmer: Programmer,
    pub family: &'static Family,
    cable: Cable,
}

/// The [`FLASH_BYTES`](super::FLASH_BYTES) bytes of the flash that the file at `path` stands for. What the file lacks
/// is erased.
pub fn read_image(path: &Path) -> Result<Vec<u8>, FlashError> {
    flash_file::read(path).map_err(|cause| FlashError::File { path: path.into(), cause })
}

impl Route {
    /// The way to `board`, or else to an iCE40. openFPGALoader takes iceprog's place where it must, if it `may_switch`.
    pub(crate) fn new(
        programmer: &Programmer,
        board: Option<&Description>,
        may_switch: bool,
    ) -> Result<Self, FlashError> {
        let family = board.map_or(Device::default(), |board| board.device).family();
        let (Programmer::Usb { loader, serial }, Some(board), Some(_)) = (programmer, board, family.bitstream.jtag)
        else {
            return Ok(Self { programmer: programmer.clone(), family, cable: Cable::SPI });
        };
        let no_way = |why: &str| FlashError::NoRoute { board: board.name.clone(), why: why.into() };
        if *loader == Loader::Iceprog && !may_switch {
            return Err(no_way("iceprog writes only iCE40 boards; use --programmer openFPGALoader"));
        }
        // With any other name, it is not known which USB devices the loader might take for the board.
        let cable = Cable::JTAG.into_iter().find(|cable| board.loader.as_deref() == Some(cable.board)).ok_or_else(|| {
            no_way(
                "set `loader` in its description to \"ulx3s\" if it has that board's FT231X, or to \"tangnano9k\" if it \
                 has JTAG on the first port of an FT2232H",
            )
        })?;
        let programmer = Programmer::Usb { loader: Loader::OpenFpgaLoader, serial: serial.clone() };
        Ok(Self { programmer, family, cable })
    }

    /// Fails if it might reach another board than the one that is meant. It opens no board.
    pub(crate) fn check(&self) -> Result<(), FlashError> {
        self.aim().map(drop)
    }

    /// The same board's route for writing an SST26: this one, or openFPGALoader's if it `may_switch` to that.
    ///
    /// An SST26 is locked at power-up until it gets a command that iceprog lacks, and its first blocks are smaller than
    /// iceprog takes them to be.
    pub(crate) fn for_sst26(&self, may_switch: bool) -> Result<Self, FlashError> {
        let Programmer::Usb { loader: Loader::Iceprog, serial } = &self.programmer else { return Ok(self.clone()) };
        let loader = Loader::OpenFpgaLoader;
        if !loader.is_installed() {
            return Err(FlashError::Sst26(ToolError::Missing(loader.tool()).to_string()));
        }
        if !may_switch {
            return Err(FlashError::Sst26("use --programmer openFPGALoader".into()));
        }
        let other = Self { programmer: Programmer::Usb { loader, serial: serial.clone() }, ..*self };
        other.check().map_err(|unsure| FlashError::Sst26(format!("it takes openFPGALoader, but {unsure}")))?;
        Ok(other)
    }

    /// Waits until no other run is changing a flash file, and keeps the others waiting until the result is dropped.
    pub(crate) fn reserve(&self) -> Result<Option<fs::File>, FlashError> {
        let Programmer::File(path) = &self.programmer else { return Ok(None) };
        flash_file::lock(path).map(Some).map_err(|cause| FlashError::File { path: path.clone(), cause })
    }

    /// Whether the way leads through the FPGA.
    pub(crate) fn is_jtag(&self) -> bool {
        self.cable != Cable::SPI
    }

    /// An access, for people.
    pub(crate) fn describe(&self, access: Access) -> String {
        match (&self.programmer, access) {
            (Programmer::Usb { loader, .. }, _) => {
                let aim = self.aim().unwrap_or(Aim::of(self.cable));
                format!("{} {}", loader.tool().program, self.arguments(aim, access).join(" "))
            }
            (Programmer::File(path), Access::Read { address, bytes } | Access::Write { address, bytes }) => {
                format!("{bytes} bytes at {address:#x} of {}", path.display())
            }
            (Programmer::File(_), _) => "nothing, since a virtual board has no flash inside its FPGA".into(),
        }
    }

    /// The IDCODE of the FPGA, if the way leads through it. It fails if that is of another maker than the board's.
    pub(crate) fn detect(&self) -> Result<Option<u32>, FlashError> {
        let Some(jtag) = self.family.bitstream.jtag.filter(|_| self.is_jtag()) else { return Ok(None) };
        let (_, printed) = self.run(Access::Detect, &[])?;
        let idcode = |line: &str| u32::from_str_radix(line.trim().strip_prefix("idcode 0x")?, 16).ok();
        let found = printed.lines().find_map(idcode).filter(|idcode| idcode & MAKER_BITS == jtag.maker);
        found.map(Some).ok_or(FlashError::NoFpga(self.family.title))
    }

    /// The `bytes` bytes at `address`, and the flash that gave them.
    pub(crate) fn read(&self, address: usize, bytes: usize) -> Result<(Vec<u8>, Chip), FlashError> {
        match &self.programmer {
            Programmer::File(path) => Ok((read_image(path)?[address..address + bytes].to_vec(), Chip::default())),
            Programmer::Usb { loader, .. } => {
                let (data, printed) = self.run(Access::Read { address, bytes }, &[])?;
                if printed.contains("dump flash not supported") {
                    return Err(FlashError::OldLoader(self.family.title));
                }
                // A missing flash reads as a blank one.
                let chip = Chip::of(&printed).ok_or(FlashError::NoFlash)?;
                (data.len() == bytes).then_some((data, chip)).ok_or(FlashError::NoData(loader.tool().program))
            }
        }
    }

    /// Writes `data` at `address` and reads it back, because openFPGALoader exits with 0 after a failed write.
    pub(crate) fn write(&self, address: usize, data: &[u8]) -> Result<(), FlashError> {
        let written = match &self.programmer {
            Programmer::File(path) => {
                let mut image = read_image(path)?;
                image[address..address + data.len()].copy_from_slice(data);
                let written = flash_file::write(path, &image);
                written.map(|()| String::new()).map_err(|cause| FlashError::File { path: path.clone(), cause })
            }
            Programmer::Usb { .. } => {
                self.run(Access::Write { address, bytes: data.len() }, data).map(|(_, printed)| printed)
            }
        };
        match written {
            Ok(output) | Err(FlashError::Tool(ToolError::Failed { output, .. }))
                if output.contains("block protection is set") =>
            {
                return Err(FlashError::Protected(self.cable.board));
            }
            // It also fails after a good write, if an ECP5 then finds no bitstream. That matters only for a bitstream.
            Err(FlashError::Tool(ToolError::Failed { output, .. }))
                if address != 0 && output.lines().any(|line| line.contains("Refresh")) => {}
            other => _ = other?,
        }
        (self.read(address, data.len())?.0 == data).then_some(()).ok_or(FlashError::Mismatch { address })
    }

    /// Writes a bitstream to the flash inside the FPGA. The FPGA must then start from it, and report its checksum.
    pub(crate) fn write_inside(&self, bitstream: &[u8]) -> Result<(), FlashError> {
        let is_virtual = matches!(self.programmer, Programmer::File(_));
        // The exit status is 0 either way.
        let has_started = is_virtual || self.run(Access::WriteInside, bitstream)?.1.contains("CRC check: Success");
        has_started.then_some(()).ok_or(FlashError::NotStarted)
    }

    /// The way to the board that is meant, among those that are plugged in now.
    fn aim(&self) -> Result<Aim, FlashError> {
        let Programmer::Usb { loader, serial } = &self.programmer else { return Ok(Aim::of(self.cable)) };
        usb::single_out(*loader, self.cable, serial.as_deref(), usb::plugged_in())
    }

    /// The file through which a loader takes or gives data. Its ending tells openFPGALoader how to read it.
    fn data_file(&self, access: Access) -> String {
        format!("data.{}", if access == Access::WriteInside { self.family.bitstream.extension } else { "bin" })
    }

    fn arguments(&self, Aim { product, place }: Aim, access: Access) -> Vec<String> {
        let Programmer::Usb { loader, serial } = &self.programmer else { return Vec::new() };
        let board = self.cable.board;
        let external = if self.family.bitstream.shares_flash { "" } else { " --external-flash" };
        let words = match (loader, access) {
            (_, Access::Detect) => format!("-b {board} --detect"),
            (_, Access::WriteInside) => format!("-b {board} -f"),
            (Loader::Iceprog, Access::Read { address, bytes }) => format!("-o {address} -R {bytes}"),
            (Loader::Iceprog, Access::Write { address, .. }) => format!("-o {address}"),
            (_, Access::Read { address, bytes }) => {
                format!("-b {board}{external} -o {address} --dump-flash --file-size {bytes}")
            }
            (_, Access::Write { address, .. }) => format!("-b {board}{external} -o {address} -f"),
        };
        let mut arguments: Vec<String> = words.split(' ').map(String::from).collect();
        match (loader, serial) {
            (Loader::Iceprog, Some(serial)) => {
                arguments.extend(["-d".into(), format!("s:{:#06x}:{product:#06x}:{serial}", usb::FTDI)]);
            }
            (_, Some(serial)) if self.is_jtag() => arguments.push(format!("--ftdi-serial={serial}")),
            _ => {}
        }
        arguments.extend(place.into_iter().flat_map(|place| ["--busdev-num".into(), place]));
        arguments.extend((access != Access::Detect).then(|| self.data_file(access)));
        arguments
    }

    /// Runs the loader with `data` in its file, and returns what that then holds and what it printed. The boards are
    /// counted anew for each run.
    fn run(&self, access: Access, data: &[u8]) -> Result<(Vec<u8>, String), FlashError> {
        let Programmer::Usb { loader, .. } = &self.programmer else { unreachable!("a file needs no loader") };
        let (tool, aim) = (loader.tool(), self.aim()?);
        let folder = tempfile::tempdir().map_err(|cause| tool.io_error(cause))?;
        let file = folder.path().join(self.data_file(access));
        fs::write(&file, data).map_err(|cause| tool.io_error(cause))?;
        let printed = tool.transcript(folder.path(), self.arguments(aim, access))?;
        Ok((fs::read(file).unwrap_or_default(), printed))
    }
}
