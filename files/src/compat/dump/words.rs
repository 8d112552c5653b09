//! How the words of a dump are laid out, and their bits.

use super::line::{tokens, Line, Radix, Syntax};
use crate::disk::MAX_BYTES;
use crate::error::{quote, Problem};
use crate::{text, Reading};
use std::collections::BTreeMap;
use std::fmt;

/// What each word contributes.
#[derive(Clone, Copy, PartialEq)]
enum Width {
    /// All words have this many digits.
    Digits(usize),
    /// Words have this many bits, and may lack their leading zeros.
    Bits(usize),
    /// Each digit counts as it comes.
    Stream,
}

/// The form of a file's data lines.
pub(super) struct Layout<'a> {
    pub syntax: Syntax,
    /// The label that data lines have, and whether they have an address.
    shape: (&'a str, bool),
    width: Width,
    /// The words that nearly every line has, if there is such a number.
    per_line: Option<usize>,
    /// The digits of an average data line.
    line_digits: usize,
}

fn shape<'a>(line: &Line<'a>) -> (&'a str, bool) {
    (line.label, line.address.is_some())
}

impl<'a> Layout<'a> {
    /// Finds the form that most of the data in `text` has.
    pub(super) fn survey(text: &'a str, syntax: Syntax, word_bits: Option<usize>) -> Result<Self, Problem> {
        let lines = text::lines(text).filter_map(|(_, line)| syntax.parse(line)).filter(|line| !line.words.is_empty());
        let mut shapes = BTreeMap::new();
        lines.clone().take(1 << 16).for_each(|line| *shapes.entry(shape(&line)).or_insert(0) += line.words.len());
        let usual = shapes.into_iter().max_by_key(|&(_, size)| size).map_or(("", false), |(shape, _)| shape);

        let (mut widths, mut lengths, mut padded) = (BTreeMap::new(), BTreeMap::new(), false);
        for line in lines.filter(|line| shape(line) == usual) {
            let mut length = 0;
            for digits in tokens(line.words).filter_map(|token| syntax.radix.digits(token)) {
                *widths.entry(digits.len()).or_insert(0) += 1;
                padded |= digits.len() > 1 && digits.starts_with('0');
                length += 1;
            }
            *lengths.entry(length).or_insert(0) += 1;
        }
        let width = width(syntax.radix, word_bits, &widths, padded)?;
        let rows: usize = lengths.values().sum();
        let per_line = lengths.into_iter().find(|&(_, count)| count >= 3 && 4 * count >= 3 * rows);
        let line_digits = widths.iter().map(|(width, count)| width * count).sum::<usize>() / rows.max(1);
        Ok(Self { syntax, shape: usual, width, per_line: per_line.map(|(length, _)| length), line_digits })
    }

    /// The parts of a data line.
    pub(super) fn data<'t>(&self, text: &'t str) -> Option<Line<'t>> {
        self.syntax.parse(text).filter(|line| shape(line) == self.shape)
    }

    /// Whether a line that is not data is rather damaged data than a banner.
    pub(super) fn resembles_data(&self, text: &str) -> bool {
        let line = self.syntax.split(text);
        let characters = || tokens(line.words).flat_map(|token| token.trim_start_matches("0x").chars());
        let digits = characters().filter(|&digit| self.syntax.radix.has(digit)).count();
        // `Size: 2048` has a label of its own. So has a line whose address is damaged, but then it is full of data.
        let enough = if shape(&line) == self.shape { self.line_digits.div_ceil(2) } else { self.line_digits.max(20) };
        digits >= enough.max(1) && 4 * digits >= 3 * characters().count()
    }

    /// The bits of a word.
    pub(super) fn word_bits(&self) -> usize {
        let digit_bits = (self.syntax.radix as u32).ilog2() as usize;
        match self.width {
            Width::Digits(digits) => (digits * digit_bits).max(1),
            Width::Bits(bits) => bits,
            Width::Stream => digit_bits,
        }
    }

    /// Whether a line that is not data has data among its text, so that to pass over it would shift every bit.
    pub(super) fn holds_data(&self, text: &str) -> bool {
        let (radix, line) = (self.syntax.radix, self.syntax.split(text));
        let digits = self.word_bits().div_ceil((radix as u32).ilog2() as usize);
        let is_word = |token: &&str| {
            let shortest = if matches!(self.width, Width::Digits(_)) { digits } else { 1 };
            radix.digits(token).is_some_and(|found| (shortest..=digits).contains(&found.len()))
        };
        let is_long_word = |token: &str| {
            let valid = token.matches(|digit| radix.has(digit)).count();
            digits >= 16 && token.len().abs_diff(digits) <= 2 && valid + 2 >= token.len()
        };
        let per_line = self.per_line.unwrap_or(self.line_digits / digits);
        let leading = tokens(line.words).take_while(is_word).count();
        let is_addressed = self.shape.1 && line.address.is_some_and(|address| address.len() >= 4);
        is_addressed && leading >= per_line.clamp(1, 2)
            || tokens(text).filter(is_word).count() >= (3 * per_line / 4).max(4)
            || line.label.is_empty() && tokens(text).any(is_long_word)
    }

    /// Appends the bits of a data line. A last word that is cut short is returned as what is wrong if data follows.
    pub(super) fn append(&self, number: usize, line: &Line, reading: &mut Reading) -> Result<Option<Problem>, Problem> {
        let radix = self.syntax.radix;
        let digit_bits = (radix as u32).ilog2() as usize;
        // Plain `hexdump` and `od -x` show little-endian words, and only they have addresses of seven digits.
        let swapped = self.width == Width::Digits(4) && line.address.is_some_and(|address| address.len() == 7);
        let mut short = None;
        for digits in tokens(line.words).filter_map(|token| radix.digits(token)) {
            if let Some(problem) = short {
                return Err(problem);
            }
            let too_wide = |bits| {
                let fix = "repair the line, or give the width of the words with --word-bits";
                Problem::at(number, format!("{} does not fit a word of {bits} bits; {fix}", quote(digits)))
            };
            match self.width {
                Width::Bits(bits) if radix == Radix::Decimal => {
                    let fits = |value: &u64| value.checked_shr(bits as u32).unwrap_or(0) == 0;
                    reading.push(digits.parse().ok().filter(fits).ok_or_else(|| too_wide(bits))?, bits);
                }
                Width::Digits(4) if swapped && self.syntax.address_column && digits.len() == 4 => {
                    reading.push(u16::from_str_radix(digits, radix as u32).unwrap_or(0).swap_bytes().into(), 16);
                }
                width => {
                    match width {
                        Width::Bits(bits) => {
                            reading.push(0, bits.checked_sub(digit_bits * digits.len()).ok_or_else(|| too_wide(bits))?);
                        }
                        Width::Digits(usual) if digits.len() > usual => return Err(odd(number, digits, usual, radix)),
                        Width::Digits(usual) if digits.len() < usual => short = Some(odd(number, digits, usual, radix)),
                        _ => {}
                    }
                    let values = digits.chars().filter_map(|digit| digit.to_digit(16));
                    values.for_each(|value| reading.push(value.into(), digit_bits));
                }
            }
            if reading.bytes().len() as u64 > MAX_BYTES {
                return Err(Problem::at(number, "the data grows past the size limit here; check --word-bits"));
            }
        }
        Ok(short)
    }

    /// What is wrong with a line that has lost or gained a word, which would shift every bit after it.
    pub(super) fn uneven(&self, number: usize, line: &Line) -> Option<Problem> {
        let usual = self.per_line.filter(|_| self.width != Width::Stream)?;
        let found = Some(tokens(line.words).count()).filter(|&found| found != usual)?;
        let format = match self.syntax.radix {
            Radix::Binary => "bits".into(),
            other => other.to_string(),
        };
        let fix = format!("capture the reading again, or pass --format {format} if nothing is lost");
        Some(Problem::at(number, format!("it has {found} words where the other lines have {usual}; {fix}")))
    }
}

fn odd(number: usize, digits: &str, usual: usize, radix: Radix) -> Problem {
    let problem = format!(
        "{} has {} digits where the other words have {usual}; repair the line, or pass --word-bits with the width of \
         words that lack their leading zeros, or --word-bits {} to take the digits as they come",
        quote(digits),
        digits.len(),
        (radix as u32).ilog2()
    );
    Problem::at(number, problem)
}

/// `widths` counts the words of each number of digits, and `padded` tells whether any has a leading zero.
fn width(
    radix: Radix,
    word_bits: Option<usize>,
    widths: &BTreeMap<usize, usize>,
    padded: bool,
) -> Result<Width, Problem> {
    let digit_bits = (radix as u32).ilog2() as usize;
    let words: usize = widths.values().sum();
    let is_common = |bits: &usize| widths.get(&(bits / digit_bits)).is_some_and(|count| 10 * count >= words);
    let commonest = widths.iter().max_by_key(|&(width, count)| width * count).map_or(0, |(&width, _)| width);
    Ok(match word_bits {
        _ if radix == Radix::Decimal => Width::Bits(word_bits.unwrap_or(8)),
        Some(bits) if bits == digit_bits => Width::Stream,
        Some(bits) if bits % digit_bits == 0 => Width::Bits(bits),
        Some(_) => return Err(Problem::new("it holds hex, so --word-bits must be a multiple of 4")),
        None => match [64, 32, 16, 8].into_iter().find(is_common) {
            Some(bits) if !padded && widths.len() > 1 && commonest * digit_bits <= bits => Width::Bits(bits),
            _ => Width::Digits(commonest),
        },
    })
}

impl fmt::Display for Layout<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let addresses = if self.shape.1 { " with addresses" } else { "" };
        match self.width {
            Width::Bits(bits) => write!(f, "{} words of {bits} bits{addresses}", self.syntax.radix),
            _ => write!(f, "{} text{addresses}", self.syntax.radix),
        }
    }
}
