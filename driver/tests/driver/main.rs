//! The driver against the simulated circuit, a flash that fails, and the C driver.

mod circuit;
mod exported;
mod flash;
mod store;
