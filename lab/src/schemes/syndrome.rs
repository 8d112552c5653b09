//! The syndrome construction (Dodis, Reyzin and Smith, 2004): the helper data is the syndrome of the response. The code
//! is polar, as Chen et al. proposed (arXiv 1701.07320), and is decoded by successive cancellation.

use super::parts::{polar, Fit, Task};

pub(super) const NAME: &str = "syndrome";

pub(super) fn fit(task: &Task) -> Result<Fit, String> {
    polar::shortest(task, &[(1, 1.0, task.cells.all().error)], false)
}
