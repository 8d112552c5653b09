//! Soft-decision helper data (Maes, Tuyls and Verbauwhede, 2009): it holds each cell's reliability, by which the decoder
//! weighs the cell. The paper decodes a Reed-Muller code over a repetition code, and this a polar code.

use super::parts::{polar, weight, Fit, Task};

pub(super) const NAME: &str = "soft";

pub(super) fn fit(task: &Task) -> Result<Fit, String> {
    let levels = task.cells.levels().into_iter().enumerate();
    let values: Vec<_> = levels.map(|(level, cells)| (weight(level) as usize, cells.share, cells.error)).collect();
    polar::shortest(task, &values, true)
}
