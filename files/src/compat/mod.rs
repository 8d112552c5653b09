//! What only released programs and helper files need.
//!
//! Files have been read in three earlier ways, which are frozen here. The first release ran the parsers alone. The
//! second had all the steps of `parser`, and the third also the rules that ask whether it is `mended`. They share
//! `array`, `cells`, `grid`, `mif`, `npy`, `split`, `text` and `tidy` with today's reading,
//! so a change to those must leave every accepted file its bits.

mod dump;
mod frames;
mod lists;
mod parser;
mod rulers;
mod sheet;
mod table;

use super::calibration::Calibration;
use super::campaign::Population;
use super::error::FileError;
use super::folders::Grouping;
use super::loader::{Loader, Release};
use super::measurement::Measurement;
use pufkey_model::helper::Source;
use pufkey_model::Helper;
use std::path::{Path, PathBuf};

/// A [`Loader`] that leaves the arrangement of each file to its content.
#[derive(Clone, Debug, Default)]
pub struct Reader {
    /// The user's settings. What they leave open is told from each file's content.
    pub source: Source,
    /// What to subtract from ring counts.
    pub calibration: Option<Calibration>,
}

impl From<Reader> for Loader {
    fn from(Reader { source, calibration }: Reader) -> Self {
        Self { source, calibration, ..Self::default() }
    }
}

impl Reader {
    /// Reads the file at `path`.
    pub fn read(&self, path: &Path) -> Result<Measurement, FileError> {
        Loader::from(self.clone()).read(path)
    }

    /// Reads `bytes` as the content of the file at `path`.
    pub fn parse(&self, path: &Path, bytes: &[u8]) -> Result<Measurement, FileError> {
        Loader::from(self.clone()).parse(path, bytes)
    }
}

impl Population {
    /// Reads the files at `paths` and in the folders below them. A device without a valid reading is an error.
    #[doc(hidden)]
    pub fn load(paths: &[PathBuf], grouping: Grouping, reader: &Reader) -> Result<Self, FileError> {
        Ok(Loader::from(reader.clone()).campaign(paths, grouping, |_, _| ())?.population)
    }
}

impl Loader {
    /// This loader as the first release had it, if that release may have written `helper` and this one reads otherwise.
    #[doc(hidden)]
    pub fn legacy_for(&self, helper: &Helper) -> Option<Self> {
        let is_open = !self.legacy && self.arrangement.is_empty() && helper.dither().is_none();
        is_open.then(|| Self { legacy: true, ..self.clone() })
    }

    /// This loader as each earlier release had it that may have written `helper`, the latest first.
    #[doc(hidden)]
    pub fn earlier(&self, helper: &Helper) -> Vec<Self> {
        let first = if self.legacy { Some(self.clone()) } else { self.legacy_for(helper) };
        let third: Release = |settings, bytes| settings.later_release(bytes, true);
        let second: Release = |settings, bytes| settings.later_release(bytes, false);
        let later = [third, second].map(|release| Self { legacy: false, release: Some(release), ..self.clone() });
        later.into_iter().chain(first).collect()
    }
}
