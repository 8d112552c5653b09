//! The key block inside a design of its own, which shares the flash and the UART with it.

use super::devices::{design, Device};
use super::socket::Socket;
use pufkey_bsp::board::spi::READ;
use pufkey_bsp::board::{Design, KeyBlock, SpiMaster, UartSender};
use pufkey_bsp::protocol::frame;
use pufkey_hdl::prelude::*;
use pufkey_sim::bench::Bench;
use pufkey_sim::board::{quickened, FlashChip, SerialLine};
use pufkey_sim::silicon::Silicon;

/// What the design keeps at the start of the flash.
const GREETING: &[u8] = b"open";

/// Once the flash is free, it reads its greeting and sends that on the UART.
#[derive(LogicBlock)]
struct Greeter {
    clock: Signal<In, Clock>,
    uart_rx: Signal<In, Bit>,
    uart_tx: Signal<Out, Bit>,
    flash_ss: Signal<Out, Bit>,
    flash_sck: Signal<Out, Bit>,
    flash_mosi: Signal<Out, Bit>,
    flash_miso: Signal<In, Bit>,
    keys: KeyBlock,
    spi: SpiMaster,
    uart: UartSender,
    /// The bytes so far: an instruction, three of an address and four of data. Nine is the end.
    step: DFF<Bits<4>>,
    moves: Signal<Local, Bit>,
    read: Constant<Bits<8>>,
}

clocked!(Greeter);

impl Logic for Greeter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, step);
        clock!(self, clock, keys, spi, uart);
        self.keys.reset.next = false;
        self.keys.uart_rx.next = self.uart_rx.val();
        self.uart_tx.next = self.keys.uart_tx.val() & self.uart.line.val();
        self.keys.flash_miso.next = self.flash_miso.val();
        self.spi.miso.next = self.flash_miso.val();
        if self.keys.flash_busy.val() {
            self.flash_ss.next = self.keys.flash_ss.val();
            self.flash_sck.next = self.keys.flash_sck.val();
            self.flash_mosi.next = self.keys.flash_mosi.val();
        } else {
            self.flash_ss.next = (self.step.q.val() == 0) | (self.step.q.val() == 9);
            self.flash_sck.next = self.spi.sck.val();
            self.flash_mosi.next = self.spi.mosi.val();
        }

        self.moves.next = !self.keys.flash_busy.val()
            & (self.step.q.val() < 9)
            & self.spi.send.ready.val()
            & self.uart.bytes.ready.val();
        self.step.d.next = self.step.q.val() + self.moves.val();
        self.spi.send.valid.next = self.moves.val() & (self.step.q.val() < 8);
        self.spi.send.data.next = 0.into();
        if self.step.q.val() == 0 {
            self.spi.send.data.next = self.read.val();
        }
        self.uart.bytes.valid.next = self.moves.val() & (self.step.q.val() > 4);
        self.uart.bytes.data.next = self.spi.received.val();
    }
}

/// That design on a board.
struct Product {
    design: Design,
    chip: u64,
    bench: Bench<Greeter>,
    silicon: Silicon,
    flash: FlashChip,
    line: SerialLine,
    /// Whether `key` was ever other than zero.
    had_key: bool,
}

impl Product {
    fn new(design: &Design, chip: u64, mut image: Vec<u8>) -> Self {
        image.splice(..GREETING.len().min(image.len()), GREETING.iter().copied());
        let greeter = Greeter {
            clock: Signal::default(),
            uart_rx: Signal::default(),
            uart_tx: Signal::default(),
            flash_ss: Signal::default(),
            flash_sck: Signal::default(),
            flash_mosi: Signal::default(),
            flash_miso: Signal::default(),
            keys: KeyBlock::new(design).unwrap(),
            spi: SpiMaster::default(),
            uart: UartSender::new(design.clock_hz),
            step: DFF::default(),
            moves: Signal::default(),
            read: constant(READ.into()),
        };
        let (flash, line) = (FlashChip::new(image, design.clock_hz), SerialLine::new(design.clock_hz));
        let silicon = Silicon::for_design(design, chip);
        Self { design: design.clone(), chip, bench: Bench::new(greeter), silicon, flash, line, had_key: false }
    }

    fn tick(&mut self) {
        let pins = &mut *self.bench.circuit;
        pins.uart_rx.next = self.line.step(pins.uart_tx.val());
        pins.flash_miso.next = self.flash.step(pins.flash_ss.val(), pins.flash_sck.val(), pins.flash_mosi.val());
        self.bench.tick();
        self.silicon.step(&mut self.bench.circuit.keys.system.sampler);
        self.had_key |= self.bench.circuit.keys.key.val().any();
    }

    /// Runs until the design has greeted and the block listens, and returns what came on the UART.
    fn settle(&mut self) -> Vec<u8> {
        let limit = self.bench.cycles() + 1_000_000;
        let is_at_rest = |it: &Greeter| it.step.q.val() == 9 && it.keys.system.engine.listening.val();
        while !(is_at_rest(&self.bench.circuit) && self.line.is_quiet()) {
            assert!(self.bench.cycles() < limit, "the design hangs");
            self.tick();
        }
        std::mem::take(&mut self.line.received)
    }
}

impl Device for Product {
    fn start(&mut self, image: Vec<u8>) {
        *self = Self::new(&self.design, self.chip, image);
    }

    /// After a start the host hears the greeting too.
    fn answer(&mut self, request: &[u8]) -> Vec<u8> {
        let before = self.settle();
        self.line.send(&frame::encode(request));
        [before, self.settle()].concat()
    }
}

#[test]
fn a_design_gets_the_key_of_its_record_and_shares_the_flash_and_the_uart() {
    let design = quickened(design("polar-128"));
    let mut socket = Socket::new(Product::new(&design, 1, Vec::new()));
    socket.provision("--trials 1").exits(0);
    socket.verify().exits(0);
    let image = socket.device.flash.image.clone();

    let mut product = Product::new(&design, 1, image.clone());
    assert_eq!(product.settle(), GREETING);
    let keys = &product.bench.circuit.keys;
    assert_eq!(socket.lines()[0]["key"], format!("{:032x}", keys.key.val().to_u128()));
    assert!(keys.key_valid.val() && !keys.failed.val() && (1..=9).contains(&keys.drift.val().to_u8()));

    for (case, chip, image) in [("another chip", 2, image.clone()), ("a blank flash", 1, Vec::new())] {
        let mut product = Product::new(&design, chip, image);
        assert_eq!(product.settle(), GREETING, "{case}");
        assert!(!product.had_key && product.bench.circuit.keys.failed.val(), "{case}");
    }
    let mut product = Product::new(&design, 1, image);
    product.flash.present = false;
    for _ in 0..2 * product.bench.circuit.keys.cycles_to_key() {
        product.tick();
        let keys = &product.bench.circuit.keys;
        assert!(!product.had_key && keys.flash_busy.val() && !keys.failed.val(), "a silent flash");
    }
    product.flash.present = true;
    assert!(product.settle() == GREETING && product.had_key);
}
