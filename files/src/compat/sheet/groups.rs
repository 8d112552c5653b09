//! Which rows of a table make up one reading.

use super::column::{usual_step, value, Column, Kind, Topic};
use super::rows::Row;
use crate::error::printable;
use std::collections::HashMap;

/// The fewest rows of single cells that are taken for a reading.
const FEWEST: usize = 8;

/// The words that name a chip's own number.
const SERIAL: [&str; 4] = ["uid", "uuid", "serial", "mac"];

/// The reading of each row, and the device of each reading if the table names them.
pub(super) struct Groups {
    pub of_rows: Vec<usize>,
    pub devices: Vec<String>,
}

/// The first column that numbers the rows, with its values.
fn index(columns: &[Column], rows: &[Row], data: &[usize]) -> Option<Vec<f64>> {
    let is_index = |&place: &usize| {
        let Column { topic, is_ordered, is_constant, kind, .. } = columns[place];
        is_ordered
            && !is_constant
            && kind != Kind::Bit
            && ![Topic::Other, Topic::Device].contains(&topic)
            && !data.contains(&place)
    };
    let place = (0..columns.len()).find(is_index)?;
    rows.iter().map(|row| value(row.cells[place], columns[place].kind)).collect()
}

/// Whether a table's index shows that a row is lost, which would shift every bit after it.
pub(super) fn has_gap(columns: &[Column], rows: &[Row], data: &[usize]) -> bool {
    let Some(values) = index(columns, rows, data) else { return false };
    let Some(step) = usual_step(&values) else { return false };
    values.windows(2).any(|pair| pair[1] != pair[0] + step && pair[1] != values[0])
}

/// Whether a column holds addresses, by its name or as words in hex that come round exactly.
fn is_address(name: &str, rows: &[Row], place: usize) -> bool {
    let cells: Vec<&str> = rows.iter().map(|row| row.cells[place]).collect();
    let round = (1..cells.len()).find(|&at| cells[at] == cells[0] && cells[0].starts_with("0x"));
    ["addr", "offset"].iter().any(|word| name.to_lowercase().contains(word))
        || round.is_some_and(|round| cells.starts_with(&cells[round..]))
}

/// The readings among `rows`, if there are several. With `whole`, a row has enough data to be a reading by itself.
pub(super) fn find(
    columns: &[Column],
    rows: &[Row],
    data: &[usize],
    whole: bool,
    device: Option<usize>,
    mended: bool,
) -> Option<Groups> {
    let others = || (0..columns.len()).filter(|place| !data.contains(place));
    let about = |topic: Topic| others().find(|&place| columns[place].topic == topic);
    let varying = || others().filter(|&place| mended && !columns[place].is_constant);
    let serial = varying().find(|&place| columns[place].has_word(&SERIAL));
    let (device, reading) = (device.or(about(Topic::Device)).or(serial), about(Topic::Reading));
    // However much a row holds, a reading has each address once.
    let address = varying().find(|&place| whole && is_address(columns[place].name, rows, place));
    // An index that starts over starts another reading, unless a column says which reading each row is of.
    let index = index(columns, rows, data).unwrap_or_default();
    let mut round = 0;
    let rounds: Vec<usize> = (0..rows.len())
        .map(|row| {
            round += usize::from(
                row > 0 && index.get(row).is_some_and(|&value| value == index[0] && index[row - 1] > value),
            );
            round
        })
        .collect();
    let by = |reading: Option<usize>, in_rounds: bool| {
        let (mut numbers, mut devices, mut seen) = (HashMap::new(), Vec::new(), HashMap::new());
        let number = |(place, row): (usize, &Row<'_>)| {
            let [device, reading] = [device, reading].map(|column| column.map(|column| row.cells[column].to_string()));
            let own = match address.map(|column| (device.clone(), reading.clone(), row.cells[column].to_string())) {
                Some(address) => *seen.entry(address).and_modify(|times| *times += 1).or_insert(0),
                None if whole && in_rounds => place,
                None => usize::from(in_rounds) * rounds[place],
            };
            let next = numbers.len();
            *numbers.entry((row.section, device.clone(), reading, own)).or_insert_with(|| {
                devices.extend(device);
                next
            })
        };
        let of_rows: Vec<usize> = rows.iter().enumerate().map(number).collect();
        let name = device.map_or("", |column| columns[column].name);
        let devices = devices.iter().map(|label| printable(format!("{name} {label}").trim_start())).collect();
        (numbers.len() > 1 && (whole || rows.len() >= FEWEST * numbers.len())).then_some(Groups { of_rows, devices })
    };
    let is_labelled = reading.is_some() || device.is_some_and(|column| !columns[column].is_constant);
    let by_reading = reading.filter(|&column| !columns[column].is_constant).and_then(|column| by(Some(column), false));
    by_reading
        .or_else(|| (!whole || address.is_some() || is_labelled && reading.is_none()).then(|| by(None, true)).flatten())
}
