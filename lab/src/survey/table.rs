//! What a survey's table says above its counts, and an earlier table read back.

use crate::files::{disk, FileError, Loader};
use serde::Serialize;
use std::fmt;
use std::path::Path;
use zeroize::Zeroizing;

/// What a survey was of. It prints as comments, such as `# celsius: 85`, for the head of its table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Heading {
    /// The fingerprint of the rings, if the board told it.
    #[serde(skip)]
    pub fingerprint: Option<u64>,
    /// The temperature, if the user stated one.
    pub celsius: Option<f64>,
    /// The core supply, if the user stated one.
    pub volts: Option<f64>,
}

impl fmt::Display for Heading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.fingerprint.iter().try_for_each(|rings| writeln!(f, "# fingerprint: {rings:016x}"))?;
        self.celsius.iter().try_for_each(|celsius| writeln!(f, "# celsius: {celsius}"))?;
        self.volts.iter().try_for_each(|volts| writeln!(f, "# volts: {volts}"))
    }
}

impl Heading {
    /// What the comments of `table` say. A spreadsheet may have quoted them or added separators, and UTF-16 adds zeros.
    fn parse(table: &[u8]) -> Self {
        let text = Zeroizing::new(String::from_iter(table.iter().filter(|&&byte| byte != 0).map(|&it| char::from(it))));
        let value = |name: &str| {
            let (_, rest) = text.split_once(&format!("# {name}:"))?;
            Some(rest.split(['\r', '\n']).next()?.trim_matches([' ', '\t', ',', ';', '"']))
        };
        let number = |name| value(name)?.parse().ok().filter(|number: &f64| number.is_finite());
        let fingerprint = value("fingerprint").and_then(|digits| u64::from_str_radix(digits, 16).ok());
        Self { fingerprint, celsius: number("celsius"), volts: number("volts") }
    }
}

/// The table of an earlier survey.
#[non_exhaustive]
pub struct Earlier {
    /// What it was of.
    pub heading: Heading,
    /// Its first sample, which stands for an enrolment.
    pub counts: Zeroizing<Vec<u16>>,
}

impl Earlier {
    /// Reads the table at `path`. It must have so many `rings` and, if it names one, their `fingerprint`.
    pub fn load(path: &Path, rings: usize, fingerprint: Option<u64>) -> Result<Self, FileError> {
        let wrong = |cause: String| {
            FileError::new(path, format!("{cause}; give a table that `pufkey board survey` wrote of these same rings"))
        };
        let found = Loader::default().read(path)?;
        let first = found.counts.as_ref().and_then(|counts| counts.samples().next());
        let first = first.ok_or_else(|| wrong(format!("it holds {}", found.kind)))?;
        if first.len() != rings {
            return Err(wrong(format!("it has {} rings, and this bitstream {rings}", first.len())));
        }
        let counts = Zeroizing::new(Vec::from_iter(first.iter().map(|&count| count as u16)));
        if !counts.iter().map(|&count| f64::from(count)).eq(first.iter().copied()) {
            return Err(wrong("its numbers are not a board's whole counts".into()));
        }
        // A pipe has been read already.
        let heading = if path.is_file() { Heading::parse(&disk::read(path)?) } else { Heading::default() };
        match heading.fingerprint.zip(fingerprint).filter(|(old, new)| old != new) {
            Some((old, new)) => Err(wrong(format!("it is of the rings {old:016x}, and this bitstream has {new:016x}"))),
            None => Ok(Self { heading, counts }),
        }
    }
}
