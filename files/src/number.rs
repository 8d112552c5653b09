//! Numbers as people and spreadsheets write them.

/// The number in a cell. One point or comma is decimal; several, or spaces, group thousands.
pub(super) fn number(cell: &str) -> Option<f64> {
    if !cell.trim_start_matches(['+', '-', '.']).starts_with(|first: char| first.is_ascii_digit()) {
        return None;
    }
    // Counts are never near overflow, and sums of them must not be.
    let parse = |text: &str| text.parse().ok().filter(|value: &f64| value.abs() < 1e30);
    let hex = || u64::from_str_radix(cell.strip_prefix("0x")?, 16).ok().map(|value| value as f64);
    parse(cell).or_else(hex).or_else(|| parse(&plain(cell)?))
}

/// `cell` with a decimal point and no other separator.
fn plain(cell: &str) -> Option<String> {
    let point = cell.rfind(['.', ',']).filter(|&at| cell.matches(&cell[at..=at]).count() == 1);
    let (whole, fraction) = point.map_or((cell, "0"), |at| (&cell[..at], &cell[at + 1..]));
    let groups = whole.split([',', '.', ' ', '\'', '’', '\u{a0}', '\u{202f}']);
    let grouped = groups.clone().skip(1).all(|group| group.len() == 3);
    grouped.then(|| format!("{}.{fraction}", groups.collect::<String>()))
}
