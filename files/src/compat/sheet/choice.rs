//! Which columns of a table hold the data.

use super::column::{Column, Kind, Topic};
use crate::error::quote;
use crate::text::{commonest, wording};

/// The fewest like columns that are data together even if they have no names.
const WIDE: usize = 8;
/// The fewest rows that do not rise by chance.
const ORDERED: usize = 32;

/// Some of the columns, as `--column` takes them.
pub(super) fn listed(columns: &[Column], chosen: impl IntoIterator<Item = usize>) -> String {
    let name = |index: usize| {
        if columns[index].name.is_empty() {
            (index + 1).to_string()
        } else {
            quote(columns[index].name)
        }
    };
    let mut names: Vec<String> = chosen.into_iter().take(9).map(name).collect();
    names.iter_mut().skip(8).for_each(|name| *name = "…".into());
    names.join(", ")
}

/// The columns that the user names, if each name is that of one.
pub(super) fn named(columns: &[Column], names: &str) -> Option<Vec<usize>> {
    let all = |holds: &dyn Fn(&Column) -> bool| (0..columns.len()).filter(|&index| holds(&columns[index])).collect();
    let find = |name: &str| {
        let by_number = name.parse::<usize>().ok().filter(|number| (1..=columns.len()).contains(number));
        let (exact, short): (Vec<usize>, Vec<usize>) =
            (all(&|column| column.name == name), all(&|column| column.is_called(name)));
        match (&exact[..], &short[..], by_number) {
            (&[index], ..) | (_, &[index], _) => Some(index),
            (_, [], Some(number)) => Some(number - 1),
            _ => None,
        }
    };
    let range = |name: &str| match (find(name), name.split_once("..")) {
        (None, Some((first, last))) => Some((find(first)?..=find(last)?).collect()),
        (one, _) => one.map(|index| vec![index]),
    };
    let add = |mut all: Vec<usize>, name: &str| {
        all.extend::<Vec<usize>>(range(name.trim())?);
        Some(all).filter(|all| all.len() <= 4 * columns.len())
    };
    find(names).map(|index| vec![index]).or_else(|| names.split(',').try_fold(Vec::new(), add))
}

/// Columns with numbered names of one wording, such as `bit0` to `bit63`.
fn family(columns: &[Column]) -> Vec<usize> {
    let is_numbered =
        |column: &&Column| column.name.contains(|digit: char| digit.is_ascii_digit()) && column.width().is_none();
    let candidates = || columns.iter().filter(is_numbered).filter(|column| column.topic != Topic::Other);
    let usual = commonest(candidates().map(|column| wording(column.name)));
    let belongs = |column: &Column| is_numbered(&column) && Some(wording(column.name)) == usual;
    (0..columns.len()).filter(|&index| belongs(&columns[index])).collect()
}

/// A wide table without the few columns at its edges that are unlike the rest.
fn body(columns: &[Column]) -> Vec<usize> {
    let are_bits = columns[3..columns.len() - 3].iter().all(|column| column.kind == Kind::Bit);
    let differs = |column: &&Column| match are_bits {
        true => column.kind != Kind::Bit,
        false => column.kind == Kind::Text || column.is_ordered && column.kind != Kind::Bit && !column.is_constant,
    };
    let is_described = |column: &&Column| ![Topic::Data, Topic::Unknown].contains(&column.topic);
    let is_edge = |column: &&Column| differs(column) || is_described(column);
    let (before, after) =
        (columns.iter().take(3).take_while(is_edge), columns.iter().rev().take(3).take_while(is_edge));
    (before.count()..columns.len() - after.count()).collect()
}

/// The columns that hold the data, which may be none. Nothing if several might, and the user was asked.
pub(super) fn automatic(columns: &[Column], has_header: bool) -> Option<Vec<usize>> {
    let family = family(columns);
    if family.len() > 1
        && columns.iter().enumerate().all(|(index, column)| column.kind != Kind::Payload || family.contains(&index))
    {
        let first = &columns[family[0]];
        let is_timed = columns.iter().any(|column| column.topic == Topic::Other);
        let are_wires = first.topic == Topic::Channel || wording(first.name) == "D" && is_timed;
        return if are_wires && first.kind == Kind::Bit { None } else { Some(family) };
    }
    if !has_header && columns.len() > WIDE {
        return Some(body(columns));
    }
    let is_live = |column: &Column| {
        column.kind == Kind::Payload || column.kind != Kind::Text && !column.is_constant && !column.is_ordered
    };
    let mut chosen: Vec<usize> = (0..columns.len()).filter(|&index| is_live(&columns[index])).collect();
    let preferences: [fn(&Column) -> bool; 4] = [
        |column| {
            [Topic::Data, Topic::Unknown].contains(&column.topic)
                || column.kind == Kind::Payload && column.topic != Topic::Other
        },
        |column| column.kind == Kind::Payload,
        |column| column.kind != Kind::Bit || column.topic == Topic::Data,
        |column| column.topic == Topic::Data,
    ];
    for is_preferred in preferences {
        if chosen.iter().any(|&index| is_preferred(&columns[index])) {
            chosen.retain(|&index| is_preferred(&columns[index]));
        }
    }
    let Some(first) = chosen.first().map(|&index| &columns[index]) else { return Some(chosen) };
    let is_like_count = |&index: &usize| {
        columns[index].kind == Kind::Number && (0.5..2.0).contains(&(columns[index].median / first.median))
    };
    let filled = columns.iter().filter(|column| column.kind != Kind::Text).count();
    let are_alike = chosen.iter().all(|&index| columns[index].kind == first.kind) && first.kind != Kind::Number;
    let are_together = chosen.iter().all(is_like_count) || are_alike && (chosen.len() == filled || !has_header);
    (chosen.len() == 1 || are_together).then_some(chosen)
}

/// Whether a name says that its column holds what the chip was asked.
pub(crate) fn is_challenge(name: &str) -> bool {
    name.to_lowercase().contains("challenge")
}

/// One of the `chosen` columns that numbers, times or describes the `rows`. A name alone counts only if the table
/// plainly has its data elsewhere.
pub(super) fn public(columns: &[Column], chosen: &[usize], rows: usize) -> Option<usize> {
    let data = automatic(columns, true).unwrap_or_default();
    chosen.iter().copied().find(|place| {
        let Column { name, topic, kind, is_ordered, is_constant, .. } = columns[*place];
        let is_named = is_challenge(name) || topic == Topic::Place && name.chars().all(char::is_alphabetic);
        rows >= ORDERED && is_ordered && !is_constant && kind != Kind::Bit
            || is_named && !data.is_empty() && !data.contains(place)
    })
}
