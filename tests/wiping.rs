//! Secrets leave no copy in memory that has been given back. The process reads its own, as only Linux lets it.
#![cfg(target_os = "linux")]

use pufkey_dice::Identity;
use pufkey_lab::files::{Capture, Loader};
use pufkey_model::services::{Root, Use};
use pufkey_model::{key, Construction, Decoder, Helper};
use sha2::{Digest, Sha256, Sha512};
use std::fs::{self, File};
use std::hint::black_box;
use std::os::unix::fs::FileExt;

/// The stack that `work` has left.
fn stack_after<T>(work: impl FnOnce() -> T) -> Vec<u8> {
    /// Keeps the stack of `work` clear of the calls that then read it.
    #[inline(never)]
    fn deeper<T>(work: impl FnOnce() -> T) -> u64 {
        let distance = black_box([0_u8; 16 << 10]);
        zeroize::zeroize_stack::<{ 128 << 10 }>();
        black_box(&work());
        black_box(&distance).as_ptr() as u64
    }
    let (memory, mut stack) = (File::open("/proc/self/mem").unwrap(), vec![0; 64 << 10]);
    let start = deeper(work) - stack.len() as u64;
    memory.read_exact_at(&mut stack, start).unwrap();
    stack
}

/// Whether twelve bytes in a row of `secret` lie in `memory`.
fn holds(memory: &[u8], secret: &[u8]) -> bool {
    secret.windows(12).any(|part| memory.windows(12).any(|found| found == part))
}

/// A secret as a hash's state has it: in words of this machine.
fn as_words<const BYTES: usize>(secret: &[u8]) -> Vec<u8> {
    let native = |word: &[u8; BYTES]| {
        let mut word = *word;
        if cfg!(target_endian = "little") {
            word.reverse();
        }
        word
    };
    secret.as_chunks().0.iter().flat_map(native).collect()
}

fn secret(seed: u8) -> [u8; 32] {
    Sha256::digest([seed]).into()
}

#[test]
fn the_search_finds_what_a_plain_hash_leaves() {
    let secret = secret(0);
    assert!(holds(&stack_after(|| Sha256::digest(black_box(&secret))), &secret));
}

#[test]
fn the_hash_of_a_response_leaves_neither_it_nor_its_state() {
    let code: Construction = "gc-rs".parse().unwrap();
    let response = [1, 2, 3, 4].map(secret).concat();
    let offset = pufkey_model::bits::xor(&response, &code.encode(&secret(5)));
    let (key, tag) = key::derive(&code, &offset, &response);
    let helper = Helper::new(code.clone(), offset.clone(), tag).unwrap();
    let recover = || key::recover(&helper, &response, Decoder::Gmd).unwrap();
    for stack in [stack_after(|| key::derive(&code, &offset, &response)), stack_after(recover)] {
        assert!(!holds(&stack, &response), "the response");
        assert!(!holds(&stack, &as_words::<4>(key.as_slice())), "the state");
    }
}

#[test]
fn an_hmac_leaves_neither_its_key_nor_its_state() {
    let (root, context) = (Root::from(secret(6)), [0; 32]);
    let stack = stack_after(|| root.derive(Use::Hardware, &context));
    for pad in [0, 0x36, 0x5c] {
        assert!(!holds(&stack, &secret(6).map(|byte| byte ^ pad)), "the key under {pad:#x}");
    }
    assert!(!holds(&stack, &as_words::<4>(&*root.derive(Use::Hardware, &context))), "the state");
}

#[test]
fn an_identity_leaves_no_private_key() {
    // The HKDF of this secret, from Python's hmac.
    let (secret, private) =
        (secret(7), hex::decode("b5f33c5759441a54164602686a611a195e3492bfdd38dc7ab4e00a90d412e8ad").unwrap());
    let identity = Identity::of_secret(&secret);
    for stack in [stack_after(|| Identity::of_secret(&secret)), stack_after(|| identity.signing_request())] {
        assert!(!holds(&stack, &secret) && !holds(&stack, &private), "the key");
        assert!(!holds(&stack, &Sha512::digest(&private)), "its hash, which signs");
    }
}

/// Whether the heap holds `inverted` with every bit inverted, which keeps the search from finding its own copy.
fn heap_holds(inverted: &[u8], room: &mut [u8]) -> bool {
    let (memory, maps) = (File::open("/proc/self/mem").unwrap(), fs::read_to_string("/proc/self/maps").unwrap());
    let is_heap = |line: &&str| line.contains(" rw-p ") && !line.contains('/');
    maps.lines().filter(is_heap).any(|line| {
        let (start, end) = line.split(' ').next().unwrap().split_once('-').unwrap();
        let [start, end] = [start, end].map(|address| u64::from_str_radix(address, 16).unwrap());
        (start..end).step_by(room.len()).any(|address| {
            // Another test's memory may be gone by now.
            let length = room.len().min((end - address) as usize);
            let read = memory.read_at(&mut room[..length], address).unwrap_or(0);
            room[..read]
                .windows(inverted.len())
                .any(|found| found[0] == !inverted[0] && found.iter().zip(inverted).all(|(a, b)| *a == !b))
        })
    })
}

#[test]
fn a_saved_table_leaves_no_copy_of_its_text() {
    let (folder, mut room) = (tempfile::tempdir().unwrap(), vec![0; 1 << 16]);
    let input = folder.path().join("chip");
    fs::write(&input, (0..512).map(|ring| format!("{}\n", 9000 + ring * 37 % 101)).collect::<String>()).unwrap();
    let mut contents = pufkey_lab::workflow::read(&Loader::default(), &Capture::File(input)).unwrap();
    contents.counts.as_mut().unwrap()[0].fill(7391.40625);
    let inverted = Vec::from_iter(b",7391.40625,7391.40625,".iter().map(|byte| !byte));
    contents.save(&folder.path().join("table.csv"), false).unwrap();
    assert!(!heap_holds(&inverted, &mut room));
    let saved = fs::read(folder.path().join("table.csv")).unwrap();
    assert!(heap_holds(&inverted, &mut room), "the search misses the {} bytes that were just read", saved.len());
}
