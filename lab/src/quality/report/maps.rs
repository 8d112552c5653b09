//! The report's maps: of rings or bits by position, and of each device.

use super::charts::{self, shade, Gallery, BLUE, RED};
use crate::files::Device;
use crate::plot::{csv, Plot};
use crate::quality::rings::Chip;
use crate::quality::words::{counted, percent};
use crate::statistics::{mean, quantile};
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

    /// The colour and the `label` of each of `shares` of the reach.
    fn key(&self, shares: &[f64], label: impl Fn(f64) -> String) -> Key {
        let values: Vec<f64> = shares.iter().map(|share| share * self.reach).collect();
        self.colours(&values).into_iter().zip(values.into_iter().map(label)).collect()
    }

    fn ones(&self) -> Key {
        self.key(&[-1.0, 0.0, 1.0], |value| percent(0.5 + value))
    }
}

type Key = Vec<(String, String)>;

fn legend(key: &Key) -> String {
    let swatch =
        |(colour, label): &(_, _)| format!(r#"<span class="swatch" style="background:{colour}"></span> {label}"#);
    key.iter().map(swatch).collect::<Vec<_>>().join(", ")
}

fn common_bits(devices: &[Device]) -> usize {
    devices.iter().flat_map(|device| &device.readings).map(|named| named.reading.len()).min().unwrap_or(0)
}

/// Each ring's frequency over all chips, and the first chip's own part, if the devices are tables of counts.
pub(super) fn rings(devices: &[Device], group: usize, gallery: &mut Gallery) -> Option<String> {
    let chips: Vec<Chip> =
        devices.iter().map(|device| Some(Chip::of(device.ring_means.as_ref()?))).collect::<Option<_>>()?;
    let count = chips.iter().map(|chip| chip.rings.len()).min()?.min(RINGS);
    let shared: Vec<f64> = (0..count).filter_map(|ring| mean(chips.iter().map(|chip| chip.rings[ring]))).collect();
    let own: Vec<f64> = chips[0].rings.iter().zip(&shared).map(|(ring, shared)| ring - shared).collect();
    let (scale, rows) = (Scale::of(shared.iter().chain(&own), 1e-9), group.clamp(8, 64));
    let key = scale.key(&[-1.0, 0.0, 1.0], |value| format!("{:+.2}%", 100.0 * value));
    let mut figure = |name: &str, values: &[f64], caption: String| {
        let (colours, title) =
            (scale.colours(values), format!("{caption}: departure from the median, {rows} rings down each column"));
        let numbers = values.iter().enumerate().map(|(ring, value)| vec![ring.to_string(), value.to_string()]);
        gallery.add(
            name,
            Plot { svg: charts::map(&colours, rows, &title, &key), csv: csv(&["ring", "departure"], numbers) },
        );
        format!("<figure>{}<figcaption>{}</figcaption></figure>", charts::grid(&colours, rows, 1.0), escape(&caption))
    };
    let mut figures = figure("rings-shared", &shared, format!("The mean of {}", counted(chips.len(), "chip")));
    if chips.len() > 1 {
        figures += &figure("rings-own", &own, format!("What is left of {} without that mean", devices[0].name));
    }
    Some(format!(
        r#"<p class="note">Departure from the chip's median: {}. The first {count} rings are in the order of the table, {rows} down each column. Stripes and patches are what signs give away.</p><div class="pair">{figures}</div>"#,
        legend(&key)
    ))
}

/// The share of ones among the devices' first readings, by address and by place in a word.
pub(super) fn bits(devices: &[Device], gallery: &mut Gallery) -> String {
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
    let title = format!("Share of ones: addresses rise to the right, and a row is a place in a word of {WORD} bits");
    let row = |(at, value): (usize, &f64)| {
        vec![(at / WORD * joined).to_string(), (at % WORD).to_string(), (0.5 + value).to_string()]
    };
    let csv = csv(&["first word", "place", "ones"], cells.iter().enumerate().map(row));
    gallery
        .add("bias-by-position", Plot { svg: charts::map(&scale.colours(&cells), WORD, &title, &scale.ones()), csv });
    format!(
        r#"<p class="note">Share of ones: {}. Addresses rise to the right, {} a column, and a row is a place in a word of {WORD} bits. Chance alone moves a cell by about {}.</p><figure>{}</figure>"#,
        legend(&scale.ones()),
        counted(joined, "word"),
        percent(chance),
        charts::grid(&scale.colours(&cells), WORD, (CELLS / 2) as f64 / (words / joined).max(1) as f64)
    )
}

/// The share of ones along each device.
pub(super) fn bias(devices: &[Device], gallery: &mut Gallery) -> String {
    let ones = |device: &Device, at| mean(device.readings.iter().map(|named| f64::from(named.reading.get(at))));
    let subject = Subject { name: "bias-by-device", words: "Share of ones", middle: 0.5, key: Scale::ones };
    by_device(devices, &subject, |device, at| ones(device, at).unwrap_or(0.5), gallery)
}

/// The share of changed bits along each device.
pub(super) fn stability(devices: &[Device], gallery: &mut Gallery) -> String {
    let changed = |device: &Device, at| {
        let first = device.readings[0].reading.get(at);
        mean(device.readings[1..].iter().map(|named| f64::from(named.reading.get(at) != first))).unwrap_or(0.0)
    };
    let (words, key) = ("Bits that differ from the first reading", |scale: &Scale| scale.key(&[0.0, 1.0], percent));
    by_device(devices, &Subject { name: "stability", words, middle: 0.0, key }, changed, gallery)
}

/// What a map with a row for each device shows.
struct Subject {
    name: &'static str,
    words: &'static str,
    /// The value that is white.
    middle: f64,
    key: fn(&Scale) -> Key,
}

/// A row for each device, with the mean of `value` over the bits of each cell.
fn by_device(
    devices: &[Device],
    subject: &Subject,
    value: impl Fn(&Device, usize) -> f64,
    gallery: &mut Gallery,
) -> String {
    let Subject { name, words, middle, key } = *subject;
    let bits = common_bits(devices);
    let cell = bits.div_ceil(CELLS).max(1);
    let means = |device: &Device| -> Vec<f64> {
        (0..bits / cell)
            .filter_map(|index| mean((0..cell).map(|at| value(device, index * cell + at) - middle)))
            .collect()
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
    let by_columns: Vec<f64> = (0..bits / cell).flat_map(|at| rows.iter().map(move |means| means[at])).collect();
    let title =
        format!("{words}: a row for each of {}, and {} a cell", counted(rows.len(), "device"), counted(cell, "bit"));
    let numbers = devices.iter().zip(&rows).flat_map(|(device, means)| {
        (0..)
            .zip(means)
            .map(|(at, mean)| vec![device.name.clone(), usize::to_string(&(at * cell)), (mean + middle).to_string()])
    });
    let svg = charts::map(&scale.colours(&by_columns), rows.len(), &title, &key(&scale));
    gallery.add(name, Plot { svg, csv: csv(&["device", "first bit", "share"], numbers) });
    format!(
        r#"<p class="note">{words}: {}. Bit 0 is on the left, and a cell is {}.{hidden}</p><table class="map">{}</table>"#,
        legend(&key(&scale)),
        counted(cell, "bit"),
        devices.iter().zip(&rows).map(row).collect::<String>()
    )
}
