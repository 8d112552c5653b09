//! Verilog export, the yosys / nextpnr / icepack driver, reports and the routing audit.

pub mod export;
pub mod flow;
pub mod rings;
pub mod routed;
