//! Gowin's rings, and the names of its wires.
//!
//! A ring is two neighbouring LUTs, on their two slow pins. A site is two tiles, one above the other. A ring column is
//! 16 sites in every other tile of a row, and the next column fills the gaps. One set lies at the top of the chip, and
//! the other at the bottom.

use crate::family::interface::{Geometry, Ring, RouteStep, Stage};
use crate::family::tiles::{Die, Place, Wire};

/// The ring columns of a set.
pub(super) const COLUMNS: usize = 11;
/// A LUT's pins.
pub(super) const PINS: [&str; 4] = ["A", "B", "C", "D"];
/// The ports of the primitive that lie on them.
pub(super) const INPUTS: [&str; 4] = ["I0", "I1", "I2", "I3"];

pub(super) struct Rings;

impl Geometry for Rings {
    fn ring(&self, slot: usize) -> Ring {
        // LUTs 1 and 3 reach pin B directly, and LUTs 5 and 7 pin A. The buffer takes the other, so all rings have both.
        let pins = if slot % 4 < 2 { [1, 0] } else { [0, 1] };
        let stages = [0, 1].map(|stage| Stage { place: Place::stacked(2 * slot + stage), pin: pins[stage] });
        Ring { stages: stages.into(), tap: None }
    }

    fn combiners(&self) -> [Place; 2] {
        [Place::stacked(14), Place::stacked(15)]
    }

    fn site(&self, die: Die, set: usize, column: usize, index: usize) -> Place {
        // Every band of logic has an even number of rows.
        let pairs: Vec<usize> = die.logic_rows().step_by(2).collect();
        let pair = if set == 0 { column / 2 } else { pairs.len() - 1 - column / 2 };
        Place { x: 1 + 2 * index + column % 2, y: pairs[pair], z: 0 }
    }

    /// In line with the lane's sites, just beyond the set's last column.
    fn counter(&self, _: Die, set: usize, lane: usize, stage: usize) -> Option<Place> {
        Some(Place { x: 2 + 4 * lane, y: if set == 0 { 14 + stage } else { 13 - stage }, z: 0 })
    }

    fn path(&self, from: Place, to: Place, pin: usize) -> Vec<RouteStep> {
        // The wire between the two, if any, with its name where it starts and where it ends.
        let between = if from.y != to.y {
            Some([("S100", "S101"), ("SN20", "S121"), ("S130", "S131"), ("SN10", "S111")][pin])
        } else {
            let local = match (from.z, to.z) {
                (0, 1) => Some("X01"),
                (2, 3) => Some("X05"),
                (4, 5) => Some("X03"),
                (6, 7) => Some("X07"),
                (1, 7) => Some("X06"),
                (5, 7) => Some("X08"),
                _ => None,
            };
            local.map(|wire| (wire, wire))
        };
        let step = |Place { x, y, .. }, wire: &str, source: Option<&str>| RouteStep {
            wire: format!("X{x}Y{y}/{wire}"),
            switch: source.map_or(String::new(), |source| format!("X{x}Y{y}/{wire}/{source}")),
        };
        let (output, input) = (format!("F{}", from.z), format!("{}{}", PINS[pin], to.z));
        let mut steps = vec![step(from, &output, None)];
        steps.extend(between.map(|(start, _)| step(from, start, Some(&output))));
        steps.push(step(to, &input, Some(between.map_or(&output, |(_, end)| end))));
        steps
    }

    fn bel(&self, Place { x, y, z }: Place) -> String {
        format!("X{x}Y{y}/LUT{z}")
    }

    /// A switch is named `to/from`. A wire such as `S212` is the one that starts two tiles to the north, where it is named
    /// `S210`. At the edge of the chip a wire turns back.
    fn source(&self, die: Die, Wire { x, y, name }: Wire) -> Option<Wire> {
        let name = name.split_once('/')?.1;
        let &[heading @ (b'N' | b'S' | b'E' | b'W'), length @ (b'1' | b'2' | b'8'), track, tiles @ b'1'..=b'8'] =
            name.as_bytes()
        else {
            return Some(Wire { x, y, name: name.into() });
        };
        let is_vertical = matches!(heading, b'N' | b'S');
        // The pins take a tile at each end.
        let (here, size) = if is_vertical { (y, die.rows + 2) } else { (x, die.columns + 2) };
        let (tiles, size, forwards) = (isize::from(tiles - b'0'), size as isize, matches!(heading, b'S' | b'E'));
        let (start, forwards) = match here as isize + if forwards { -tiles } else { tiles } {
            start if start < 0 => (-1 - start, false),
            start if start >= size => (2 * size - 1 - start, true),
            start => (start, forwards),
        };
        let name = match (length, track) {
            // These two tracks go both ways.
            (b'1', b'1' | b'2') => format!("{}{}0", if is_vertical { "SN" } else { "EW" }, char::from(track)),
            _ => {
                let heading = [["W", "E"], ["N", "S"]][usize::from(is_vertical)][usize::from(forwards)];
                format!("{heading}{}{}0", char::from(length), char::from(track))
            }
        };
        let start = usize::try_from(start).ok()?;
        Some(if is_vertical { Wire { x, y: start, name } } else { Wire { x: start, y, name } })
    }
}
