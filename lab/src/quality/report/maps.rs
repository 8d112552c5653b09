//! The report's maps: of rings or bits by position, and of each device.

use super::charts::{self, shade, BLUE, RED};
use crate::files::Device;
use crate::quality::rings::Chip;
use crate::quality::statistics::quantile;
use crate::quality::{counted, mean, percent};
use html_escape::encode_safe as escape;

/// The most cells in a device's row of a map.
const CELLS: usize = 256;
/// The most devices in a map with a row for each.
const MAPPED: usize = 64;
/// The bits in a column of the map of bias by position.
const WORD: usize = 32;
/// The most rings in a map.
const RINGS: usize = 4096;

/// The colours of values on either side of zero.
struct Scale {
    /// The value that gets the full colour.
    reach: f64,
}

impl Scale {
    /// A few outliers lie beyond it, so that they do not bleach the rest.
    fn of<'a>(values: impl IntoIterator<Item = &'a f64>, least: f64) -> Self {
        Self { reach: quantile(values.into_iter().map(|value| value.abs()), 0.995).max(least) }
    }

    fn colours(&self, values: &[f64]) -> Vec<String> {
        values.iter().map(|&value| shade(if value < 0.0 { BLUE } else { RED }, value.abs() / self.reach)).collect()
    }

    /// A swatch with its `label` for each of `shares` of the reach.
    fn legend(&self, shares: &[f64], label: impl Fn(f64) -> String) -> String {
        let values: Vec<f64> = shares.iter().map(|share| share * self.reach).collect();
        let swatch =
            |(colour, &value)| format!(r#"<span class="swatch" style="background:{colour}"></span> {}"#, label(value));
        self.colours(&values).into_iter().zip(&values).map(swatch).collect::<Vec<_>>().join(", ")
    }

    fn ones(&self) -> String {
        format!("Share of ones: {}.", self.legend(&[-1.0, 0.0, 1.0], |value| percent(0.5 + value)))
    }
}

fn common_bits(devices: &[Device]) -> usize {
    devices.iter().flat_map(|device| &device.readings).map(|named| named.reading.len()).min().unwrap_or(0)
}

/// Each ring's frequency over all chips, and the first chip's own part, if the devices are tables of counts.
pub(super) fn rings(devices: &[Device], group: usize) -> Option<String> {
    let chips: Vec<Chip> =
        devices.iter().map(|device| Some(Chip::of(device.ring_means.as_ref()?))).collect::<Option<_>>()?;
    let count = chips.iter().map(|chip| chip.rings.len()).min()?.min(RINGS);
    let shared: Vec<f64> = (0..count).filter_map(|ring| mean(chips.iter().map(|chip| chip.rings[ring]))).collect();
    let own: Vec<f64> = chips[0].rings.iter().zip(&shared).map(|(ring, shared)| ring - shared).collect();
    let (scale, rows) = (Scale::of(shared.iter().chain(&own), 1e-9), group.clamp(8, 64));
    let figure = |values: &[f64], caption: String| {
        format!(
            "<figure>{}<figcaption>{caption}</figcaption></figure>",
            charts::grid(&scale.colours(values), rows, 1.0)
        )
    };
    let mut figures = figure(&shared, format!("The mean of {}", counted(chips.len(), "chip")));
    if chips.len() > 1 {
        figures += &figure(&own, format!("What is left of {} without that mean", escape(&devices[0].name)));
    }
    Some(format!(
        r#"<p class="note">Departure from the chip's median: {}. The first {count} rings are in the order of the table, {rows} down each column. Stripes and patches are what signs give away.</p><div class="pair">{figures}</div>"#,
        scale.legend(&[-1.0, 0.0, 1.0], |value| format!("{:+.2}%", 100.0 * value))
    ))
}

/// The share of ones among the devices' first readings, by address and by place in a word.
pub(super) fn bits(devices: &[Device]) -> String {
    let (words, used) = (common_bits(devices) / WORD, devices.len().min(16 * MAPPED));
    let joined = words.div_ceil(CELLS / 2).max(1);
    let cell = |index: usize| {
        let places = (0..joined).map(|word| (index / WORD * joined + word) * WORD + index % WORD);
        mean(
            places
                .flat_map(|at| devices[..used].iter().map(move |device| f64::from(device.readings[0].reading.get(at)))),
        )
    };
    let cells: Vec<f64> = (0..words / joined * WORD).filter_map(cell).map(|ones| ones - 0.5).collect();
    // Chance alone should leave the map pale.
    let chance = 0.5 / ((joined * used) as f64).sqrt();
    let scale = Scale::of(&cells, (6.0 * chance).min(0.5));
    format!(
        r#"<p class="note">{} Addresses rise to the right, {} a column, and a row is a place in a word of {WORD} bits. Chance alone moves a cell by about {}.</p><figure>{}</figure>"#,
        scale.ones(),
        counted(joined, "word"),
        percent(chance),
        charts::grid(&scale.colours(&cells), WORD, (CELLS / 2) as f64 / (words / joined).max(1) as f64)
    )
}

/// The share of ones along each device.
pub(super) fn bias(devices: &[Device]) -> String {
    let ones = |device: &Device, at| mean(device.readings.iter().map(|named| f64::from(named.reading.get(at))));
    by_device(devices, |device, at| ones(device, at).unwrap_or(0.5) - 0.5, Scale::ones)
}

/// The share of changed bits along each device.
pub(super) fn stability(devices: &[Device]) -> String {
    let changed = |device: &Device, at| {
        let first = device.readings[0].reading.get(at);
        mean(device.readings[1..].iter().map(|named| f64::from(named.reading.get(at) != first))).unwrap_or(0.0)
    };
    by_device(devices, changed, |scale| {
        format!("Bits that differ from the first reading: {}.", scale.legend(&[0.0, 1.0], percent))
    })
}

/// A row for each device, with the mean of `value` over the bits of each cell.
fn by_device(devices: &[Device], value: impl Fn(&Device, usize) -> f64, legend: impl Fn(&Scale) -> String) -> String {
    let bits = common_bits(devices);
    let cell = bits.div_ceil(CELLS).max(1);
    let means = |device: &Device| -> Vec<f64> {
        (0..bits / cell).filter_map(|index| mean((0..cell).map(|at| value(device, index * cell + at)))).collect()
    };
    let rows: Vec<Vec<f64>> = devices.iter().take(MAPPED).map(means).collect();
    let scale = Scale { reach: rows.iter().flatten().fold(0.01, |reach, mean| mean.abs().max(reach)) };
    let row = |(device, means): (&Device, &Vec<f64>)| {
        format!("<tr><th>{}</th><td>{}</td></tr>\n", escape(&device.name), charts::grid(&scale.colours(means), 1, 1.0))
    };
    let hidden = match devices.len() - rows.len() {
        0 => String::new(),
        hidden => format!(" {hidden} more devices are not shown."),
    };
    format!(
        r#"<p class="note">{} Bit 0 is on the left, and a cell is {}.{hidden}</p><table class="map">{}</table>"#,
        legend(&scale),
        counted(cell, "bit"),
        devices.iter().zip(&rows).map(row).collect::<String>()
    )
}
