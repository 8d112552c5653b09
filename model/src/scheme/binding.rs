//! The one hash that ties key, tag and root to the helper data.

use crate::dither::Dither;
use crate::key::{Bound, Key, DIGEST_BYTES, KEY_BYTES, LABEL_BYTES, TAG_BYTES};
use crate::services::Root;
use crate::{wipe, Construction};
use sha2::{Digest, Sha256};
use zeroize::Zeroizing;

fn padded_label(prefix: &str, code: &Construction) -> [u8; LABEL_BYTES] {
    let text = [prefix, code.name()].concat();
    let mut label = [0; LABEL_BYTES];
    label[..text.len()].copy_from_slice(text.as_bytes());
    label
}

/// ASCII `pufkey/1/<code name>`, padded with zeros.
pub fn label(code: &Construction) -> [u8; LABEL_BYTES] {
    padded_label("pufkey/1/", code)
}

/// ASCII `pufkey/r/<code name>`, padded with zeros.
pub fn root_label(code: &Construction) -> [u8; LABEL_BYTES] {
    padded_label("pufkey/r/", code)
}

/// All that is hashed beside the response.
pub(super) struct Binding<'a> {
    pub code: &'a Construction,
    /// The offset or the syndrome.
    pub sketch: &'a [u8],
    pub dither: Option<&'a Dither>,
    pub bound: &'a Bound,
}

impl Binding<'_> {
    /// Leaves the response and the result on the stack, which the caller wipes.
    fn digest(&self, label: [u8; LABEL_BYTES], response: &[u8]) -> Zeroizing<[u8; DIGEST_BYTES]> {
        let mut hash = Sha256::new_with_prefix(label);
        // The dither comes first, so that a circuit can hash it while the corrector works.
        if let Some(dither) = self.dither {
            hash = hash.chain_update([dither.step.hundredths()]).chain_update(&dither.bits);
        }
        hash = hash.chain_update(self.sketch).chain_update(response);
        let selection = self.bound.selection.as_ref().map(|selection| ("selection\0", selection.mask()));
        let calibration = self.bound.calibration.as_ref().map(|digest| ("calibration\0", digest.as_slice()));
        for (name, bytes) in selection.into_iter().chain(calibration) {
            hash = hash.chain_update(name).chain_update((bytes.len() as u64).to_be_bytes()).chain_update(bytes);
        }
        Zeroizing::new(hash.finalize().into())
    }

    pub(super) fn key_and_tag(&self, response: &[u8]) -> (Key, [u8; TAG_BYTES]) {
        wipe::after_hashing(|| {
            let digest = self.digest(label(self.code), response);
            let key =
                Key::from_slice(&digest[..self.code.key_bytes()]).expect("a construction's key has 128 or 256 bits");
            if self.code.key_bytes() == KEY_BYTES {
                return (key, core::array::from_fn(|i| digest[KEY_BYTES + i]));
            }
            let again = Sha256::digest(digest.as_slice());
            (key, core::array::from_fn(|i| again[i]))
        })
    }

    pub(super) fn root(&self, response: &[u8]) -> Root {
        wipe::after_hashing(|| (*self.digest(root_label(self.code), response)).into())
    }
}

impl Bound {
    /// The key and the tag of a response with this offset and these fields.
    pub fn derive(&self, code: &Construction, offset: &[u8], response: &[u8]) -> (Key, [u8; TAG_BYTES]) {
        Binding { code, sketch: offset, dither: None, bound: self }.key_and_tag(response)
    }
}

impl Dither {
    /// The key and the tag of a response with this dither and this offset or syndrome.
    pub fn derive(&self, code: &Construction, offset: &[u8], response: &[u8]) -> (Key, [u8; TAG_BYTES]) {
        Binding { code, sketch: offset, dither: Some(self), bound: &Bound::default() }.key_and_tag(response)
    }
}
