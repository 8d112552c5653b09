//! A rust-hdl block as Verilog that can be reviewed.
//!
//! rust-hdl writes a module for every instance and every flip-flop, gives literals 32 bits, and keeps whatever a build
//! has switched off. [`generate`] takes the same statements through these steps, none of which changes what a port
//! does in any cycle:
//!
//! | file | step |
//! |---|---|
//! | `read` | collects signals and parts, and makes each flip-flop a register of its parent |
//! | `syntax`, `widths` | parse the statements, and give each operand the width that Verilog's rules imply |
//! | `constants` | finds the signals that never change, and drops the branches that they switch off |
//! | `memory` | shortens a memory's contents and its write port |
//! | `unused` | drops what no output depends on |
//! | `wires` | takes plain connections out of the `always` block, and keeps outputs from glitching |
//! | `print` | writes each distinct module once |

mod constants;
mod expression;
mod memory;
mod module;
mod ports;
mod print;
mod read;
mod syntax;
mod unused;
mod widths;
mod wires;

pub use ports::{ports, visit_ports, HiddenPorts, Port};

use rust_hdl::prelude::*;

/// The Verilog of `block` as a module called `name`, followed by its parts as `name_<instance path>`. Identical parts
/// share the module of the first.
///
/// rust-hdl joins names with `$`; here they are joined with `_`, so the stream `response` has the ports
/// `response_data`, `response_valid` and `response_ready`. `name` must be a Verilog identifier.
///
/// # Panics
/// If a signal of the block is not driven, or two names of one module differ only in `$` and `_`.
pub fn generate(block: &mut impl Block, name: &str) -> String {
    block.connect_all();
    check_all(block).expect("the block is wired completely");
    let (mut top, primitives) = read::design(block, name);
    let shown: Vec<String> = ports(block).into_iter().map(|port| port.name).collect();
    constants::propagate(&mut top, &shown);
    memory::compact(&mut top);
    unused::remove(&mut top, &shown);
    print::design(&top) + &primitives
}
