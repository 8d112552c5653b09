//! The commonest dump by far, in one pass: lines of equal words in hex or binary, and nothing else.
//!
//! It gives what the general parser gives, and leaves every doubtful file to that.

use crate::content::Words;
use crate::reading::Reading;
use pufkey_model::helper::{Format, Source};
use zeroize::Zeroizing;

/// The general parser tells the radix from no more than this. Only zeros and ones leave no doubt beyond it.
const LARGEST: usize = 1 << 20;

/// The value of each hex digit, and [`OTHER`] for every other byte.
const VALUES: [u8; 256] = {
    let (mut values, mut digit) = ([OTHER; 256], 0);
    while digit < 16 {
        values[b"0123456789abcdef"[digit] as usize] = digit as u8;
        values[b"0123456789ABCDEF"[digit] as usize] = digit as u8;
        digit += 1;
    }
    values
};
const OTHER: u8 = 0xff;

/// `has_addresses` tells whether the first of several words in a line is none.
pub(crate) fn parse(bytes: &[u8], source: Source, has_addresses: fn(&str) -> bool) -> Option<Words> {
    let format = source.format.unwrap_or_default();
    let is_doubtful = bytes.len() > LARGEST && !bytes.iter().all(|byte| b"01 \r\n".contains(byte));
    if is_doubtful || source.word_bits.is_some() || VALUES[usize::from(bytes[0])] == OTHER {
        return None;
    }
    let text = std::str::from_utf8(bytes).ok()?.trim_ascii_end();
    let first = text.lines().next()?.trim_ascii_end();
    let width = first.find(' ').unwrap_or(first.len());
    let (mut digits, mut lines) = (Zeroizing::new(Vec::with_capacity(text.len())), Vec::new());
    let mut rows = text.lines().map(str::trim_ascii_end).peekable();
    while let Some(line) = rows.next() {
        if line.len() > first.len() || line.len() < first.len() && rows.peek().is_some() {
            return None;
        }
        lines.push(digits.len());
        for word in line.as_bytes().chunks(width + 1) {
            let (word, gap) = word.split_at_checked(width)?;
            digits.extend(word.iter().map(|&digit| VALUES[usize::from(digit)]));
            matches!(gap, [] | [b' ']).then_some(())?;
        }
    }
    // As in the census, the first line has no say if there are enough others.
    let voters = &digits[lines.get(1).copied().filter(|second| digits.len() - second >= 64).unwrap_or(0)..];
    let count = |is_counted: fn(u8) -> bool| voters.iter().take(LARGEST).filter(|&&digit| is_counted(digit)).count();
    let (ones, letters) = (count(|digit| digit == 1), count(|digit| digit >= 10));
    let (radix, digit_bits) = match (format, digits.iter().copied().max()?) {
        (Format::Auto | Format::Bits, 1) if ones > 0 => ("0/1", 1),
        (Format::Auto | Format::Hex, 10..=15) if 8 * letters >= voters.len() && 4 * letters >= ones => ("hex", 4),
        _ => return None,
    };
    let may_be_ruler = first.len() > width && digits[..width].iter().all(|&digit| digit == 0);
    if may_be_ruler || first.len() > width && width >= 4 && has_addresses(text) {
        return None;
    }
    let join = |digits: &[u8]| digits.iter().fold(0, |byte, digit| byte << digit_bits | digit);
    let whole = digits.chunks_exact(8 / digit_bits);
    let rest = whole.remainder();
    let mut reading = Reading::from(Zeroizing::new(whole.map(join).collect::<Vec<u8>>()).as_slice());
    reading.push(join(rest).into(), rest.len() * digit_bits);
    let mut words = Words::new(format!("{radix} text"), vec![reading], width * digit_bits);
    (words.marks.lines, words.marks.blocks) = (lines.into_iter().map(|start| start * digit_bits).collect(), vec![0]);
    Some(words)
}

/// Whether every word of a line changes as data does. One that stays or counts may be a label or an index.
pub(crate) fn has_only_data(words: &Words) -> bool {
    let (all, lines) = (&words.readings[0], &words.marks.lines[..words.marks.lines.len().min(17)]);
    let Some(&row) = lines.get(1).filter(|&&row| row > words.bits) else { return true };
    let is_data = |start: usize| {
        let width = words.bits.min(64);
        let values: Zeroizing<Vec<u64>> = Vec::from_iter(lines.iter().map(|line| all.word(line + start, width))).into();
        let steps = |holds: fn(&u64, &u64) -> bool| values.windows(2).filter(|pair| holds(&pair[0], &pair[1])).count();
        // Values that come round are few.
        let distinct = (0..values.len()).filter(|&at| !values[..at].contains(&values[at])).count();
        steps(u64::gt) >= 3 && steps(u64::lt) >= 3 && distinct > 12
    };
    (0..row).step_by(words.bits).all(is_data)
}
