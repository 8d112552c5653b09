//! The sizes of a key and of what goes with it.

/// The bytes in a 128-bit key. See [`Construction::key_bytes`](crate::Construction::key_bytes).
pub const KEY_BYTES: usize = 16;
/// The bytes in a tag.
pub const TAG_BYTES: usize = 16;
/// The bytes in the label that starts the hash.
pub const LABEL_BYTES: usize = 32;
/// The bytes in a key's [`id`](crate::Key::id).
pub const ID_BYTES: usize = 16;
/// The challenge whose answer starts with a key's [`id`](crate::Key::id).
pub const ID_CHALLENGE: &[u8] = b"pufkey id";
/// The bytes in a SHA-256 digest.
pub const DIGEST_BYTES: usize = 32;
