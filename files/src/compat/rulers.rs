//! The line above a dump that numbers its columns.

use crate::error::{quote, Problem};
use crate::text::{self, hex_digits, Text};

fn tokens(line: &str) -> impl Iterator<Item = &str> {
    line.split([' ', '\t', '|'])
        .filter(|token| !token.is_empty())
        .map(|token| token.trim_start_matches(['+', '_', '.']))
}

/// The numbers in `line`, if after a title they count up evenly from 0 or 1, and only a title follows them.
fn ruler(line: &str) -> Option<Vec<u64>> {
    let is_title =
        |token: &&str| hex_digits(token).is_none() && !token.starts_with(|first: char| first.is_ascii_digit());
    let start = || tokens(line).skip_while(is_title);
    [16, 10].into_iter().find_map(|radix| {
        let value =
            |token: &str| u64::from_str_radix(hex_digits(token).filter(|digits| digits.len() <= 8)?, radix).ok();
        let values: Vec<u64> = start().map_while(value).take(257).collect();
        let &[first @ (0 | 1), second, _, _, ..] = &values[..] else { return None };
        let step = second.checked_sub(first).filter(|step| [1, 2, 4, 8].contains(step))?;
        let counts_up = (0..).zip(&values).all(|(index, &value)| value == first + index * step);
        let ends = start().skip(values.len()).all(|token| is_title(&token) || token.starts_with("01234567"));
        (counts_up && ends).then_some(values)
    })
}

/// `text` without its ruler, wherever that comes again, and without the rule under it.
pub(super) fn remove(text: &str, notes: &mut Vec<Problem>) -> Option<Text> {
    let words = |line: &str| tokens(line).take(257).filter(|token| hex_digits(token).is_some()).count();
    let mut top = text::lines(text).take(32).skip_while(|(_, line)| words(line) < 4);
    let (number, line) = top.next()?;
    let numbers = ruler(line)?;
    let is_rule = |line: &str| line.chars().all(|character| "-=+|_ ".contains(character));
    let below = top.find(|(_, line)| !is_rule(line))?.1;
    if tokens(line).count() == numbers.len() && tokens(below).count() == numbers.len() {
        // Nothing sets it apart from the data, so it is data if it is the start of a count.
        let next = tokens(below).next().and_then(hex_digits).and_then(|digits| u64::from_str_radix(digits, 16).ok());
        if next == Some(numbers[numbers.len() - 1] + numbers[1] - numbers[0]) || ruler(below).is_some() {
            return None;
        }
        notes.push(Problem::at(number, format!("passed over {} as a ruler, not data", quote(line))));
    }
    let mut under_ruler = false;
    Some(text::rewrite(text, |_, other| {
        under_ruler = other == line || under_ruler && is_rule(other);
        under_ruler.then_some("".into())
    }))
}
