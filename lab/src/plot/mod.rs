//! Plots as SVG, each with its numbers as CSV.

mod chart;
mod table;

pub(crate) use chart::{Axis, Canvas, Chart, Curve, Drawn, Mark};
pub(crate) use table::csv;

use crate::files::{disk, FileError};
use std::path::Path;

/// [`disk::write`] or [`disk::write_secret`].
type Writer = fn(&Path, &[u8], bool) -> Result<(), FileError>;

/// A picture, and the numbers that it shows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plot {
    /// The picture.
    pub svg: String,
    /// The numbers, under a header.
    pub csv: String,
}

impl Plot {
    /// Writes the picture to `path`, and then the numbers beside it, under the same name with `.csv`.
    pub fn save(&self, path: &Path) -> Result<(), FileError> {
        self.save_with(disk::write, path)
    }

    pub(crate) fn save_with(&self, write: Writer, path: &Path) -> Result<(), FileError> {
        write(path, self.svg.as_bytes(), true)?;
        save_csv(write, &path.with_extension("csv"), &self.csv)
    }
}

/// Refuses a name that [`Plot::save`] should not get, so that this is known before the work is done.
pub fn check_name(path: &Path) -> Result<(), String> {
    match path.parent().filter(|folder| !folder.as_os_str().is_empty() && !folder.is_dir()) {
        Some(folder) => Err(format!("there is no folder {}; create it first", folder.display())),
        None if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) => Ok(()),
        None => Err("plots are SVG, so give a name that ends in .svg".into()),
    }
}

/// Writes numbers. A file at `path` is replaced only if it has the same header, since it may hold a user's measurements.
pub(crate) fn save_csv(write: Writer, path: &Path, csv: &str) -> Result<(), FileError> {
    let header = csv.split_inclusive('\n').next().unwrap_or_default();
    let is_ours = path.is_file() && disk::read(path).is_ok_and(|old| old.starts_with(header.as_bytes()));
    if path.exists() && !is_ours {
        return Err(FileError::new(path, "it holds something else; move it, or give the plot another name"));
    }
    write(path, csv.as_bytes(), is_ours)
}

impl From<Chart> for Plot {
    fn from(chart: Chart) -> Self {
        Self { csv: chart.csv(), svg: chart.svg() }
    }
}
