//! The one hash that ties key, tag and root to the helper data.

use super::{Bound, Key, DIGEST_BYTES, KEY_BYTES, LABEL_BYTES, TAG_BYTES};
use crate::dither::Dither;
use crate::services::Root;
use crate::{Construction, Helper};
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
pub(crate) struct Binding<'a> {
    code: &'a Construction,
    offset: &'a [u8],
    dither: Option<&'a Dither>,
    bound: Option<&'a Bound>,
}

impl<'a> Binding<'a> {
    pub fn of(helper: &'a Helper) -> Self {
        Self { code: helper.code(), offset: helper.offset(), dither: helper.dither(), bound: Some(helper.bound()) }
    }

    pub fn bound(code: &'a Construction, offset: &'a [u8], bound: &'a Bound) -> Self {
        Self { code, offset, dither: None, bound: Some(bound) }
    }

    pub fn dithered(code: &'a Construction, offset: &'a [u8], dither: &'a Dither) -> Self {
        Self { code, offset, dither: Some(dither), bound: None }
    }

    fn digest(&self, label: [u8; LABEL_BYTES], response: &[u8]) -> Zeroizing<[u8; DIGEST_BYTES]> {
        let mut hash = Sha256::new_with_prefix(label);
        // The dither comes first, so that a circuit can hash it while the corrector works.
        if let Some(dither) = self.dither {
            hash = hash.chain_update([dither.step.hundredths()]).chain_update(&dither.bits);
        }
        hash = hash.chain_update(self.offset).chain_update(response);
        if let Some(bound) = self.bound {
            let selection = bound.selection.as_ref().map(|selection| ("selection\0", selection.mask()));
            let calibration = bound.calibration.as_ref().map(|digest| ("calibration\0", digest.as_slice()));
            for (name, bytes) in selection.into_iter().chain(calibration) {
                hash = hash.chain_update(name).chain_update((bytes.len() as u64).to_be_bytes()).chain_update(bytes);
            }
        }
        Zeroizing::new(hash.finalize().into())
    }

    pub fn key_and_tag(&self, response: &[u8]) -> (Key, [u8; TAG_BYTES]) {
        let digest = self.digest(label(self.code), response);
        let key = Key::from_slice(&digest[..self.code.key_bytes()]).expect("a construction's key has 128 or 256 bits");
        if self.code.key_bytes() == KEY_BYTES {
            return (key, core::array::from_fn(|i| digest[KEY_BYTES + i]));
        }
        let again = Sha256::digest(digest.as_slice());
        (key, core::array::from_fn(|i| again[i]))
    }

    pub fn root(&self, response: &[u8]) -> Root {
        (*self.digest(root_label(self.code), response)).into()
    }
}
