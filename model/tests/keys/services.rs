//! Derivation and wrapping.

use crate::{code, random_bits, rng};
use pufkey_model::services::{self, Root, Use};
use pufkey_model::{bits, enroll, key, Decoder};
use sha2::{Digest, Sha256};

/// RFC 2104, spelled out.
fn hmac(key: &[u8], message: &[u8]) -> Vec<u8> {
    let padded = |pad: u8| (0..64).map(|index| key.get(index).unwrap_or(&0) ^ pad).collect::<Vec<_>>();
    let inner = Sha256::new_with_prefix(padded(0x36)).chain_update(message).finalize();
    Sha256::new_with_prefix(padded(0x5c)).chain_update(inner).finalize().to_vec()
}

#[test]
fn the_services_follow_their_formulas() {
    let (code, response) = (code("gc-rs"), random_bits(1, 1024, 0.5));
    let (_, helper) = enroll(&code, &response, &mut rng(2)).unwrap();
    let mut noisy = response.clone();
    noisy[5] ^= 0x13;
    let recovery = key::recover(&helper, &noisy, Decoder::Gmd).unwrap();
    assert_eq!((recovery.corrected, recovery.limit), (3, 256));

    let root = Sha256::digest([b"pufkey/r/gc-rs", &[0; 18][..], helper.offset(), &response].concat());
    let (context, secret) = (services::context("disk"), [0xa7; 32]);
    assert_eq!(context[..], Sha256::digest("disk")[..]);
    let derive = |label: &str| hmac(&root, &[b"\0\0\0\x01", label.as_bytes(), b"\0", &context, b"\0\0\x01\0"].concat());
    for (usage, word) in [(Use::Software, "software"), (Use::Hardware, "hardware")] {
        assert_eq!(recovery.root.derive(usage, &context)[..], derive(word));
        let iv = &hmac(&derive("wrap-mac"), &[word.as_bytes(), &secret].concat())[..16];
        let blob = recovery.root.wrap(usage, &context, &secret);
        assert_eq!(blob[..], [iv, &bits::xor(&secret, &hmac(&derive("wrap-enc"), iv))].concat());
        assert_eq!(recovery.root.unwrap(usage, &context, &blob).as_deref(), Some(&secret));
    }
}

#[test]
fn a_blob_opens_only_whole_and_with_its_own_root_use_and_context() {
    let (root, context) = (Root::from([1; 32]), services::context("disk"));
    let blob = root.wrap(Use::Hardware, &context, &[9; 32]);
    assert!(root.unwrap(Use::Hardware, &context, &blob).is_some());
    for place in 0..8 * blob.len() {
        let mut changed = blob;
        bits::flip(&mut changed, place);
        assert_eq!(root.unwrap(Use::Hardware, &context, &changed), None);
    }
    assert_eq!(root.unwrap(Use::Software, &context, &blob), None);
    assert_eq!(root.unwrap(Use::Hardware, &services::context("disc"), &blob), None);
    assert_eq!(Root::from([2; 32]).unwrap(Use::Hardware, &context, &blob), None);
}
