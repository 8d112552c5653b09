//! The ring counts in a table's data.

use super::field::{self, hex, Field, Kind};
use super::hint::Hint;
use super::syntax::items;
use super::table::Table;
use crate::cells;
use crate::error::Problem;
use crate::grid::{is_clustered, Grid};
use crate::number::number;
use pufkey_model::helper::{Format, Rings};
use zeroize::Zeroizing;

/// How to read each of the `words` that start the `data`, if they are counts.
pub(super) fn spelling(
    table: &Table,
    data: &[&Field],
    words: &[&str],
    format: Format,
) -> Option<fn(&str) -> Option<f64>> {
    let (first, kind) = (data[0], field::kind(words, table.radices.get(data[0].at).copied().unwrap_or("")));
    let value: fn(&str) -> Option<f64> = if kind == Kind::Hex { hex } else { number };
    let values = || Zeroizing::new(Vec::from_iter(words.iter().filter_map(|word| value(word))));
    // The width of a bus or the brackets of a list tell how to take decimal words.
    let may_be_words = first.width().is_some() || first.kind == Kind::List || table.lists.contains(&first.at);
    let are_counts = match (format, kind) {
        (Format::Counts, _) => kind != Kind::Hex || (3..=18).contains(&words[0].len()),
        (Format::Auto, Kind::Decimal) if may_be_words => {
            is_clustered(values().iter().copied()) && values().iter().any(|&it| it > 255.0 || it.fract() != 0.0)
        }
        (Format::Auto, Kind::Decimal) => !field::are_memory(table, words),
        (Format::Auto, Kind::Hex) if (3..=16).contains(&first.digits) => {
            let width = first.width().unwrap_or(4 * first.digits);
            let all = || words.iter().filter_map(|word| hex(word)).map(|value| value as u64);
            cells::are_counts(all(), width) && !cells::may_be_chance(all(), width)
        }
        _ => false,
    };
    are_counts.then_some(value)
}

/// The counts in the `data` of the `rows`.
pub(super) fn grid(
    table: &Table,
    data: &[&Field],
    rows: &[usize],
    value: fn(&str) -> Option<f64>,
) -> Result<Grid, Problem> {
    // Numbered rings are taken in the order of their numbers, unless one comes twice.
    let ring = |it: &Field| it.name.trim_start_matches(|other: char| !other.is_ascii_digit()).parse::<u32>().ok();
    let mut sorted = data.to_vec();
    sorted.sort_by_key(|field| ring(field));
    let rise = sorted.windows(2).all(|pair| ring(pair[0]).is_some() && ring(pair[0]) < ring(pair[1]));
    let data = if rise && data[0].hint == Hint::Ring { &sorted[..] } else { data };
    let (mut values, mut columns) = (Zeroizing::new(Vec::with_capacity(rows.len() * data.len())), None);
    for (done, &row) in (1..).zip(rows) {
        table.interruption(row).map_or(Ok(()), Err)?;
        for field in data {
            let (cell, fault) = (table.cell(row, field.at), || table.fault(row, field.at, "a count"));
            match field.kind {
                Kind::List => {
                    items(cell).try_for_each(|item| value(item).map(|it| values.push(it)).ok_or_else(fault))?
                }
                _ => values.push(value(cell).ok_or_else(fault)?),
            }
        }
        if values.is_empty() || values.len() != done * *columns.get_or_insert(values.len()) {
            return Err(table.fault(row, data[0].at, "as many counts as in the first row"));
        }
    }
    let (columns, lines) = (columns.unwrap_or(1), Vec::from_iter(rows.iter().map(|&row| table.rows[row].line)));
    if let Some(at) = shrunk(&values) {
        let problem = "a thousands separator here passes for a decimal mark; write the counts without separators";
        return Err(Problem::at(lines[at / columns], problem));
    }
    Ok(Grid { columns, values, lines, rings: Rings::Auto })
}

/// The first fraction that is too small by a power of 1000, if all counts are alike but for that, as 987 and `1,012` are.
fn shrunk(values: &[f64]) -> Option<usize> {
    let largest = values.iter().copied().fold(0.0, f64::max);
    let fits = |value: f64, by: f64| value >= 1.0 && (0.5..2.0).contains(&(value * by / largest));
    let is_shrunk = |value: f64| fits(value, 1e3) || fits(value, 1e6);
    let are_alike = values.iter().all(|&value| value == 0.0 || fits(value, 1.0) || is_shrunk(value));
    values.iter().position(|&value| are_alike && value.fract() != 0.0 && is_shrunk(value))
}
