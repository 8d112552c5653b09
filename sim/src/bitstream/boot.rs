//! An iCE40 that loads its bitstreams from the flash, as at power-up and at a warm boot.

use super::board::{BitstreamBoard, Configuration};
use super::error::BitstreamError;
use super::fabric::Open;
use crate::board::{FlashChip, SerialLine, Served};
use crate::silicon::Silicon;
use pufkey_bsp::board::Design;
use pufkey_bsp::loader::image;
use pufkey_bsp::protocol::frame::FLAG;
use std::path::Path;

/// What the chip does about a bitstream.
#[derive(Debug)]
pub enum Boot<'a> {
    /// It has loaded one: at power-up, or as that image of a warm boot.
    Loaded(Option<usize>),
    /// It finds no whole one, and so does nothing until it is restarted.
    Missing(Option<usize>),
    /// It finds one that cannot be simulated.
    Unusable(&'a BitstreamError),
}

/// A board whose flash decides what it runs. Block RAM starts with noise, and keeps its content at a warm boot.
pub struct BootedBoard<F> {
    /// What runs now.
    pub board: BitstreamBoard,
    design: Design,
    /// Each bitstream that was unpacked so far.
    known: Vec<(Vec<u8>, Configuration)>,
    /// What the host has sent, and the line has had no room for.
    waiting: Vec<u8>,
    /// Hears of each boot, and sees the board as it was until then.
    tell: F,
}

impl<F: FnMut(Boot, &BitstreamBoard)> BootedBoard<F> {
    /// The board of `design` at power-up, with `image` in its flash.
    pub fn new(design: &Design, silicon: Silicon, image: Vec<u8>, tell: F) -> Self {
        let board = BitstreamBoard::new(&Configuration::blank(design), Open::High, silicon, image);
        let mut booted = Self { board, design: design.clone(), known: Vec::new(), waiting: Vec::new(), tell };
        booted.load(None);
        booted
    }

    fn unpacked(&mut self, bitstream: &[u8]) -> Result<Configuration, BitstreamError> {
        if let Some((_, configuration)) = self.known.iter().find(|(known, _)| known == bitstream) {
            return Ok(configuration.clone());
        }
        let configuration = Configuration::unpack(bitstream, Path::new("flash"), &self.design)?;
        self.known.push((bitstream.to_vec(), configuration.clone()));
        Ok(configuration)
    }

    fn load(&mut self, image: Option<usize>) {
        let bitstream = image::booted(&self.board.flash().image, image).map(<[u8]>::to_vec);
        let found = bitstream.map(|bitstream| self.unpacked(&bitstream));
        let event = match &found {
            Some(Ok(_)) => Boot::Loaded(image),
            Some(Err(error)) => Boot::Unusable(error),
            None => Boot::Missing(image),
        };
        (self.tell)(event, &self.board);
        let configuration = found.and_then(Result::ok).unwrap_or_else(|| Configuration::blank(&self.design));
        self.board.configure(&configuration, image.is_some());
    }

    /// A host that calls a loader sends one request again and again, and far faster than time passes here. So the line
    /// gets a frame only when it is quiet, and none of its repeats.
    fn send_a_frame(&mut self) {
        let end = self.waiting.windows(2).position(|pair| pair == [FLAG; 2]).map_or(self.waiting.len(), |at| at + 1);
        let frame: Vec<u8> = self.waiting.drain(..end).collect();
        let repeats = self.waiting.chunks(end).take_while(|next| end > 2 && **next == frame).count();
        self.waiting.drain(..repeats * end);
        self.board.line.send(&frame);
    }
}

impl<F: FnMut(Boot, &BitstreamBoard)> Served for BootedBoard<F> {
    fn tick(&mut self) {
        if !self.waiting.is_empty() && self.board.line.is_quiet() {
            self.send_a_frame();
        }
        self.board.tick();
        if let Some(image) = self.board.reboots_into() {
            self.load(Some(image));
        }
    }

    fn is_idle(&self) -> bool {
        self.board.is_idle() && self.waiting.is_empty()
    }

    /// A loader listens only while it starts.
    fn listens(&self) -> bool {
        true
    }

    fn hear(&mut self, bytes: &[u8]) {
        self.waiting.extend(bytes);
    }

    fn line(&mut self) -> &mut SerialLine {
        self.board.line()
    }

    fn flash(&mut self) -> &mut FlashChip {
        self.board.flash()
    }

    fn restart(&mut self) -> u64 {
        self.load(None);
        self.board.configuration.edge_hz()
    }
}
