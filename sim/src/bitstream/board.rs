//! A bitstream among simulated parts.

use super::error::BitstreamError;
use super::fabric::{in_order, Fabric, Open};
use super::netlist::{on_pin, Net, Netlist, ASLEEP, HIGH, LOCKED};
use super::rings::{self, Cut, Oscillators};
use super::unpack::unpack;
use crate::board::{FlashChip, SerialLine, Served, MEMORY_SLEEP_MICROSECONDS};
use crate::silicon::Silicon;
use pufkey_bsp::board::Design;
use pufkey_bsp::description::PinLevel;
use std::path::Path;
use std::sync::Arc;

/// A PLL may lock almost at once, which is the harder case for block RAM that still sleeps.
const LOCK_SECONDS: f64 = 1e-6;
/// The edges of the clock for which a design must leave its rings, flash and UART alone to count as idle. The slowest
/// decoder takes half as many.
const IDLE_EDGES: u64 = 1 << 18;
/// A design that can start another may be waiting to do so, as the loader does for a few milliseconds.
const REBOOT_IDLE_SECONDS: f64 = 5e-3;
/// The edges after which a design that is never idle counts as started: several times three tries of the longest code.
const START_EDGES: u64 = 1 << 22;

/// An unpacked bitstream for one board.
#[derive(Clone)]
pub struct Configuration {
    netlist: Arc<Netlist>,
    cuts: Arc<[Cut]>,
    /// Each net that the board's oscillator drives, directly or through a PLL, with its frequency. The first is fastest.
    clocks: Vec<(Net, f64)>,
    design: Design,
}

impl Configuration {
    /// Unpacks the `bitstream` that lies at `path`. Of `design`, only the board, the baud rate and the ring set count.
    pub fn unpack(bitstream: &[u8], path: &Path, design: &Design) -> Result<Self, BitstreamError> {
        let mut routed = path.with_extension("").into_os_string();
        routed.push("_routed.json");
        let (board, oscillator) = (&design.board, &design.board.clock);
        let mut netlist = unpack(bitstream, routed.as_ref(), board)?;
        let cuts = rings::cut(&mut netlist, design.layout).into();
        in_order(&mut netlist).map_err(|gate| BitstreamError::Loop {
            place: netlist.gates[gate].place().map_or("a carry chain".into(), |place| place.to_string()),
            set: design.layout.set(),
        })?;
        let plls = netlist.clocks.iter().filter(|pll| pll.pin == oscillator.pin).map(|pll| (pll.net, pll.ratio));
        let clocks = plls.chain(on_pin(&netlist.inputs, &oscillator.pin).map(|net| (net, 1.0)));
        let mut clocks: Vec<_> = clocks.map(|(net, ratio)| (net, ratio * oscillator.hz as f64)).collect();
        clocks.sort_by(|first, second| second.1.total_cmp(&first.1));
        if clocks.is_empty() {
            return Err(BitstreamError::NoClock { pin: oscillator.pin.clone(), board: board.name.clone() });
        }
        Ok(Self { netlist: netlist.into(), cuts, clocks, design: design.clone() })
    }

    /// A chip that has loaded nothing.
    pub(super) fn blank(design: &Design) -> Self {
        let (clock, hz) = (LOCKED + 1, design.board.clock.hz as f64);
        let netlist = Netlist { nets: clock as usize + 1, ..Netlist::default() };
        Self { netlist: netlist.into(), cuts: [].into(), clocks: vec![(clock, hz)], design: design.clone() }
    }

    /// What did not come from the bits.
    pub fn assumed(&self) -> &[String] {
        &self.netlist.assumed
    }

    pub(super) fn design(&self) -> &Design {
        &self.design
    }

    /// The edges of the fastest clock in a second. The flash and the UART are looked at after each.
    pub(super) fn edge_hz(&self) -> u64 {
        (2.0 * self.clocks[0].1).round() as u64
    }
}

/// The nets of the board's pins. An output that nothing drives is high.
struct Pins {
    rx: Option<Net>,
    miso: Option<Net>,
    tx: Net,
    select: Net,
    clock: Net,
    mosi: Net,
    hold: Net,
}

/// A bitstream with rings, a flash and a host on its pins.
pub struct BitstreamBoard {
    /// The host's end of the UART.
    pub line: SerialLine,
    flash: FlashChip,
    silicon: Silicon,
    pub(super) configuration: Configuration,
    open: Open,
    fabric: Fabric,
    pins: Pins,
    oscillators: Oscillators,
    /// The seconds since the configuration, and the edges that each clock has had.
    now: f64,
    edges: Vec<u64>,
    /// The edges since the rings, the flash or the UART were last in use.
    still_for: u64,
    /// How many of those make it idle.
    idle_after: u64,
    has_started: bool,
}

impl BitstreamBoard {
    /// A board that has just been configured, with `image` in its flash.
    pub fn new(configuration: &Configuration, open: Open, silicon: Silicon, image: Vec<u8>) -> Self {
        let Configuration { netlist, cuts, clocks, design } = configuration;
        let (board, flash) = (&design.board, &design.board.flash);
        let output = |pin: &str| on_pin(&netlist.outputs, pin).unwrap_or(HIGH);
        let pins = Pins {
            rx: on_pin(&netlist.inputs, &board.uart.rx),
            miso: on_pin(&netlist.inputs, &flash.miso),
            tx: output(&board.uart.tx),
            select: output(&flash.select),
            clock: output(&flash.clock),
            mosi: output(&flash.mosi),
            hold: flash.hold.as_deref().map_or(HIGH, output),
        };
        let is_high = |pin: &String| match &board.button {
            Some(button) if button.pin == *pin => button.active == PinLevel::Low,
            _ => [&board.uart.rx, &flash.miso].contains(&pin) || (open == Open::High && *pin != board.clock.pin),
        };
        let inputs = netlist.inputs.iter().filter(|pad| is_high(&pad.pin)).map(|pad| pad.net);
        // Rings rest high.
        let high = inputs.chain(cuts.iter().map(|cut| cut.output)).chain((open == Open::High).then_some(ASLEEP));
        let watched: Vec<Net> = cuts.iter().map(|cut| cut.wants).collect();
        Self {
            line: SerialLine::at(configuration.edge_hz(), design.baud),
            flash: FlashChip::of(flash, image, configuration.edge_hz()),
            silicon,
            configuration: configuration.clone(),
            open,
            fabric: Fabric::new(netlist, open, &high.collect::<Vec<_>>(), &watched),
            pins,
            oscillators: Oscillators::default(),
            now: 0.0,
            edges: vec![0; clocks.len()],
            still_for: 0,
            idle_after: IDLE_EDGES.max(netlist.reboots.len() as u64 * (REBOOT_IDLE_SECONDS * 2.0 * clocks[0].1) as u64),
            has_started: false,
        }
    }

    /// Runs until the design has done what it does at power-up.
    pub fn start(&mut self) {
        while !self.has_started {
            self.tick();
        }
    }

    /// The level that the design drives on a pin of its package.
    pub fn pin(&self, pin: &str) -> Option<bool> {
        on_pin(&self.configuration.netlist.outputs, pin).map(|net| self.fabric.level(net))
    }

    /// The bits of each block RAM, by its place.
    pub fn memories(&self) -> impl Iterator<Item = ([usize; 3], &[bool])> {
        let places = self.configuration.netlist.memories.iter().map(|memory| memory.place);
        places.zip(self.fabric.memories.iter().map(Vec::as_slice))
    }

    /// The seconds since it was configured.
    pub fn seconds(&self) -> f64 {
        self.now
    }

    /// The image that the design has the chip load now, if any.
    pub(super) fn reboots_into(&self) -> Option<usize> {
        let reboot = self.configuration.netlist.reboots.iter().find(|reboot| self.fabric.level(reboot.boot))?;
        Some(reboot.image.iter().rfold(0, |number, &bit| 2 * number + usize::from(self.fabric.level(bit))))
    }

    /// Loads another bitstream. If it `is_warm`, a RAM that both use and that this one does not fill keeps its content.
    pub(super) fn configure(&mut self, configuration: &Configuration, is_warm: bool) {
        let mut next = Self::new(configuration, self.open, self.silicon.clone(), std::mem::take(&mut self.flash.image));
        let memories = configuration.netlist.memories.iter().zip(&mut next.fabric.memories);
        for (memory, bits) in memories.filter(|(memory, _)| is_warm && memory.content.is_none()) {
            if let Some((_, kept)) = self.memories().find(|(place, _)| *place == memory.place) {
                *bits = kept.into();
            }
        }
        next.line.received = std::mem::take(&mut self.line.received);
        *self = next;
    }

    /// Runs to the next edge of any clock, and says whether the fastest had one.
    fn advance(&mut self) -> bool {
        let Configuration { clocks, cuts, .. } = &self.configuration;
        let due = |edges: u64, hz: f64| (edges + 1) as f64 / (2.0 * hz);
        let next = clocks.iter().zip(&self.edges).map(|(&(_, hz), &edges)| due(edges, hz)).fold(f64::MAX, f64::min);
        self.oscillators.run(&mut self.fabric, cuts, &mut self.silicon, next - self.now);
        let before = self.edges[0];
        for (&(net, hz), edges) in clocks.iter().zip(&mut self.edges) {
            if due(*edges, hz) == next {
                *edges += 1;
                self.fabric.set(net, *edges % 2 == 1);
            }
        }
        self.now = next;
        self.fabric.settle();
        self.edges[0] > before
    }
}

impl Served for BitstreamBoard {
    fn tick(&mut self) {
        while !self.advance() {}
        let Self { fabric, pins, .. } = self;
        let [tx, select, clock, mosi, hold] =
            [pins.tx, pins.select, pins.clock, pins.mosi, pins.hold].map(|net| fabric.level(net));
        self.flash.present = hold;
        let (rx, miso) = (self.line.step(tx), self.flash.step(select, clock, mosi));
        pins.rx.into_iter().for_each(|net| fabric.set(net, rx));
        pins.miso.into_iter().for_each(|net| fabric.set(net, miso));
        fabric.set(LOCKED, self.now > LOCK_SECONDS);
        fabric.set(ASLEEP, self.open == Open::High && self.now * 1e6 < MEMORY_SLEEP_MICROSECONDS as f64);
        fabric.settle();
        let is_still = self.line.is_quiet() && (select || !clock) && !self.oscillators.are_running();
        self.still_for = if is_still { self.still_for + 1 } else { 0 };
        self.has_started |= self.is_idle() || self.edges[0] > START_EDGES;
    }

    fn is_idle(&self) -> bool {
        self.still_for >= self.idle_after && self.line.is_quiet()
    }

    fn listens(&self) -> bool {
        self.has_started
    }

    fn line(&mut self) -> &mut SerialLine {
        &mut self.line
    }

    fn flash(&mut self) -> &mut FlashChip {
        &mut self.flash
    }

    fn restart(&mut self) -> u64 {
        self.configure(&self.configuration.clone(), false);
        self.configuration.edge_hz()
    }
}
