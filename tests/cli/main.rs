//! End-to-end tests through the binary.

mod board;
mod boards;
mod export;
mod flash;
mod general;
mod golden;
mod measurements;
mod programmers;
mod rates;
mod real_data;
mod rings;
mod soc;
mod support;
