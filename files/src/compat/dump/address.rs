//! Follows the addresses of a dump, which show lost lines and the length of repeated ones.

use super::line::{tokens, Radix};
use crate::disk::MAX_BYTES;
use crate::error::{quote, Problem};
use crate::{text, Reading};

/// The radices in which addresses are written, likeliest first.
const RADICES: [u32; 3] = [16, 10, 8];

fn value(digits: &str, radix: u32) -> Option<i128> {
    u64::from_str_radix(digits, radix).ok().map(i128::from)
}

/// Whether lines start with an address that no colon marks: a word that counts up evenly.
pub(crate) fn in_first_column(text: &str) -> bool {
    let start = |(_, line)| {
        let mut words = tokens(line).map(|token| Radix::Hex.digits(token));
        let (first, second) = (words.next()??, words.next()??);
        Some((first, second.len())).filter(|_| first.len() >= 4 || first.len() != second.len())
    };
    let starts: Vec<(&str, usize)> = text::lines(text).take(1024).filter_map(start).take(16).collect();
    let counts_up = |radix| {
        let step = |pair: &[(&str, usize)]| Some(value(pair[1].0, radix)? - value(pair[0].0, radix)?);
        let steps: Vec<i128> = starts.windows(2).filter_map(step).filter(|&step| step > 0).collect();
        let like = |step: &i128| steps.iter().filter(|&other| other == step).count();
        steps.iter().map(like).any(|count| count >= 3 && 2 * count >= starts.len())
    };
    // `hexdump` may fold all its lines into one.
    let is_origin = |&(first, width): &(&str, usize)| first.len() >= 6 && width <= 4 && value(first, 16) == Some(0);
    starts.first().is_some_and(is_origin) || RADICES.into_iter().any(counts_up)
}

/// One way to read the addresses that all lines so far agree with.
struct Scale {
    radix: u32,
    last: i128,
    /// A step in the address, and the bits that it stands for.
    unit: Option<(i128, i128)>,
}

/// The addresses of one reading.
#[derive(Default)]
pub(super) struct Addresses {
    first: Option<String>,
    scales: Vec<Scale>,
    /// The bits before the last line.
    before: usize,
    /// The line of a `*`, which stands for copies of the last line up to the next address.
    star: Option<usize>,
}

impl Addresses {
    /// Whether `address` is the first one again, which starts another reading.
    pub(super) fn restarts_at(&self, address: &str) -> bool {
        self.first.as_deref() == Some(address) && self.before > 0
    }

    /// Notes a `*`. False if there is no line to repeat.
    pub(super) fn repeat(&mut self, number: usize) -> bool {
        self.star = self.first.as_ref().map(|_| number);
        self.star.is_some()
    }

    /// Checks the address of the line that is about to be appended to `reading`.
    pub(super) fn advance(&mut self, number: usize, address: &str, reading: &mut Reading) -> Result<(), Problem> {
        let (bits, starred) = (reading.len() - self.before, self.star.take().is_some());
        if self.first.is_none() {
            self.first = Some(address.into());
            let scale = |radix| Some(Scale { radix, last: value(address, radix)?, unit: None });
            self.scales = RADICES.into_iter().filter_map(scale).collect();
        } else {
            let mut lines = None;
            self.scales.retain_mut(|scale| {
                let found = scale.lines_until(address, bits as i128, starred);
                found.is_some_and(|found| (starred || found == 1) && found == *lines.get_or_insert(found))
            });
            let Some(lines) = lines else {
                let problem = "does not follow from the line before, so data is lost or doubled; capture it again";
                return Err(Problem::at(number, format!("the address {} {problem}", quote(address))));
            };
            if lines.saturating_mul(bits as i128) + reading.len() as i128 > 8 * i128::from(MAX_BYTES) {
                return Err(Problem::at(number, "the repeated lines grow past the size limit; dump a smaller part"));
            }
            (1..lines).for_each(|_| reading.repeat_last(bits));
        }
        self.before = reading.len();
        Ok(())
    }

    /// Takes an address that stands alone, as at the end of `hexdump`'s output.
    pub(super) fn end(&mut self, number: usize, address: &str, reading: &mut Reading) -> Result<(), Problem> {
        self.star.map_or(Ok(()), |_| self.advance(number, address, reading))
    }

    /// Whether these are the addresses of a memory's bytes, and do not just number the lines.
    pub(super) fn count_bytes(&self) -> bool {
        self.scales.iter().filter_map(|scale| scale.unit).any(|(step, bits)| step > 1 && bits == 8 * step)
    }

    /// Checks that the reading may end here.
    pub(super) fn finish(self) -> Result<(), Problem> {
        let problem = "no address follows this `*`, so the dump is cut short; capture it again";
        self.star.map_or(Ok(()), |number| Err(Problem::at(number, problem)))
    }
}

impl Scale {
    /// How many lines of `bits` bits lie between the last address and `address`, if that is a whole number.
    fn lines_until(&mut self, address: &str, bits: i128, starred: bool) -> Option<i128> {
        let next = value(address, self.radix)?;
        let step = next - std::mem::replace(&mut self.last, next);
        // The tools that fold lines count bytes.
        let (unit_step, unit_bits) = *self.unit.get_or_insert(if starred { (1, 8) } else { (step, bits) });
        let (span, line) = (step * unit_bits, unit_step * bits);
        (span.checked_rem(line)? == 0).then(|| span / line).filter(|&lines| lines > 0)
    }
}
