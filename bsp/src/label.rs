//! What a bitstream says of itself.
//!
//! A bitstream starts with a comment, which the FPGA passes over. Ours is one line:
//!
//! ```text
//! pufkey board=icebreaker flash=standard code=ring-128 step=0.97 profile=device rings=44f03d8703c8a09e
//! ```
//!
//! For any ring set but 0 the line ends with its number, as in `set=1`. That of a loader ends with `top=loader`.

use crate::board::Design;
use crate::description::{Description, FlashKind};
use crate::protocol::Profile;
use pufkey_hdl::model::{Construction, Decoder, Extraction};
use std::fmt;

/// What `flash` must know to tell whether a bitstream suits a board and its helper data.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Label {
    /// The name of the board.
    pub board: String,
    /// The kind of its flash.
    pub flash: FlashKind,
    /// The construction.
    pub code: Construction,
    /// The extraction. Signs have no `step`.
    pub extraction: Extraction,
    /// The profile.
    pub profile: Profile,
    /// The ring fingerprint.
    pub rings: u64,
    /// The ring set.
    pub ring_set: usize,
    /// Whether the bitstream is a [loader](crate::loader).
    pub is_loader: bool,
}

impl Label {
    /// The label of a bitstream of `design`.
    pub fn of(design: &Design) -> Self {
        Self {
            board: design.board.name.clone(),
            flash: design.board.flash.kind,
            code: design.code.clone(),
            extraction: design.extraction,
            profile: design.profile,
            rings: design.fingerprint(),
            ring_set: design.layout.set(),
            is_loader: false,
        }
    }

    /// The design that it tells of, on `board` or else on the one that it names. It does not tell the decoder or the
    /// services.
    #[doc(hidden)]
    pub fn design(&self, board: Option<Description>) -> Result<Design, String> {
        let (name, named) = (&self.board, Description::named(&self.board));
        let board = board.or(named.clone()).ok_or(format!("it is for the board {name:?}; give its file to --board"))?;
        if let Some(named) = named.filter(|named| named.device != board.device) {
            let (device, other) = (named.device, board.device);
            return Err(format!("it is for the {device} of {name}, and not for the {other}; give --board {name}"));
        }
        Design::with_ring_set(&board, &self.code, Decoder::default(), self.profile, self.extraction, self.ring_set)
            .map_err(|misfit| misfit.to_string())
    }

    /// Reads a line of a comment. Fields of later releases are passed over.
    pub fn parse(line: &str) -> Option<Self> {
        let fields = line.strip_prefix("pufkey ")?.split(' ').filter_map(|field| field.split_once('='));
        let field = |name: &str| fields.clone().find(|(key, _)| *key == name).map(|(_, value)| value);
        Some(Self {
            board: field("board").filter(|name| !name.contains(char::is_control))?.into(),
            flash: FlashKind::ALL.into_iter().find(|kind| field("flash") == Some(kind.name()))?,
            code: field("code")?.parse().ok()?,
            extraction: field("step")
                .map_or(Some(Extraction::Sign), |step| step.parse().ok().map(Extraction::Dither))?,
            profile: field("profile")?.parse().ok()?,
            rings: u64::from_str_radix(field("rings")?, 16).ok()?,
            ring_set: field("set").map_or(Ok(0), str::parse).ok()?,
            is_loader: field("top") == Some("loader"),
        })
    }

    /// The label of a bitstream, or of the first image in it that has one.
    pub fn find(bitstream: &[u8]) -> Option<Self> {
        // A comment starts with two bytes, and each of its lines ends with a zero. In a file of text it starts with `//`.
        const STARTS: [&[u8]; 2] = [b"\xFF\0pufkey ", b"//pufkey "];
        let start = bitstream.windows(STARTS[0].len()).position(|bytes| STARTS.contains(&bytes))?;
        let line = bitstream[start + 2..].split(|byte| b"\0\r\n".contains(byte)).next()?;
        Self::parse(str::from_utf8(line).ok()?)
    }

    /// The bitstream as text, which nextpnr wrote for `icepack`, with this label for its comment.
    pub fn attach(&self, ascii: &str) -> String {
        let uncommented = ascii.strip_prefix(".comment").and_then(|rest| rest.split_once('\n'));
        format!(".comment\n{self}\n{}", uncommented.map_or(ascii, |(_, rest)| rest))
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { board, flash, code, extraction, profile, rings, ring_set, is_loader } = self;
        let step = extraction.step().map_or(String::new(), |step| format!(" step={step}"));
        let (flash, code) = (flash.name(), code.name());
        write!(f, "pufkey board={board} flash={flash} code={code}{step} profile={profile} rings={rings:016x}")?;
        if *ring_set != 0 {
            write!(f, " set={ring_set}")?;
        }
        f.write_str(if *is_loader { " top=loader" } else { "" })
    }
}
