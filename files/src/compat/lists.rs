//! Lists as programs print them: NumPy's without commas, Rust's in hex, and any behind a label or a logger's prefix.

use crate::error::Problem;
use crate::text::{self, hex_digits, Banners, Text};
use std::collections::BTreeMap;

/// A text without some wrapping, and what to say about that.
pub(super) type Unwrapped = Option<(Text, Option<Problem>)>;

/// The elements of the innermost lists, by the line in which they start, and a note on the lines without any.
type Lists<'a> = (BTreeMap<usize, Vec<Vec<&'a str>>>, Option<Problem>);

fn find(text: &str) -> Option<Lists<'_>> {
    // A declaration states a length, which only the parser of arrays checks.
    if !text.contains('[') || text.contains([';', '{']) {
        return None;
    }
    let (mut lists, mut banners) = (BTreeMap::<_, Vec<_>>::new(), Banners::default());
    let (mut depth, mut open, mut inside, mut all) = (0_usize, None::<(usize, Vec<&str>)>, 0, 0);
    let is_value = |token: &&&str| hex_digits(token).is_some() || token.parse::<f64>().is_ok();
    for (number, line) in text::lines(text) {
        let before = (inside, depth);
        all += line.bytes().filter(u8::is_ascii_digit).count();
        for piece in line.split_inclusive(['[', ']']) {
            let tokens = piece.split([' ', '\t', ',', '"', '\'', '[', ']']).filter(|token| !token.is_empty());
            open.iter_mut().for_each(|(_, elements)| elements.extend(tokens.clone()));
            if piece.ends_with('[') {
                (depth, open) = (depth + 1, Some((number, Vec::new())));
            } else if piece.ends_with(']') {
                depth = depth.checked_sub(1)?;
                let is_data = |(_, elements): &(usize, Vec<&str>)| {
                    (elements.len() > 1 || elements.iter().any(|word| word.len() > 16))
                        && 2 * elements.iter().filter(is_value).count() > elements.len()
                };
                if let Some((start, elements)) = open.take().filter(is_data) {
                    inside += elements.iter().flat_map(|token| token.bytes()).filter(u8::is_ascii_digit).count();
                    lists.entry(start).or_default().push(elements);
                }
            }
        }
        if before == (inside, 0) && depth == 0 {
            // Data without its brackets is damage, and no banner.
            line.split([' ', ',']).filter(|token| hex_digits(token).is_some()).nth(7).is_none().then_some(())?;
            banners.add(number, line);
        }
    }
    (depth == 0 && inside > 0 && 3 * inside >= all).then(|| (lists, banners.note()))
}

fn render(text: &str, (lists, note): Lists, list: impl Fn(&[&str]) -> String) -> Unwrapped {
    let line = |lists: &Vec<Vec<&str>>| lists.iter().map(|elements| list(elements)).collect::<Vec<_>>().join("\n");
    Some((text::rewrite(text, |number, _| Some(lists.get(&number).map(line).unwrap_or_default().into())), note))
}

/// Lists of whole numbers, in the syntax of arrays.
pub(crate) fn with_brackets(text: &str) -> Unwrapped {
    let lists = find(text)?;
    let is_plain = |token: &&str| {
        token.starts_with("0x") || token.parse::<u64>().is_ok_and(|_| *token == "0" || !token.starts_with('0'))
    };
    lists.0.values().flatten().flatten().all(is_plain).then_some(())?;
    render(text, lists, |elements| format!("[{}]", elements.join(", ")))
}

/// Any lists, as lines of words.
pub(crate) fn bare(text: &str) -> Unwrapped {
    render(text, find(text)?, |elements| elements.join(", "))
}
