//! The known answer with which a circuit tests its corrector and its hash.

use crate::key::DIGEST_BYTES;
use crate::{bits, Construction, Decoder};
use alloc::{vec, vec::Vec};
use sha2::{Digest, Sha256};

/// A noisy word, and the SHA-256 of the codeword that `decoder` makes of it.
///
/// The word has one wrong bit in every third row, and its second row is another inner codeword, which only the outer
/// codes can mend. A construction too weak for that gets the worst of these errors that it corrects.
pub fn known_answer(code: &Construction, decoder: Decoder) -> (Vec<u8>, [u8; DIGEST_BYTES]) {
    let message: Vec<u8> = (0..=code.k() / 256).flat_map(|block| Sha256::digest([block as u8])).collect();
    let codeword = code.encode(&message);
    let wrong_row = code.inner().generators().iter().fold(0, |row, generator| row ^ generator);
    let noisy = |(wrong_row, every): (u32, usize)| {
        let mut errors = vec![0; code.rows()];
        (0..code.rows()).step_by(every).for_each(|row| errors[row] = 1 << (row % code.inner().length()));
        errors[1] = wrong_row;
        bits::xor(&codeword, &code.join_rows(&errors))
    };
    let mut words = [(wrong_row, 3), (0, 3), (0, code.rows())].into_iter().map(noisy);
    let word = words.find(|word| code.decode(word, decoder).is_some_and(|decoded| *decoded == *codeword));
    (word.expect("every construction corrects one error"), Sha256::digest(codeword.as_slice()).into())
}
