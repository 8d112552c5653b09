//! The virtual board: the board's own circuit, with models of its rings, its flash and its host's UART.

mod flash;
mod line;
mod record;
mod scheduler;
mod served;
#[cfg(unix)]
mod terminal;
mod virtual_board;

pub use flash::FlashChip;
pub use line::SerialLine;
pub use record::provisioned;
pub use scheduler::Scheduled;
#[cfg(unix)]
pub use terminal::{ServeError, Terminal};
pub use virtual_board::VirtualBoard;

#[doc(hidden)]
pub use served::Served;
pub(crate) use virtual_board::MEMORY_SLEEP_MICROSECONDS;

use pufkey_bsp::board::Design;
use pufkey_bsp::protocol::BAUD;

/// The slowest clock that the UART allows. At it, a ring's window takes the fewest cycles to simulate.
pub const QUICK_CLOCK_HZ: u64 = 12_000_000;

/// `design` at [`QUICK_CLOCK_HZ`] and the usual baud rate, which changes only the constants of its timers.
pub fn quickened(mut design: Design) -> Design {
    (design.clock_hz, design.baud) = (QUICK_CLOCK_HZ, BAUD);
    design
}
