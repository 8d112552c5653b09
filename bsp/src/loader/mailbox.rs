//! The block RAM in which the loader leaves the key.
//!
//! Each of its first 64 words has a byte in its low half, and the inverse of that byte in its high half. So one changed
//! bit always shows, and uniformly random content passes once in 2⁵¹² or less.
//!
//! | word | byte |
//! |---|---|
//! | 0 | [`FORMAT`] |
//! | 1 | [`CAME`] if there is a key, and otherwise zero, as all that follows |
//! | 2 to 30 | zero |
//! | 31 | the drift |
//! | 32 to 63 | the key; one of 128 bits is followed by zeros |
//!
//! An enrolled loader cannot be replaced, so neither this format nor the mailbox's place may ever change.

use crate::device::Device;
use pufkey_hdl::model::Key;
use pufkey_hdl::prelude::*;
use std::fmt::Write;

/// The number of the format.
pub const FORMAT: u8 = 1;
/// Says that the key came.
pub const CAME: u8 = 0xC3;
/// The words in use.
pub const WORDS: usize = 64;
/// The attribute that marks its RAM in a netlist.
pub const MAILBOX_ATTRIBUTE: &str = "pufkey_mailbox";
/// The bank of block RAM that it lies in. A bitstream fills a whole bank or leaves it alone.
pub(super) const BANK: u8 = 3;

/// A device that cannot load a second bitstream and keep its block RAM.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the loader needs an iCE40, and this is a {0}; take the key block, which suits every family")]
pub struct NoWarmBoot(Device);

/// nextpnr's names for the RAMs of the mailbox's bank, which is the top right of the chip. The first is the mailbox.
pub fn bank(device: Device) -> Result<Vec<String>, NoWarmBoot> {
    let die = device.die();
    let lowest = match device {
        Device::Hx8k | Device::Lp8k => 17,
        Device::Up5k => 21,
        _ => return Err(NoWarmBoot(device)),
    };
    Ok((lowest..die.rows).step_by(2).map(|y| format!("X{}/Y{y}/ram", die.ram_columns[1])).collect())
}

/// What the loader writes, given the key and the drift if they came.
pub fn words(came: Option<(&Key, u8)>) -> [u16; WORDS] {
    let mut bytes = [0; WORDS];
    bytes[0] = FORMAT;
    if let Some((key, drift)) = came {
        (bytes[1], bytes[31]) = (CAME, drift);
        bytes[32..][..key.as_slice().len()].copy_from_slice(key.as_slice());
    }
    bytes.map(|byte| u16::from_be_bytes([!byte, byte]))
}

/// The mailbox's RAM. It reads at every edge.
#[circuit]
pub struct Mailbox {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// The word to read.
    pub read_address: Signal<In, Bits<6>>,
    /// That word, an edge later.
    pub read_data: Signal<Out, Bits<16>>,
    /// Stores `write_data` at the next edge.
    pub write: Signal<In, Bit>,
    /// The word to write.
    pub write_address: Signal<In, Bits<6>>,
    /// What to write.
    pub write_data: Signal<In, Bits<16>>,
    _cells: Vec<u16>,
    _verilog: String,
}

impl Mailbox {
    /// The vendor's RAM at the first of these `places`, and an idle one at each other.
    ///
    /// All start full of ones. A bank with nothing else in a bitstream so shows that it may be left out.
    pub(crate) fn placed(places: &[String]) -> Self {
        let ones = (0..16).map(|row| format!(".INIT_{row:X}(~256'b0)")).collect::<Vec<_>>();
        let ones = ones.chunks(6).map(|line| line.join(", ")).collect::<Vec<_>>().join(",\n    ");
        let mark = format!(", {MAILBOX_ATTRIBUTE}");
        let ports =
            "\n    .RCLK(clock), .RCLKE(1'b1), .RE(1'b1), .RADDR({5'b0, read_address}), .RDATA(read_data),\n    \
             .WCLK(clock), .WCLKE(write), .WE(1'b1), .WADDR({5'b0, write_address}), .WDATA(write_data), \
             .MASK(16'b0)";
        let mut verilog = String::new();
        for (index, place) in places.iter().enumerate() {
            let (mark, ports) = if index == 0 { (mark.as_str(), ports) } else { ("", "") };
            let attributes = format!("keep, BEL=\"{place}\"{mark}");
            let _ = writeln!(verilog, "(* {attributes} *) SB_RAM40_4K #(\n    {ones}\n) ram_{index} ({ports});");
        }
        MailboxParts { _cells: vec![0; WORDS], _verilog: verilog }.wired()
    }

    /// A model of a RAM that starts with these `words`.
    pub fn holding(words: &[u16; WORDS]) -> Self {
        let start: String =
            words.iter().enumerate().map(|(at, word)| format!("    cells[{at}] = 16'h{word:04x};\n")).collect();
        MailboxParts { _cells: words.into(), _verilog: Self::model(&format!("begin\n{start}end")) }.wired()
    }

    /// The Verilog of such a model, which the statement `start` fills.
    pub fn model(start: &str) -> String {
        format!(
            "reg [15:0] cells [0:63];\nreg [15:0] word = 0;\nassign read_data = word;\ninitial {start}\n\
             always @(posedge clock) begin\n    word <= cells[read_address];\n    \
             if (write) cells[write_address] <= write_data;\nend\n"
        )
    }

    /// What it holds now.
    pub fn cells(&self) -> &[u16] {
        &self._cells
    }
}

impl Logic for Mailbox {
    fn update(&mut self) {
        if self.clock.pos_edge() {
            self.read_data.next = self._cells[self.read_address.val().index()].to_bits();
            if self.write.val() {
                self._cells[self.write_address.val().index()] = self.write_data.val().to_u16();
            }
        }
    }

    fn connect(&mut self) {
        self.read_data.connect();
    }

    fn hdl(&self) -> Verilog {
        Verilog::Wrapper(Wrapper { code: self._verilog.clone(), cores: String::new() })
    }
}
