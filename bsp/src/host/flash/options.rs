//! How to go about changing a flash.

use super::driver::DriverRecord;
use super::guards;
use crate::description::{Description, FlashKind};
use crate::host::flash_error::FlashError;
use crate::host::programmer::{Programmer, Route};
use crate::protocol::record::{ADDRESS, SPACE};
use std::fs::File;
use std::path::PathBuf;
use std::time::SystemTime;

/// How to go about an [`Update`](crate::host::flash::Update).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Where helper data is saved before it is erased or replaced. The default is the folder for temporary files.
    pub backup_folder: PathBuf,
    /// Whether openFPGALoader may stand in for iceprog on a board or a flash that needs it. By default it may not.
    pub may_switch: bool,
    /// The board. Without it, it is the built-in one that the bitstream names, or else one with an iCE40.
    pub board: Option<Description>,
}

impl Default for Options {
    fn default() -> Self {
        Self { backup_folder: std::env::temp_dir(), may_switch: false, board: None }
    }
}

impl Options {
    /// The route that writes a flash of that `kind`, which `reader` reads.
    pub(super) fn writer(&self, reader: &Route, kind: Option<FlashKind>) -> Result<Route, FlashError> {
        match kind {
            Some(FlashKind::Sst26) => reader.for_sst26(self.may_switch),
            _ => Ok(reader.clone()),
        }
    }
}

/// The record's place without any guard, for provisioning, which has its own.
#[doc(hidden)]
impl Options {
    /// The [`SPACE`] bytes at [`ADDRESS`]. It fails if they could not be written.
    pub fn read_area(&self, programmer: &Programmer) -> Result<Vec<u8>, FlashError> {
        self.area_and_writer(&Route::new(programmer, self.board.as_ref(), self.may_switch)?).map(|(area, _)| area)
    }

    /// Resets the FPGA, as every use of a programmer does. A virtual board restarts when its flash file is touched.
    pub fn restart(&self, programmer: &Programmer) -> Result<(), FlashError> {
        match programmer {
            Programmer::File(path) => {
                let touched =
                    File::options().append(true).open(path).and_then(|file| file.set_modified(SystemTime::now()));
                touched.map_err(|cause| FlashError::File { path: path.clone(), cause })
            }
            _ => Route::new(programmer, self.board.as_ref(), self.may_switch)?.read(ADDRESS, SPACE).map(drop),
        }
    }

    /// The address of a record of the C driver, if the flash has one.
    pub fn driver_record(&self, programmer: &Programmer) -> Result<Option<usize>, FlashError> {
        let route = Route::new(programmer, self.board.as_ref(), self.may_switch)?;
        Ok(DriverRecord::find(&route)?.first().map(|driver| driver.address))
    }

    /// Replaces the bytes of [`read_area`](Self::read_area).
    pub fn write_area(&self, programmer: &Programmer, area: &[u8]) -> Result<(), FlashError> {
        let route = Route::new(programmer, self.board.as_ref(), self.may_switch)?;
        let _reserved = route.reserve()?;
        let (present, writer) = self.area_and_writer(&route)?;
        if present == area {
            return Ok(());
        }
        writer.write(ADDRESS, area)
    }

    fn area_and_writer(&self, route: &Route) -> Result<(Vec<u8>, Route), FlashError> {
        route.detect()?;
        let (area, chip) = route.read(ADDRESS, SPACE)?;
        guards::room(chip)?;
        guards::image(&route.programmer)?;
        Ok((area, self.writer(route, chip.kind)?))
    }
}
