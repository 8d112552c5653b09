//! How a measurement file becomes a reading.

use alloc::string::{String, ToString};
use core::str::FromStr;
use serde::de::value::{Error, StrDeserializer};
use serde::{Deserialize, Serialize};

/// The settings with which the enrolled file was read, so that later files can be read alike.
///
/// They say where the reading is found, and are for whoever supplies it: [`reproduce`](crate::reproduce) does not
/// apply them and the hash does not cover them. Wrong settings act as a wrong reading does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Source {
    /// The bits before the reading.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub skip: Option<usize>,
    /// What the file holds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub format: Option<Format>,
    /// The width of words that are written without their leading zeros.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub word_bits: Option<usize>,
    /// Which way a table of ring counts lies.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rings: Option<Rings>,
    /// The rings in a [comparison tree](crate::extraction::comparison_tree).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub group: Option<usize>,
}

/// What a measurement file holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    /// Whatever its content shows.
    #[default]
    Auto,
    /// The bytes themselves.
    Raw,
    /// Words in hex.
    Hex,
    /// Words in decimal.
    Decimal,
    /// Zeros and ones.
    Bits,
    /// A table of ring counts.
    Counts,
}

/// Where the rings are in a table of counts. The samples run the other way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Rings {
    /// Wherever the table shows them to be.
    #[default]
    Auto,
    /// A row a ring.
    Rows,
    /// A column a ring.
    Columns,
}

/// Which part of a file is which reading. Like a [`Source`], it is not hashed.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Arrangement {
    /// How the file's readings lie.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub readings: Option<Readings>,
    /// The columns of a table that hold the data: names or numbers from 1, with commas between them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub column: Option<String>,
}

/// How the readings of one file lie.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Readings {
    /// However the content shows them to lie.
    #[default]
    Auto,
    /// All the data is one reading.
    One,
    /// Each line, row or innermost list is a reading.
    Lines,
    /// Each column is a reading.
    Columns,
    /// Blank lines, comments or text stand between the readings.
    Blocks,
}

impl Arrangement {
    /// The arrangement with these settings.
    pub fn new(readings: Option<Readings>, column: Option<String>) -> Self {
        Self { readings, column }
    }

    /// These settings, with `other`'s where these have none.
    pub fn or(self, other: &Self) -> Self {
        Self { readings: self.readings.or(other.readings), column: self.column.or_else(|| other.column.clone()) }
    }

    /// Whether everything is left to the file's content.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

impl Source {
    /// These settings, with `other`'s where these have none.
    pub fn or(self, other: Self) -> Self {
        Self {
            skip: self.skip.or(other.skip),
            format: self.format.or(other.format),
            word_bits: self.word_bits.or(other.word_bits),
            rings: self.rings.or(other.rings),
            group: self.group.or(other.group),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

/// Parses each of these enums from the name that it has in a helper file.
macro_rules! from_name {
    ($($kind:ty),+) => {$(
        impl FromStr for $kind {
            type Err = String;

            fn from_str(name: &str) -> Result<Self, String> {
                let parsed = Self::deserialize(StrDeserializer::<Error>::new(name));
                parsed.map_err(|error| error.to_string().replace("variant", "name"))
            }
        }
    )+};
}
from_name!(Format, Rings, Readings);
