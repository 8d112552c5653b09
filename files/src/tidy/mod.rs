//! Rewrites what people save into what the parsers read. Every line keeps its number, but in JSON objects.

pub(super) mod json;
mod spelling;

use super::text::{self, Text};

/// `text` with its numbers spelled plainly, if that changes it.
pub(super) fn respell(text: &str) -> Option<Text> {
    let changed = spelling::verilog(text);
    spelling::bits(changed.as_deref().map_or(text, String::as_str)).or(changed)
}

/// `text` with each innermost list on one line, as NumPy does not print them, if that changes it.
pub(super) fn unwrap_lists(text: &str) -> Option<Text> {
    if text.starts_with("[[") && text.contains("], [") {
        return Some(text.replace("], [", "],\n[").into());
    }
    let is_listed =
        |rest: &str| rest.len() >= 16 && rest.chars().all(|it| it.is_ascii_hexdigit() || " ,.+-x'".contains(it));
    let is_open = |line: &str| line.rsplit_once('[').is_some_and(|(_, rest)| is_listed(rest) && rest.contains(' '));
    text::lines(text).take(64).any(|(_, line)| is_open(line)).then_some(())?;
    let (mut joined, mut open, mut owed) = (Text::new(String::with_capacity(text.len() + 1)), false, 0);
    for line in text::all_lines(text) {
        (open, owed) = (is_open(line) || open && !line.contains(']'), owed + 1);
        joined.extend([line, " "]);
        joined.extend(std::iter::repeat_n('\n', if open { 0 } else { std::mem::take(&mut owed) }));
    }
    Some(joined).filter(|_| !open)
}

/// `text` with each record on one line, if its lines take turns, as in `challenge: …` and `response: …`.
pub(super) fn join_records(text: &str) -> Option<Text> {
    let label = |line| Some(str::split_once(line, [':', '='])?.0).filter(|it| !it.contains(char::is_numeric));
    let labels: Vec<&str> = text::lines(text).take(64).filter_map(|(_, line)| label(line)).collect();
    let rest = labels.get(labels.iter().position(|it| labels.iter().filter(|other| *other == it).count() > 3)?..)?;
    let record = &rest[..1 + rest[1..].iter().position(|it| *it == rest[0])?];
    (record.len() > 1
        && 8 * rest.len() > 7 * text::lines(text).take(64).count()
        && rest.starts_with(&rest[record.len()..]))
    .then_some(())?;
    let mut joined = String::new();
    Some(text::rewrite(text, |_, line| {
        let place = record.iter().position(|&it| Some(it) == label(line))?;
        joined.extend([line, " "]);
        Some(if place + 1 < record.len() { "".into() } else { std::mem::take(&mut joined).into() })
    }))
}
