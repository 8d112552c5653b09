//! The code-offset construction (Dodis, Reyzin and Smith, 2004): the helper data is the response plus a random
//! codeword. The code is the shortest concatenated one that `pufkey design` finds.

use super::parts::{Evidence, Fields, Fit, Fits, Sketcher, Task, TOO_NOISY};
use crate::design::{search, SignRequest};
use crate::rates::Leak;
use pufkey_model::{bits, Construction, Decoder};
use rand::Rng;
use rand_chacha::ChaCha8Rng;

pub(super) const NAME: &str = "code-offset";

struct CodeOffset(Construction);

impl Sketcher for CodeOffset {
    fn enroll(&self, odds: &[f64], helper: &mut Vec<bool>, rng: &mut ChaCha8Rng) -> Option<Vec<u8>> {
        let codeword = self.0.encode(&bits::pack((0..self.0.k()).map(|_| rng.gen())));
        helper.extend(odds.iter().enumerate().map(|(at, &odds)| (odds < 0.0) ^ bits::get(&codeword, at)));
        Some(codeword.to_vec())
    }

    fn recover(&self, reading: &[bool], mut helper: Fields, _: Fits) -> Option<Vec<u8>> {
        let word = bits::pack(reading.iter().zip(helper.bits(self.0.n())?).map(|(bit, offset)| bit ^ offset));
        Some(self.0.decode(&word, Decoder::default())?.to_vec())
    }
}

pub(super) fn fit(task: &Task) -> Result<Fit, String> {
    let cells = task.cells.all();
    let best =
        search(&SignRequest { failure: task.failure, ..SignRequest::new(cells.error) }).or(Err(TOO_NOISY))?.remove(0);
    Ok(Fit {
        sketcher: Box::new(CodeOffset(best.name.parse().expect("the search stays within the catalog"))),
        parameters: best.name,
        puf_bits: best.n,
        sketch_bits: best.n,
        failure: best.bound,
        evidence: Evidence::Bound,
        unusable: 0.0,
        secret_bits: Leak::observed([cells.biased]).whole_bits(best.n, best.k as f64),
    })
}
