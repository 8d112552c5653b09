//! Wipes the copies of a secret that dropping it does not reach.

use alloc::vec::Vec;
use zeroize::Zeroize;

/// Runs `work`, and overwrites the `BYTES` of stack in which it ran.
///
/// A hash keeps its input and its state there, and moving it leaves copies that no `Drop` sees. `BYTES` must cover
/// what `work` takes, which is far more in a build without optimisation.
pub fn stack_after<const BYTES: usize, T>(work: impl FnOnce() -> T) -> T {
    #[inline(never)]
    fn in_own_frame<T>(work: impl FnOnce() -> T) -> T {
        work()
    }
    let result = in_own_frame(work);
    zeroize::zeroize_stack::<BYTES>();
    result
}

/// [`stack_after`] for SHA-256 or its HMAC: more than they take, and little enough for firmware.
pub fn after_hashing<T>(work: impl FnOnce() -> T) -> T {
    stack_after::<2048, T>(work)
}

/// As [`Vec::extend_from_slice`], but wipes the memory that `bytes` leaves when it grows.
pub fn extend(bytes: &mut Vec<u8>, more: &[u8]) {
    if bytes.capacity() - bytes.len() < more.len() {
        let mut grown = Vec::with_capacity(2 * (bytes.len() + more.len()));
        grown.extend_from_slice(bytes);
        core::mem::replace(bytes, grown).zeroize();
    }
    bytes.extend_from_slice(more);
}
