//! `board provision`, `board verify` and `flash --port`.
#![cfg(target_os = "linux")]

mod amendments;
mod cuts;
mod devices;
mod guide;
mod mistakes;
mod own_design;
mod records;
mod socket;
mod verify;
