//! Picks a table's counts from among its columns.

use super::header::{self, Role};
use crate::error::{quote, Problem};
use crate::grid::Grid;
use pufkey_model::helper::Rings;
use zeroize::Zeroizing;

/// `grid` without the columns that number or describe its rows, and with numbered rings in the order of their numbers.
pub(crate) fn counts_only(grid: Grid, header: &[&str], notes: &mut Vec<Problem>) -> Result<Grid, Problem> {
    let columns = grid.columns;
    let column = |index: usize| grid.values[index..].iter().step_by(columns).copied();
    if columns == 1 {
        return Ok(grid);
    }
    let (mut kept, mut rings, mut row_order) = (Vec::new(), Rings::Auto, None);
    for index in 0..columns {
        let name = header.get(index).copied().unwrap_or("");
        let role = header::role(name);
        let is_index = index == 0 && (header == [name] || header.first() == Some(&"") || header::counts_up(column(0)));
        if role == Role::Description(Rings::Rows) {
            if let Some(row) = column(index).skip(1).position(|ring| ring == grid.values[index]) {
                let problem = "the first ring comes again; give each ring one row and each sample one column, or \
                               name the columns of counts with --column";
                return Err(Problem::at(grid.lines[row + 1], problem));
            }
            row_order = order(column(index).collect());
        }
        match role {
            _ if is_index => {}
            Role::Counts(_) => kept.push(index),
            Role::Description(_) => {
                notes.push(Problem::new(format!(
                    "passed over the column {}, whose name is not that of a count",
                    quote(name)
                )));
            }
        }
        // A column of rings outweighs a column of times.
        if let (Role::Counts(stated) | Role::Description(stated), false) = (role, rings == Rings::Rows) {
            rings = if stated == Rings::Auto { rings } else { stated };
        }
    }
    if kept.is_empty() {
        return Err(Problem::new("none of its columns is named like a count; name them `count1`, `count2` and so on"));
    }
    let numbers: Option<Vec<f64>> = kept.iter().map(|&index| header::ring_number(header.get(index)?)).collect();
    if let Some(order) = numbers.and_then(order) {
        kept = order.into_iter().map(|at| kept[at]).collect();
    }
    let rows = row_order.unwrap_or_else(|| (0..grid.lines.len()).collect());
    let mut values = Zeroizing::new(Vec::with_capacity(rows.len() * kept.len()));
    rows.iter().for_each(|row| values.extend(kept.iter().map(|index| grid.values[row * columns + index])));
    Ok(Grid { columns: kept.len(), rings, values, lines: rows.iter().map(|&row| grid.lines[row]).collect() })
}

/// The positions of `numbers` from the least to the greatest. Nothing if one comes twice, as in a table of joined chips.
fn order(numbers: Vec<f64>) -> Option<Vec<usize>> {
    let mut order: Vec<usize> = (0..numbers.len()).collect();
    order.sort_by(|&left, &right| numbers[left].total_cmp(&numbers[right]));
    order.windows(2).all(|pair| numbers[pair[0]] < numbers[pair[1]]).then_some(order)
}
