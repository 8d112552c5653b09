//! What a host needs of a simulated board.

use super::flash::FlashChip;
use super::line::SerialLine;

/// A simulated board, whether it runs the circuit or a bitstream.
pub trait Served {
    /// Lets the shortest time pass.
    fn tick(&mut self);

    /// Whether it will do no more until the host sends something.
    fn is_idle(&self) -> bool;

    /// Whether what the host sends may reach it now.
    fn listens(&self) -> bool;

    /// Takes what the host has sent.
    fn hear(&mut self, bytes: &[u8]) {
        self.line().send(bytes);
    }

    /// The host's end of its UART.
    fn line(&mut self) -> &mut SerialLine;

    /// Its flash.
    fn flash(&mut self) -> &mut FlashChip;

    /// Switches it off and on, and gives its ticks in a second.
    fn restart(&mut self) -> u64;
}
