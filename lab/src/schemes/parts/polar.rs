//! The model's polar code with a syndrome, and with or without each cell's reliability.

use super::cells::{level, weight, Cells, LEVEL_BITS};
use super::fields::{Fields, Put};
use super::fit::{Evidence, Fit, Fits, Sketcher, Task, KEY_BITS, TOO_NOISY};
use super::list;
use crate::rates::{polar::decoding_bound, Leak};
use pufkey_model::polar::Polar;
use pufkey_model::{bits, catalog, Construction};
use rand_chacha::ChaCha8Rng;

/// The codes for a key whose lengths are multiples of `step`, shortest first.
pub(crate) fn codes(step: usize) -> impl Iterator<Item = Polar> {
    let code = |n: usize| format!("polar-{n}-{KEY_BITS}").parse::<Construction>().ok()?.polar().cloned();
    (catalog::MIN_N..=catalog::MAX_POLAR_N).step_by(step).filter_map(code)
}

/// The shortest code whose bound does the `task`, for soft values of the kinds that [`decoding_bound`] takes.
pub(crate) fn shortest(task: &Task, values: &[(usize, f64, f64)], is_soft: bool) -> Result<Fit, String> {
    let mut bounds = codes(16).map(|code| (decoding_bound(&code, values), code));
    let (failure, code) = bounds.find(|(bound, _)| *bound <= task.failure).ok_or(TOO_NOISY)?;
    Ok(Syndrome { code, is_soft, lists: &[] }.fit(task.cells, failure, Evidence::Bound))
}

/// The secret is the response, and the helper data its syndrome and the reliabilities.
pub(crate) struct Syndrome {
    pub code: Polar,
    /// Whether the helper data has the reliabilities.
    pub is_soft: bool,
    /// The lists that are tried in turn, if successive cancellation gives no word with the tag.
    pub lists: &'static [usize],
}

impl Syndrome {
    fn level_bits(&self) -> usize {
        usize::from(self.is_soft) * LEVEL_BITS
    }

    /// The first candidate that `fits`.
    pub(crate) fn decode(&self, soft: &[i8], syndrome: &[u8], fits: Fits) -> Option<Vec<u8>> {
        let first = std::mem::take(&mut *self.code.decode(soft, syndrome));
        if fits(&first) {
            return Some(first);
        }
        self.lists.iter().flat_map(|&size| list::decode(&self.code, soft, &first, size)).find(|word| fits(word))
    }

    /// Its figures, with this chance of a failure.
    pub(crate) fn fit(self, cells: &Cells, failure: f64, evidence: Evidence) -> Fit {
        let (n, k) = (self.code.n(), self.code.k());
        let known = if self.is_soft { cells.levels().to_vec() } else { vec![cells.all()] };
        let list = self.lists.last().map_or(String::new(), |size| format!(", a list of {size}"));
        Fit {
            parameters: format!("polar-{n}-{k}{list}"),
            puf_bits: n,
            sketch_bits: n - k + n * self.level_bits(),
            failure,
            evidence,
            unusable: 0.0,
            secret_bits: Leak::observed(known.iter().map(|level| level.biased)).whole_bits(n, k as f64),
            sketcher: Box::new(self),
        }
    }
}

impl Sketcher for Syndrome {
    fn enroll(&self, odds: &[f64], helper: &mut Vec<bool>, _: &mut ChaCha8Rng) -> Option<Vec<u8>> {
        let response = self.code.response(&Vec::from_iter(odds.iter().map(|&odds| if odds < 0.0 { -1 } else { 1 })));
        let syndrome = self.code.syndrome(&response);
        helper.extend((0..self.code.n() - self.code.k()).map(|at| bits::get(&syndrome, at)));
        odds.iter().for_each(|&odds| helper.put(level(odds), self.level_bits()));
        Some(response.to_vec())
    }

    fn recover(&self, reading: &[bool], mut helper: Fields, fits: Fits) -> Option<Vec<u8>> {
        let syndrome = bits::pack(helper.bits(self.code.n() - self.code.k())?.iter().copied());
        let value = |&one: &bool| Some(weight(helper.number(self.level_bits())?) * if one { -1 } else { 1 });
        self.decode(&reading.iter().map(value).collect::<Option<Vec<i8>>>()?, &syndrome, fits)
    }
}
