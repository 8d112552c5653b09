//! The bits of the words in a table's data.

use super::field::{self, Field, Kind};
use super::syntax::items;
use super::table::Table;
use crate::content::Words;
use crate::disk::MAX_BYTES;
use crate::error::{quote, Problem};
use crate::reading::Reading;
use pufkey_model::helper::{Format, Source};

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

/// How the words are written.
pub(super) struct Spelling {
    radix: u32,
    width: Width,
    /// Whether the two bytes of a word are in the other order.
    is_swapped: bool,
}

fn digits(word: &str, radix: u32) -> &str {
    let prefixes = if radix == 2 { ["0b", "0B"] } else { ["0x", "0X"] };
    prefixes.into_iter().find_map(|prefix| word.strip_prefix(prefix)).unwrap_or(word)
}

impl Spelling {
    /// The spelling of the `data` of `table`, from the user's word, the file's, or its first `words`.
    pub(super) fn of(table: &Table, data: &[&Field], words: &[&str], source: Source) -> Result<Self, Problem> {
        let (first, stated) = (data[0], table.radices.get(data[0].at).copied().unwrap_or(""));
        let is_listed = table.lists.contains(&first.at) || table.cell(0, first.at).starts_with('[');
        let radix = match (source.format.unwrap_or_default(), stated, field::kind(words, stated)) {
            (Format::Hex | Format::Counts, ..) => 16,
            (Format::Decimal, ..) => 10,
            (Format::Bits, ..) | (_, "BINARY", _) => 2,
            (_, "OCTAL", _) => 8,
            (_, "", Kind::Binary) if words.iter().any(|word| word.contains('1')) => 2,
            (_, "SIGNED" | "UNSIGNED", _) => 10,
            (.., Kind::Decimal) if is_listed || first.width().is_some() => 10,
            (.., Kind::Decimal) if !field::are_memory(table, words) => {
                return Err(Problem::new("it holds decimal words; pass --format decimal and --word-bits"))
            }
            _ => 16,
        };
        let (bits, all) = (u32::ilog2(radix) as usize, || words.iter().map(|word| digits(word, radix)));
        let mut lengths: Vec<usize> = all().map(str::len).collect();
        lengths.sort_unstable();
        let runs = || lengths.chunk_by(|a, b| a == b);
        let usual = runs().max_by_key(|run| run[0] * run.len()).map_or(1, |run| run[0].max(1));
        let is_common = |&width: &usize| runs().any(|run| run[0] * bits == width && 10 * run.len() >= words.len());
        let is_ragged = runs().count() > 1 && !all().any(|word| word.len() > 1 && word.starts_with('0'));
        // `printf("%02X")` of a signed byte gives words of two widths.
        let is_extended = || {
            all().all(|word| {
                word.len() * bits <= 8
                    || word.len() == usual
                        && word[..].to_lowercase().starts_with(if radix == 2 { "11111111" } else { "ff" })
            })
        };
        // A bus has as many bits as its name says.
        let width = match source.word_bits.or(first.width()) {
            given if radix == 10 || radix == 8 => Width::Bits(given.unwrap_or(8)),
            Some(given) if given == bits && radix != 2 || given == 1 && radix == 2 => Width::Stream,
            Some(given) if given % bits == 0 || source.word_bits.is_none() => Width::Bits(given),
            Some(_) => return Err(Problem::new("it holds hex, so --word-bits must be a multiple of 4")),
            None => match [64, 32, 16, 8].into_iter().find(is_common) {
                Some(width)
                    if usual * bits <= width && (is_ragged || width > 8 && runs().count() > 1 && is_extended()) =>
                {
                    Width::Bits(width)
                }
                _ => Width::Digits(usual),
            },
        };
        // Plain `hexdump` and `od -x` show little-endian words, and only they have addresses of seven digits.
        let is_plain = first.at == 1 && table.cell(0, 0).len() == 7 && table.starts.is_empty() && !table.has_header;
        Ok(Self { radix, width, is_swapped: is_plain && radix == 16 && width == Width::Digits(4) })
    }

    /// Appends `word`, or says what is wrong with it. True if it is cut short.
    fn append(&self, word: &str, reading: &mut Reading) -> Result<bool, String> {
        let (radix, word, bits) = (self.radix, digits(word, self.radix), self.radix.ilog2() as usize);
        let unsigned = word.strip_prefix('-').filter(|_| radix == 10).unwrap_or(word);
        if let Some(at) = unsigned.find(|digit: char| !digit.is_digit(radix)) {
            let damaged = quote(if at > 24 { &unsigned[at..] } else { word });
            return Err(format!(
                "{damaged} is not {} data like the rest; repair the line or capture again",
                self.name()
            ));
        }
        match self.width {
            Width::Bits(width) => {
                let fix = "repair the line, or give the width of the words with --word-bits";
                let too_wide = || format!("{} does not fit a word of {width} bits; {fix}", quote(word));
                if width <= 64 || radix == 10 || radix == 8 {
                    let value =
                        i128::from_str_radix(word, radix).ok().filter(|it| [0, -1].contains(&(it >> width.min(64))));
                    reading.push(value.ok_or_else(too_wide)? as u64, width);
                    return Ok(false);
                }
                reading.push(0, width.checked_sub(bits * word.len()).ok_or_else(too_wide)?);
            }
            Width::Digits(usual) if word.len() > usual => return Err(self.odd(word)),
            _ => {}
        }
        let (low, high) = word.split_at(if self.is_swapped && word.len() == 4 { 2 } else { 0 });
        high.chars().chain(low.chars()).filter_map(|it| it.to_digit(16)).for_each(|it| reading.push(it.into(), bits));
        Ok(matches!(self.width, Width::Digits(usual) if word.len() < usual))
    }

    fn name(&self) -> &'static str {
        ["0/1", "octal", "decimal", "hex"][[2, 8, 10].iter().take_while(|&&radix| radix < self.radix).count()]
    }

    fn word_bits(&self) -> usize {
        match self.width {
            Width::Digits(digits) => digits * self.radix.ilog2() as usize,
            Width::Bits(bits) => bits,
            Width::Stream => self.radix.ilog2() as usize,
        }
    }

    fn odd(&self, word: &str) -> String {
        let (found, bits) = (digits(word, self.radix).len(), self.radix.ilog2() as usize);
        format!(
            "{} has {found} digits where the other words have {}; repair the line, or pass --word-bits with the width \
             of words that lack their leading zeros, or --word-bits {bits} to take the digits as they come",
            quote(word),
            self.word_bits() / bits
        )
    }

    /// The words in the `data` of the `rows`, with a line for each. `copies` tells how often a row of so many
    /// bits counts.
    pub(super) fn words(
        &self,
        table: &Table,
        data: &[&Field],
        rows: &[usize],
        copies: impl Fn(usize, usize) -> Result<usize, Problem>,
    ) -> Result<Words, Problem> {
        let kind = match self.width {
            Width::Bits(bits) => format!("{} words of {bits} bits", self.name()),
            _ => format!("{} text", self.name()),
        };
        let (mut words, mut reading, mut short) =
            (Words::new(kind, Vec::new(), self.word_bits()), Reading::default(), None);
        let marks = &mut words.marks;
        for &row in rows {
            let (start, line) = (reading.len(), table.rows[row].line);
            // Data goes on after text or a short line, which is damage unless another reading starts here.
            if let Some(problem) = short.take().or_else(|| table.interruption(row)) {
                marks.interruption.get_or_insert(problem);
                marks.breaks.push(start);
            }
            marks.lines.push(start);
            marks.blocks.extend((start == 0 || table.rows[row - 1].line + 1 != line).then_some(start));
            for field in data {
                let cell = table.cell(row, field.at);
                if cell.is_empty() && !table.rows[row].is_short {
                    return Err(table.fault(row, field.at, "data"));
                }
                for word in items(cell) {
                    short.take().map_or(Ok(()), Err)?;
                    let is_short = self.append(word, &mut reading).map_err(|cause| Problem::at(line, cause))?;
                    short = is_short.then(|| Problem::at(line, self.odd(word)));
                    if reading.bytes().len() as u64 > MAX_BYTES {
                        return Err(Problem::at(line, "the data grows past the size limit here; check --word-bits"));
                    }
                }
            }
            let bits = Some(reading.len() - start)
                .filter(|&bits| bits > 0)
                .ok_or_else(|| table.fault(row, data[0].at, "data"))?;
            (1..copies(row, bits)?).for_each(|_| reading.repeat_last(bits));
        }
        words.readings = vec![reading];
        Ok(words)
    }
}
