//! The outer decoders that a construction needs, behind one set of ports.

use super::row::Places;
use super::schedule::{Job, Label, Op};
use crate::outer::{BerlekampDecoder, InterpolationDecoder, ReedMullerDecoder};
use crate::prelude::*;
use pufkey_model::outer::Outer;
use pufkey_model::{Construction, Decoder};

/// Starts the job's decoder in the cycle after `fresh`. Each list holds one decoder or none.
#[circuit]
pub(super) struct OuterDecoders {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub job: Signal<In, Job>,
    pub fresh: Signal<In, Bit>,
    pub label: Signal<In, Label>,
    pub fetch: Signal<Out, Bit>,
    pub symbol: Signal<In, Bits<6>>,
    pub plane: Signal<In, Bit>,
    pub erased: Signal<In, Bit>,
    pub chosen: Signal<In, Bit>,
    pub put: Signal<Out, Bit>,
    /// The corrected label, at the place in the message of every level of its kind.
    pub corrected: Signal<Out, Bits<11>>,
    pub done: Signal<Out, Bit>,
    pub failed: Signal<Out, Bit>,
    start_reed_solomon: DFF<Bit>,
    start_reed_muller: DFF<Bit>,
    afresh: DFF<Bit>,
    berlekamp: Vec<BerlekampDecoder>,
    interpolation: Vec<InterpolationDecoder>,
    reed_muller: Vec<ReedMullerDecoder>,
    corrected_symbol: Signal<Local, Bits<6>>,
    plane_mask: Constant<Bits<11>>,
    symbol_mask: Constant<Bits<6>>,
    symbol_places: Vec<Constant<Bits<4>>>,
}

impl OuterDecoders {
    pub(super) fn new(code: &Construction, decoder: Decoder) -> Self {
        let (mut solomon, mut muller) = (Vec::new(), Vec::new());
        for level in code.levels() {
            solomon.push(if let Outer::ReedSolomon(code) = &level.outer { Some(code) } else { None });
            muller.push(if let Outer::ReedMuller(code) = &level.outer { Some(code) } else { None });
        }
        let places = Places::of(code);
        let needs = |wanted| decoder == wanted && solomon.iter().any(Option::is_some);
        OuterDecodersParts {
            plane_mask: constant(places.planes),
            symbol_mask: constant(places.symbol_mask),
            symbol_places: constants(places.symbols),
            berlekamp: Vec::from_iter(needs(Decoder::Paper).then(|| BerlekampDecoder::new(&solomon))),
            interpolation: Vec::from_iter(needs(Decoder::Gmd).then(|| InterpolationDecoder::new(&solomon))),
            reed_muller: Vec::from_iter(muller.iter().any(Option::is_some).then(|| ReedMullerDecoder::new(&muller))),
        }
        .wired()
    }

    /// The programs of those decoders that have one, each with a title.
    pub(super) fn listings(&self) -> impl Iterator<Item = (&'static str, String)> + '_ {
        let berlekamp = self.berlekamp.iter().map(|decoder| ("Berlekamp-Massey decoder", decoder.listing()));
        berlekamp.chain(self.reed_muller.iter().map(|decoder| ("Reed-Muller decoder", decoder.listing())))
    }
}

impl Logic for OuterDecoders {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, start_reed_solomon, start_reed_muller, afresh);
        self.start_reed_solomon.d.next = self.fresh.val()
            && ((self.job.val().op == Op::Berlekamp)
                || (self.job.val().op == Op::Restart)
                || (self.job.val().op == Op::Interpolate))
            && !self.reset.val();
        self.start_reed_muller.d.next = self.fresh.val() && (self.job.val().op == Op::ReedMuller) && !self.reset.val();
        self.afresh.d.next = self.job.val().op == Op::Restart;
        self.fetch.next = false;
        self.put.next = false;
        self.done.next = false;
        self.failed.next = false;
        self.corrected_symbol.next = 0.into();
        self.corrected.next = 0.into();
        for i in 0..self.berlekamp.len() {
            self.berlekamp[i].clock.next = self.clock.val();
            self.berlekamp[i].port.reset.next = self.reset.val();
            self.berlekamp[i].port.start.next = self.start_reed_solomon.q.val();
            self.berlekamp[i].port.level.next = self.label.val().level;
            self.berlekamp[i].port.symbol.next = self.symbol.val();
            self.berlekamp[i].port.erased.next = self.erased.val();
            self.fetch.next = self.berlekamp[i].port.fetch.val();
            self.put.next = self.berlekamp[i].port.put.val();
            self.corrected_symbol.next = self.berlekamp[i].port.corrected.val();
            self.done.next = self.berlekamp[i].port.done.val();
            self.failed.next = self.berlekamp[i].port.failed.val();
        }
        for i in 0..self.interpolation.len() {
            self.interpolation[i].clock.next = self.clock.val();
            self.interpolation[i].port.reset.next = self.reset.val();
            self.interpolation[i].port.start.next = self.start_reed_solomon.q.val();
            self.interpolation[i].port.level.next = self.label.val().level;
            self.interpolation[i].port.symbol.next = self.symbol.val();
            self.interpolation[i].port.erased.next = false;
            self.interpolation[i].first.next = self.afresh.q.val();
            self.interpolation[i].chosen.next = self.chosen.val();
            self.fetch.next = self.interpolation[i].port.fetch.val();
            self.put.next = self.interpolation[i].port.put.val();
            self.corrected_symbol.next = self.interpolation[i].port.corrected.val();
            self.done.next = self.interpolation[i].port.done.val();
            self.failed.next = self.interpolation[i].port.failed.val();
        }
        for i in 0..self.reed_muller.len() {
            self.reed_muller[i].clock.next = self.clock.val();
            self.reed_muller[i].port.reset.next = self.reset.val();
            self.reed_muller[i].port.start.next = self.start_reed_muller.q.val();
            self.reed_muller[i].port.level.next = self.label.val().level;
            self.reed_muller[i].port.symbol.next = bit_cast::<6, 1>(self.plane.val().into());
            self.reed_muller[i].port.erased.next = self.erased.val();
            self.fetch.next = self.fetch.val() || self.reed_muller[i].port.fetch.val();
            self.put.next = self.put.val() || self.reed_muller[i].port.put.val();
            if self.reed_muller[i].port.corrected.val().get_bit(0) {
                self.corrected.next = self.plane_mask.val();
            }
            self.done.next = self.done.val() || self.reed_muller[i].port.done.val();
            if self.reed_muller[i].port.done.val() {
                self.failed.next = self.reed_muller[i].port.failed.val();
            }
        }
        for i in 0..self.symbol_places.len() {
            self.corrected.next = self.corrected.val()
                | (bit_cast::<11, 6>(self.corrected_symbol.val() & self.symbol_mask.val())
                    << self.symbol_places[i].val().index().val());
        }
    }
}
