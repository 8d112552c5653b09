//! Whether a board is the one that a record was made of.

use crate::entry::Entry;
use crate::error::Error;
use crate::line::Id;
use crate::records::Records;
use hmac::{Hmac, Mac};
use pufkey_bsp::host::{Blame, Board, BoardError};
use pufkey_bsp::protocol::{Status, Stored};
use pufkey_model::{wipe, Key};
use rand::rngs::OsRng;
use rand::RngCore;
use sha2::Sha256;

/// Starts each challenge, so that an answer is of no use to any other protocol that has the board sign something.
const PURPOSE: &[u8] = b"pufkey verify ";
const NONCE_BYTES: usize = 32;

/// What [`verify`] found.
#[derive(Debug)]
#[non_exhaustive]
pub struct Verification {
    /// The id that the board gave, if it has a key.
    pub id: Option<Id>,
    /// The board's record if it is genuine, and otherwise why it is not.
    pub entry: Result<Entry, Error>,
    /// What the board says of itself, with the largest drift of any trial. No key vouches for it.
    pub status: Status,
}

impl Verification {
    /// Whether the board holds the key of a record.
    pub fn is_genuine(&self) -> bool {
        self.entry.is_ok()
    }
}

/// Asks `board` for its id, finds its record, and checks its answer to a fresh random challenge.
///
/// First the board must drop its key and reproduce it from its flash `trials` times. An error means that nothing was
/// decided, because the port or the records failed.
pub fn verify(board: &mut Board, records: &mut Records, trials: u32) -> Result<Verification, Error> {
    let mut drift = None;
    for _ in 0..trials {
        match board.restart() {
            Ok(()) => drift = drift.max(board.status()?.drift),
            // The board now has no key, and its status says why.
            Err(error) if error.blame() == Blame::Refusal => break,
            Err(error) => return Err(error.into()),
        }
    }
    let (id, mut status) = (board.id()?, board.status()?);
    status.drift = status.drift.map(|last| last.max(drift.unwrap_or(0)));
    let mut judge = || {
        let id = id.ok_or_else(|| no_key(&status))?;
        let entry = records.get(&id)?.ok_or(Error::Unknown(id))?;
        challenge(board, &entry.key).map(|()| entry)
    };
    match judge() {
        Err(error) if error.blame() != Blame::Refusal => Err(error),
        entry => Ok(Verification { id, entry, status }),
    }
}

/// Why a board with this status has no key.
pub(crate) fn no_key(status: &Status) -> Error {
    match BoardError::no_key(status) {
        BoardError::NoKey(Stored::Valid) => Error::NoKey,
        other => other.into(),
    }
}

/// Fails unless `board` holds `key` now.
pub(crate) fn challenge(board: &mut Board, key: &Key) -> Result<(), Error> {
    let mut nonce = [0; NONCE_BYTES];
    OsRng.fill_bytes(&mut nonce);
    let challenge = [PURPOSE, &nonce].concat();
    let answer = board.challenge(&challenge)?;
    wipe::after_hashing(|| {
        let expected = Hmac::<Sha256>::new_from_slice(key.as_slice()).expect("HMAC takes a key of any length");
        expected.chain_update(&challenge).verify_slice(&answer)
    })
    .map_err(|_| Error::False(key.id()))
}
