//! A project's settings, read from its `pufkey.toml`.

use crate::description::fields::{Field, Mistake, Table};
use crate::description::{read_text, Description, BAUDS, SYSTEM_HZ};
use crate::loader::mailbox;
use crate::rings::Layout;
use pufkey_hdl::model::Construction;
use std::io;
use std::path::{Component, Path};

/// The file that makes a folder a project.
pub const FILE: &str = "pufkey.toml";
/// The folder in it that a build writes to.
pub const BUILD: &str = "build";
/// The file in it that keeps its loader.
pub const LOADER: &str = "loader.bin";

const FIELDS: [&str; 10] =
    ["board", "code", "key", "top", "sources", "pins", "clock_mhz", "baud", "ring_set", "services"];

/// The way by which a project's design gets its key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum KeySource {
    /// A [`KeyBlock`](crate::board::KeyBlock) inside it.
    Block,
    /// The [loader](crate::loader), which runs before it.
    Loader,
}

impl KeySource {
    /// Each, with its name in the file.
    pub const NAMED: &[(&str, Self)] = &[("block", Self::Block), ("loader", Self::Loader)];

    /// The loader where the board can have one.
    pub fn usual(board: &Description) -> Self {
        mailbox::bank(board.device).map_or(Self::Block, |_| Self::Loader)
    }

    /// Its name in the file.
    pub fn name(self) -> &'static str {
        Self::NAMED.iter().find(|(_, source)| *source == self).expect("each has a name").0
    }
}

/// A user's design, and the key that it gets. Its paths start from its folder.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Project {
    /// The board's name, or the path of its description.
    pub board_source: String,
    /// That board, with the project's baud rate, and the clock of its key block.
    pub board: Description,
    /// The clock of the user's design, unless it is the board's usual one. A loader keeps that.
    pub clock_hz: Option<u64>,
    /// The construction.
    pub code: Construction,
    /// Where the key comes from.
    pub key: KeySource,
    /// The top module: letters, digits and underscores.
    pub top: String,
    /// The files of Verilog and SystemVerilog.
    pub sources: Vec<String>,
    /// The pin constraints.
    pub pins: String,
    /// The ring set.
    pub ring_set: u8,
    /// Whether the key block has the key services.
    pub services: bool,
}

/// Why a project's file cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ProjectError {
    /// It cannot be read.
    #[error("{FILE}: {0}; make it a TOML file in UTF-8, such as `pufkey new` writes")]
    Unreadable(io::Error),
    /// It is wrong.
    #[error("{FILE}: {0}")]
    Wrong(#[from] Mistake),
}

fn text<'a>(field: &'a Field, fix: &str) -> Result<&'a str, Mistake> {
    field.word().filter(|text| !text.is_empty() && !text.contains(char::is_control)).ok_or_else(|| field.unfit(fix))
}

/// It stands in the tools' scripts and in the names of files.
fn top(field: &Field) -> Result<String, Mistake> {
    let is_plain = |name: &&str| {
        name.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
            && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
            && name.len() <= 100
            && !name.starts_with("pufkey_")
    };
    let fix =
        "give the name of your top module: ASCII letters, digits and _, starting with neither a digit nor pufkey_";
    field.word().filter(is_plain).map(String::from).ok_or_else(|| field.unfit(fix))
}

/// A path that the tools can open. YoWASP's see only some folders by their full paths.
fn path(field: &Field) -> Result<String, Mistake> {
    let path = text(field, "give a file's path from the project's folder, in quotes")?;
    match Path::new(path).components().find(|part| *part != Component::CurDir) {
        Some(Component::Normal(_) | Component::ParentDir) => Ok(path.into()),
        _ => Err(field.unfit("give its path from the project's folder, such as \"../common/file\"")),
    }
}

/// yosys takes other endings for scripts, and expands patterns.
fn source(field: &Field) -> Result<String, Mistake> {
    let is_one_file = |path: &String| !path.contains(['*', '?', '[', '"']);
    let source = Some(path(field)?).filter(|path| path.ends_with(".v") || path.ends_with(".sv")).filter(is_one_file);
    source.ok_or_else(|| field.unfit("name each file, with the ending .v or .sv and without *, ?, [ or \""))
}

fn sources_of(field: &Field) -> Result<Vec<String>, Mistake> {
    let fix = "give a list of files, such as [\"top.v\"]";
    let items = Some(field.list(fix)?).filter(|items| !items.is_empty()).ok_or_else(|| field.unfit(fix))?;
    items.iter().map(source).collect()
}

fn whole(field: &Field, range: std::ops::RangeInclusive<f64>, meaning: &str) -> Result<u32, Mistake> {
    let number = field.number(range, meaning)?;
    (number.fract() == 0.0).then_some(number as u32).ok_or_else(|| field.unfit("give a whole number"))
}

/// The user's logic counts on its clock, so the PLL's nearest will not do in its place.
fn clock_hz(field: &Field, board: &Description) -> Result<u64, Mistake> {
    let wanted = field.hertz(SYSTEM_HZ, "the design's clock in MHz")?;
    let fix = "give a clock that the board's PLL makes";
    match board.pll(wanted).map(|pll| pll.output_hz) {
        Some(made) if made.abs_diff(wanted) <= wanted / 10_000 => Ok(wanted),
        Some(made) => Err(field.unfit(format!("{fix}, such as {}", made as f64 / 1e6))),
        None => Err(field.unfit(fix)),
    }
}

impl Project {
    /// The project in the present folder, if it has one.
    pub fn here() -> Result<Option<Self>, ProjectError> {
        match read_text(FILE.as_ref()) {
            Ok(text) => Ok(Some(Self::parse(&text)?)),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(cause) => Err(ProjectError::Unreadable(cause)),
        }
    }

    fn parse(toml: &str) -> Result<Self, Mistake> {
        let table = Table::parse(toml, &FIELDS)?;
        let [board_field, code, key, top_field, sources, pins, clock, baud, ring_set, services] =
            FIELDS.map(|name| table.field(name));
        let board_source = text(&board_field, "give a name from `pufkey boards`, or a description's file")?.to_owned();
        let mut board =
            Description::load(&board_source).map_err(|error| board_field.wrong("gives no board", error.to_string()))?;
        let (source, clock_hz) = (key.choice(KeySource::NAMED)?, clock.optional(|field| clock_hz(field, &board))?);
        let has_services = services.optional(Field::flag)?.unwrap_or(false);
        match source {
            KeySource::Block => board.clock.system_hz = clock_hz.or(board.clock.system_hz),
            KeySource::Loader if KeySource::usual(&board) != source => {
                return Err(key.unfit("give \"block\", since only an iCE40 can have a loader"));
            }
            KeySource::Loader if has_services => return Err(services.unfit("give false, since a loader has none")),
            KeySource::Loader => {}
        }
        let baud = baud.optional(|field| whole(field, BAUDS, "the bits a second"))?;
        board.uart.baud = baud.unwrap_or(board.uart.baud);
        let last_set = (Layout::sets(board.device) - 1) as f64;
        let named = code.word().and_then(|name| name.parse().ok());
        Ok(Self {
            code: named.ok_or_else(|| code.unfit("give a name from `pufkey codes`, such as \"polar-256\""))?,
            key: source,
            clock_hz,
            top: top(&top_field)?,
            sources: sources_of(&sources)?,
            pins: path(&pins)?,
            ring_set: ring_set.optional(|field| whole(field, 0.0..=last_set, "a ring set"))?.unwrap_or(0) as u8,
            services: has_services,
            board_source,
            board,
        })
    }
}
