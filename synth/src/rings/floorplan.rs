//! A picture of where the cells of a routed chip are.

use super::counters;
use crate::routed::{Cell, Routed};
use pufkey_bsp::device::Die;
use pufkey_bsp::rings::{Layout, Place, COUNTER_ATTRIBUTE};
use std::collections::HashMap;
use svg::node::element::{path::Data, Element, Path};
use svg::{Document, Node};

/// From one tile to the next, in pixels. A tile is four cells wide and two tall.
const PITCH: usize = 22;
const LEFT: usize = 40;
const TOP: usize = 50;
/// The tiles whose width the legend takes.
const LEGEND_TILES: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Ring,
    Combiner,
    Counter,
    Logic,
    Ram,
    Free,
}

const LEGEND: [(Role, &str, &str); 6] = [
    (Role::Ring, "ring cells", "#e69f00"),
    (Role::Combiner, "combiners", "#8c5a00"),
    (Role::Counter, "counter bits", "#cc3377"),
    (Role::Logic, "other logic", "#0072b2"),
    (Role::Ram, "block RAMs", "#009e73"),
    (Role::Free, "free", "#e4e4e4"),
];

fn roles(routed: &Routed, layout: Layout) -> HashMap<Place, Role> {
    let mut roles = HashMap::new();
    let names = routed.names();
    for (kinds, role) in [(names.logic_cells, Role::Logic), (names.block_rams, Role::Ram)] {
        let cells = routed.cells().filter(|cell| kinds.contains(&cell.kind()));
        roles.extend(cells.filter_map(Cell::place).map(|at| (at, role)));
    }
    for site in layout.placed_sites() {
        for (lut, role) in
            site.luts().map(|lut| (lut, Role::Ring)).chain(site.combiners().map(|lut| (lut, Role::Combiner)))
        {
            roles.entry(lut.place).and_modify(|found| *found = role);
        }
    }
    let lanes = routed.cells().filter(|cell| cell.attribute(COUNTER_ATTRIBUTE).is_some());
    let toggles = lanes.filter_map(|end| routed.ends(end.net(names.lut_output)?).find(|&(_, port)| port == "CLK"));
    let bits = toggles.flat_map(|(toggle, _)| counters::stages(routed, toggle)).flat_map(|(_, cells)| cells);
    roles.extend(bits.filter_map(Cell::place).map(|place| (place, Role::Counter)));
    roles
}

/// Every logic cell and block RAM of the chip, with its left, top, width and height in the picture. Where the RAMs
/// lie in rows, only those in use are there.
fn boxes(die: Die, roles: &HashMap<Place, Role>) -> impl Iterator<Item = (Place, [usize; 4])> + '_ {
    let places =
        (1..=die.columns).flat_map(move |x| (1..=die.rows).flat_map(move |y| (0..8).map(move |z| Place { x, y, z })));
    places.filter_map(move |place @ Place { x, y, z }| {
        let (left, top) = (LEFT + (x - 1) * PITCH, TOP + (die.rows - y) * PITCH);
        if die.ram_columns.contains(&x) {
            (y % 2 == 1 && z == 0).then_some((place, [left, top - PITCH, PITCH - 3, 2 * PITCH - 3]))
        } else if !die.has_logic(x, y) {
            (roles.get(&place) == Some(&Role::Ram)).then_some((place, [left, top, 3 * PITCH - 3, PITCH - 3]))
        } else {
            Some((place, [left + z % 4 * 5, top + (1 - z / 4) * 10, 4, 9]))
        }
    })
}

fn rectangles(boxes: impl IntoIterator<Item = [usize; 4]>, colour: &str) -> Path {
    let data = boxes.into_iter().fold(Data::new(), |data, [left, top, width, height]| {
        data.move_to((left, top)).horizontal_line_by(width).vertical_line_by(height).horizontal_line_to(left).close()
    });
    Path::new().set("fill", colour).set("d", data)
}

fn label(x: usize, y: usize, size: usize, anchor: &str, words: impl ToString) -> Element {
    let mut text = Element::new("text");
    [("x", x), ("y", y), ("font-size", size)].into_iter().for_each(|(name, value)| text.assign(name, value));
    text.assign("text-anchor", anchor);
    text.append(svg::node::Text::new(words.to_string()));
    text
}

/// The chip as an SVG image, with a mark for each logic cell and block RAM in the colour of its job.
pub fn floorplan(routed: &Routed, layout: Layout) -> String {
    let roles = roles(routed, layout);
    let (device, die) = (layout.device(), layout.device().die());
    let bottom = TOP + die.rows * PITCH;
    let (width, height) = (LEFT + die.columns.max(LEGEND_TILES) * PITCH + 20, bottom + 60);
    let used = roles.values().filter(|&&role| role != Role::Ram).count();
    let (rings, bits, cells) = (layout.rings(), layout.bits(), device.logic_cells());
    let family = device.family().title;
    let title = format!("{family} {device}: {rings} rings for {bits} bits, {used} of {cells} logic cells");
    let mut picture = Document::new()
        .set("viewBox", (0, 0, width, height))
        .set("width", width)
        .set("height", height)
        .set("font-family", "sans-serif")
        .add(rectangles([[0, 0, width, height]], "white"))
        .add(label(LEFT, 32, 18, "start", title));
    let numbered = |tiles| (1..=tiles).filter(|tile| *tile == 1 || tile % 4 == 0);
    for tile in numbered(die.columns) {
        picture.append(label(LEFT + tile * PITCH - 13, bottom + 12, 11, "middle", format!("X{tile}")));
    }
    for tile in numbered(die.rows) {
        picture.append(label(LEFT - 6, bottom - tile * PITCH + 14, 11, "end", format!("Y{tile}")));
    }
    for (index, (role, name, colour)) in LEGEND.into_iter().enumerate() {
        let marks = boxes(die, &roles).filter(|(place, _)| *roles.get(place).unwrap_or(&Role::Free) == role);
        let marks: Vec<[usize; 4]> = marks.map(|(_, mark)| mark).collect();
        let (left, count) = (LEFT + index * 128, marks.len());
        picture.append(rectangles(marks.into_iter().chain([[left, bottom + 30, 12, 12]]), colour));
        let words = if role == Role::Free { name.to_owned() } else { format!("{count} {name}") };
        picture.append(label(left + 17, bottom + 41, 12, "start", words));
    }
    picture.to_string()
}
