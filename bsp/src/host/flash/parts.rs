//! Where a bitstream goes in the flash, and what it must leave alone.

use super::bitstream::{Bitstream, Role};
use crate::host::flash_error::FlashError;
use crate::host::programmer::{Access, Route};
use crate::label::Label;
use crate::loader::image::{self, APPLICATION, LOADER, ROOM, SEAL, SEAL_ADDRESS};
use crate::protocol::record::ERASED;
use std::borrow::Cow;

/// Enough of a bitstream for its label.
const LABEL_BYTES: usize = 512;

impl Bitstream {
    /// Whether it goes to a flash inside the FPGA.
    pub(super) fn goes_inside(&self) -> bool {
        !self.family.bitstream.shares_flash
    }

    /// Each write in words, with its address and its bytes. Whichever write is cut off, no half-written bitstream is started as an
    /// application.
    pub(super) fn parts(&self) -> Vec<(&'static str, usize, Cow<'_, [u8]>)> {
        let bytes = Cow::from(&self.bytes);
        match self.role {
            Role::Whole => vec![("write the bitstream", 0, bytes)],
            Role::Loader => vec![
                ("write the loader, unless it is there", LOADER, bytes),
                ("write the boot header, unless it is there", 0, image::header().into()),
            ],
            Role::Application => vec![
                ("erase the application's seal", SEAL_ADDRESS, vec![ERASED; SEAL.len()].into()),
                ("write the application", APPLICATION, bytes),
                ("seal it", SEAL_ADDRESS, SEAL.to_vec().into()),
            ],
        }
    }

    /// The reading with which [`spare_the_loader`](Self::spare_the_loader) looks for one, if the family can have any.
    pub(super) fn look_for_loader(&self) -> Option<Access> {
        let bytes = if self.role == Role::Whole { LABEL_BYTES } else { ROOM };
        self.family.bitstream.jtag.is_none().then_some(Access::Read { address: LOADER, bytes })
    }

    /// An application has a loader for its die. On a board that `is_enrolled`, nothing else replaces that or its header.
    pub(super) fn spare_the_loader(&self, route: &Route, is_enrolled: bool) -> Result<(), FlashError> {
        let Some(Access::Read { address, bytes }) = self.look_for_loader() else { return Ok(()) };
        let (found, _) = route.read(address, bytes)?;
        let is_at_stake = match (self.role, image::bitstream(&found)) {
            (Role::Whole, _) => Label::find(&found).is_some_and(|label| label.is_loader),
            (Role::Loader, loader) => loader.is_some() && loader != image::bitstream(&self.bytes),
            (Role::Application, None) => return Err(FlashError::NoLoader),
            (Role::Application, Some(loader)) if image::die_width(loader) == image::die_width(&self.bytes) => false,
            (Role::Application, Some(_)) => {
                let other =
                    "the application is for another iCE40 than the loader in the flash; build it for this board";
                return Err(FlashError::OtherTarget(other.into()));
            }
        };
        (!(is_at_stake && is_enrolled)).then_some(()).ok_or(FlashError::ReplacesLoader)
    }

    /// Writes it into the FPGA, or else in its [`parts`](Self::parts). A loader that is there already is not put at risk.
    pub(super) fn write(&self, route: &Route) -> Result<(), FlashError> {
        if self.goes_inside() {
            return route.write_inside(&self.bytes);
        }
        for (_, address, bytes) in self.parts() {
            if self.role != Role::Loader || route.read(address, bytes.len())?.0 != *bytes {
                route.write(address, &bytes)?;
            }
        }
        Ok(())
    }
}
