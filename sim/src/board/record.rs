//! The flash of a simulated chip that has been provisioned.

use crate::silicon::Silicon;
use pufkey_bsp::board::Design;
use pufkey_bsp::protocol::record::{Record, ADDRESS, ERASED};
use pufkey_model::{Key, Reading, Scheme};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use std::error::Error;

/// Enrols [chip number `chip`](Silicon::for_design) in software. Returns an image for a [`FlashChip`](super::FlashChip)
/// with its locked record, and its key. Both follow from the number, so they are no secret.
pub fn provisioned(design: &Design, chip: u64) -> Result<(Vec<u8>, Key), Box<dyn Error>> {
    let mut silicon = Silicon::for_design(design, chip);
    silicon.reseed_noise(!chip);
    let counts = silicon.counts(design.layout.rings(), design.window());
    let scheme = Scheme::new(design.code.clone(), design.extraction)?;
    let (key, helper) = scheme.enroll(Reading::counts(&counts), &mut ChaCha8Rng::seed_from_u64(chip))?;
    let record = Record::new(&helper.with_fingerprint(design.fingerprint()), true)?;
    Ok(([vec![ERASED; ADDRESS], record.to_area()].concat(), key))
}
