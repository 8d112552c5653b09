//! How the bits of each chip lean: all one way, or by their place in a word or a row.

use super::signs::{Classes, Moments, Signs};
use crate::statistics::{beyond_chance, Square};
use rayon::prelude::*;

/// Plain bias, the periods of words and rows, and those of comparison trees.
const PERIODS: [usize; 16] = [1, 2, 3, 4, 7, 8, 15, 16, 31, 32, 63, 64, 128, 256, 512, 1024];

/// The mean square advantage of a guess by the position modulo a period. Beyond period 1 it leaves plain bias out.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lean {
    pub period: usize,
    /// Pooled over the devices, unless one is clearly worse than the others.
    pub square: Square,
    /// The pooled estimate, whichever `square` is.
    pub mean: f64,
    /// Whether it is pooled.
    pub pooled: bool,
    /// The device that leans most.
    pub device: usize,
    /// Whether chance is ruled out as its cause.
    pub significant: bool,
    /// The part of it, and of plain bias, in which chips agree with each other.
    pub common: f64,
}

/// The lean at each period that the data can show, plain bias first. `positions` sums `devices`.
pub(super) fn leans(devices: &[Signs], positions: &Classes) -> Vec<Lean> {
    let shortest = devices.iter().map(Signs::len).min().unwrap_or(0);
    let periods: Vec<usize> = PERIODS.into_iter().filter(|&period| period == 1 || 4 * period <= shortest).collect();
    let of_device = |signs: &Signs| {
        let longest = signs.by_period(1024);
        let classes = |period: usize| if 1024 % period == 0 { longest.folded(period) } else { signs.by_period(period) };
        periods.iter().map(|&period| classes(period).all()).collect()
    };
    let moments: Vec<Vec<Moments>> = devices.par_iter().map(of_device).collect();
    let lean = |(index, &period): (usize, &usize)| {
        let square = |moments: &Vec<Moments>| {
            let (bias, square) = (moments[0].square()?, moments[index].square()?);
            let beyond_bias = Square { value: square.value - bias.value, terms: square.terms - 1.0, ..square };
            Some(if period == 1 { bias } else { beyond_bias })
        };
        let squares: Vec<Square> = moments.iter().map(square).collect::<Option<_>>()?;
        let pool = Square::mean(&squares);
        let (device, worst) = squares.iter().enumerate().max_by(|a, b| a.1.value.total_cmp(&b.1.value))?;
        // The root of a sum of squared normal numbers varies no more than one of them, whatever their means are.
        let root = |value: f64| (4.0 * value / worst.slope + worst.terms).max(0.0).sqrt();
        let pooled = root(worst.value) - root(pool.value) < beyond_chance(periods.len() * devices.len());
        let within = moments.iter().fold(Moments::default(), |sum, moments| sum + moments[index]);
        let all = positions.folded(period).all();
        Some(Lean {
            period,
            square: if pooled { pool } else { *worst },
            mean: pool.value,
            pooled,
            device,
            significant: !pooled || pool.is_significant(if period == 1 { 1 } else { periods.len() }),
            common: (all.squares - within.squares) / (all.pairs - within.pairs).max(1.0),
        })
    };
    periods.iter().enumerate().map_while(lean).collect()
}
