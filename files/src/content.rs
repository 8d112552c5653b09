//! What the parsers are told, and what they find.

use super::counts::Counts;
use super::error::{quote, Problem};
use super::grid::Grid;
use super::reading::Reading;
use super::text;
use pufkey_model::helper::{Format, Readings, Source};

/// The user's settings for one file.
#[derive(Clone, Copy)]
pub(super) struct Settings<'a> {
    pub source: Source,
    pub readings: Readings,
    pub column: Option<&'a str>,
    pub device_column: Option<&'a str>,
}

impl Settings<'_> {
    pub(crate) fn format(self) -> Format {
        self.source.format.unwrap_or_default()
    }

    pub(crate) fn names_columns(self) -> bool {
        self.column.or(self.device_column).is_some()
    }

    /// The text of a file, unless it is binary.
    pub(crate) fn text_of(self, bytes: &[u8]) -> Result<Option<text::Text>, Problem> {
        match self.format() {
            Format::Auto => text::sniff(bytes),
            Format::Raw => Ok(None),
            _ => Ok(Some(text::decode(bytes))),
        }
    }

    pub(crate) fn no_table(self) -> Problem {
        let fix = if self.device_column.is_some() { "leave out --device-column" } else { "pass --column auto" };
        Problem::new(format!("it is no table with columns; {fix}"))
    }
}

/// The data of a file, before it is told apart into readings.
pub(super) enum Content {
    Words(Words),
    Grid(Grid),
}

/// Data that a file's labels set apart from the rest.
pub(super) struct Part {
    pub content: Content,
    /// How its readings lie, if it is of a table.
    pub how: Option<Readings>,
    /// Its device or that of each of its readings, if the file names them.
    pub devices: Vec<String>,
    pub conditions: Vec<(String, f64)>,
}

impl From<Content> for Part {
    fn from(content: Content) -> Self {
        Self { content, how: None, devices: Vec::new(), conditions: Vec::new() }
    }
}

/// The words of a file.
pub(super) struct Words {
    /// What the file was read as, for people.
    pub kind: String,
    /// One reading, or those that the syntax itself keeps apart.
    pub readings: Vec<Reading>,
    /// The bits of a word. Never zero.
    pub bits: usize,
    pub marks: Marks,
}

/// Where one reading might end and another start. Places are bits from the start of the file's data.
#[derive(Default)]
pub(super) struct Marks {
    /// The start of each line, row or innermost list.
    pub lines: Vec<usize>,
    /// The start of each run of adjacent lines.
    pub blocks: Vec<usize>,
    /// Where data goes on after text or a short line.
    pub breaks: Vec<usize>,
    /// What the first of the breaks is, unless they all stand between readings.
    pub interruption: Option<Problem>,
    /// What to say if the lines stay one reading.
    pub if_joined: Option<Problem>,
    /// Whether the lines are lists in brackets.
    pub listed: bool,
    /// Whether the addresses show the lines to be parts of one memory.
    pub addressed: bool,
}

impl Words {
    pub(crate) fn new(kind: impl Into<String>, readings: Vec<Reading>, bits: usize) -> Self {
        Self { kind: kind.into(), readings, bits, marks: Marks::default() }
    }

    /// Takes all the readings as one.
    pub(crate) fn join(&mut self) -> Reading {
        let mut readings = std::mem::take(&mut self.readings).into_iter();
        let mut all = readings.next().unwrap_or_default();
        readings.for_each(|reading| all.append(&reading, 0, reading.len()));
        all
    }
}

/// The readings of a file.
pub(super) enum Data {
    /// What the file was read as, and its readings.
    Bits(String, Vec<Reading>),
    Counts(Counts),
}

/// A file's data, and what else it tells.
pub(super) struct Found {
    pub data: Data,
    /// The device of each reading, if the file names them.
    pub devices: Vec<String>,
    /// The conditions of each reading that the file states, or nothing.
    pub conditions: Vec<Vec<(String, f64)>>,
    pub notes: Vec<Problem>,
}

pub(super) fn raw(bytes: &[u8]) -> Words {
    Words::new("raw bytes", vec![bytes.into()], 8)
}

impl Found {
    pub(crate) fn new(data: Data, notes: Vec<Problem>) -> Self {
        Self { data, devices: Vec::new(), conditions: Vec::new(), notes }
    }

    pub(crate) fn with_group_of(mut self, text: &str) -> Result<Self, Problem> {
        if let Data::Counts(counts) = &mut self.data {
            counts.group = stated_group(text)?.unwrap_or(counts.group);
        }
        Ok(self)
    }
}

/// The rings in a comparison tree, if a comment states them.
fn stated_group(text: &str) -> Result<Option<usize>, Problem> {
    let stated = text.split(['\r', '\n']).take(64).find_map(|line| line.strip_prefix("# group:"));
    let group = |stated: &str| {
        let group = stated.parse().ok().filter(|&group| Counts::is_group(group));
        group.ok_or_else(|| Problem::new(format!("its group {} is no power of two", quote(stated))))
    };
    stated.map(|rest| group(rest.trim_end_matches([',', ';']).trim())).transpose()
}
