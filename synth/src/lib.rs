//! Verilog export, the driver of yosys, nextpnr and the packers, reports and the routing audit.

mod compat;
pub mod export;
pub mod flow;
#[doc(hidden)]
pub mod project;
mod recipe;
pub mod rings;
pub mod routed;
