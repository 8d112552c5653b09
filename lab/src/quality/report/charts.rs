//! The report's pictures, as SVG.

use crate::plot::{csv, Canvas, Drawn, Plot};
use html_escape::encode_safe as escape;
use plotters::prelude::*;
use std::ops::Range;

const INK: RGBColor = RGBColor(0x2b, 0x6c, 0xb0);
const SIZE: (u32, u32) = (470, 260);
const FONT: (&str, i32) = ("sans-serif", 15);
/// The most bins of a histogram, but for rounding.
const BINS: usize = 48;

pub(super) const BLUE: [u8; 3] = [0x21, 0x66, 0xac];
pub(super) const RED: [u8; 3] = [0xb2, 0x18, 0x2b];

/// The picture of what `draw` puts between labelled axes, of which the upright one has up to so many `marks`.
fn framed(
    [x, y]: [Range<f64>; 2],
    [across, up]: [&str; 2],
    marks: usize,
    draw: impl Fn(&mut Canvas) -> Drawn,
) -> String {
    let render = |svg: &mut String| -> Drawn {
        let area = SVGBackend::with_string(svg, SIZE).into_drawing_area();
        area.fill(&WHITE)?;
        let mut chart =
            ChartBuilder::on(&area).margin(12).x_label_area_size(42).y_label_area_size(62).build_cartesian_2d(x, y)?;
        let mut mesh = chart.configure_mesh();
        mesh.x_labels(7).y_labels(marks).max_light_lines(0).bold_line_style(BLACK.mix(0.08));
        mesh.x_label_formatter(&plain).y_label_formatter(&plain).label_style(FONT);
        mesh.x_desc(across).y_desc(up).draw()?;
        draw(&mut chart)?;
        area.present()
    };
    let mut svg = String::new();
    render(&mut svg).expect("drawing into a string cannot fail");
    svg
}

/// Bars from `base` to each of `values`, side by side over `span`.
pub(super) fn bars(values: &[f64], span: Range<f64>, base: f64, [across, up]: [&str; 2]) -> Plot {
    let (low, high) = values.iter().fold((base, base), |(low, high), &value| (value.min(low), value.max(high)));
    let (margin, width) = (((high - low) * 0.08).max(0.01), (span.end - span.start) / values.len().max(1) as f64);
    let edge = |index: usize| span.start + width * index as f64;
    let bottom = if low < base { low - margin } else { low };
    // Counts get no marks between whole numbers.
    let marks = if values.iter().all(|value| value.fract() == 0.0) { 6.min((high - low) as usize + 1) } else { 6 };
    let svg = framed([span.clone(), bottom..high + margin], [across, up], marks.max(2), |chart| {
        let bar = |(index, &value)| Rectangle::new([(edge(index), base), (edge(index + 1), value)], INK.filled());
        chart.draw_series(values.iter().enumerate().filter(|&(_, &value)| value != base).map(bar)).map(drop)
    });
    let row =
        |(index, value): (usize, &f64)| vec![edge(index).to_string(), edge(index + 1).to_string(), value.to_string()];
    Plot { svg, csv: csv(&["from", "to", up], values.iter().enumerate().map(row)) }
}

fn plain(value: &f64) -> String {
    ((value * 1e4).round() / 1e4 + 0.0).to_string()
}

/// The mean and the worst of something at each value of a condition. A point holds those three, and there is one.
pub(super) fn curves(points: &[[f64; 3]], [across, up]: [&str; 2]) -> Plot {
    let (low, high) = (points[0][0], points[points.len() - 1][0]);
    let room = if low < high { ((high - low) * 0.04).max(high.abs() * 1e-9) } else { high.abs().max(1.0) * 0.04 };
    let top = points.iter().map(|point| 1.35 * point[2]).fold(0.01, f64::max);
    let svg = framed([low - room..high + room, 0.0..top], [across, up], 6, |chart| {
        for (column, name, colour) in [(2, "worst", RGBColor(RED[0], RED[1], RED[2])), (1, "mean", INK)] {
            let line = LineSeries::new(points.iter().map(|point| (point[0], point[column])), colour.filled());
            let key = move |(x, y)| PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(2));
            chart.draw_series(line.point_size(3))?.label(name).legend(key);
        }
        chart.configure_series_labels().position(SeriesLabelPosition::UpperLeft).label_font(FONT).draw()
    });
    let rows = points.iter().map(|point| point.iter().map(f64::to_string).collect());
    Plot { svg, csv: csv(&["value", &format!("mean {up}"), &format!("worst {up}")], rows) }
}

/// A histogram of `shares` in percent, with a bin for each number of `steps` from 0 to `end`, or fewer if they are many.
pub(super) fn spectrum(shares: impl Iterator<Item = f64>, steps: usize, end: f64, labels: [&str; 2]) -> Plot {
    let (whole, joined) = ((end * steps as f64) as usize + 1, ((end * steps as f64) as usize + 1).div_ceil(BINS));
    let (mut counts, mut all) = (vec![0.0; whole.div_ceil(joined)], 0.0);
    for share in shares {
        counts[((share * steps as f64).round() as usize).min(whole - 1) / joined] += 1.0;
        all += 1.0;
    }
    let edge = |bin: usize| 100.0 * ((bin * joined) as f64 - 0.5) / steps as f64;
    bars(&counts.iter().map(|count| 100.0 * count / all).collect::<Vec<_>>(), edge(0)..edge(counts.len()), 0.0, labels)
}

/// A histogram of shares of `bits` bits, in percent, over a range that takes in `ideal`.
pub(super) fn histogram(shares: &[f64], bits: usize, ideal: f64, labels: [&str; 2]) -> Plot {
    let (counts, span) = bins(shares, bits, ideal);
    bars(&counts, 100.0 * span.start..100.0 * span.end, 0.0, labels)
}

/// The counts of a histogram, and its span. A share is a whole number of bits, so every bin takes as many such numbers,
/// and its edges lie half a bit from any. Other bins would show a comb that the data does not have.
fn bins(shares: &[f64], bits: usize, ideal: f64) -> (Vec<f64>, Range<f64>) {
    let whole = |share: f64| (share * bits as f64).round() as usize;
    let all = || shares.iter().chain([&ideal]).map(|&share| whole(share));
    let room = bits.div_ceil(100);
    let (low, high) = (all().min().unwrap_or(0).saturating_sub(room), all().max().unwrap_or(0) + room);
    let width = (high - low + 1).div_ceil(BINS);
    let mut counts = vec![0.0; (high - low) / width + 1];
    shares.iter().for_each(|&share| counts[(whole(share) - low) / width] += 1.0);
    let edge = |bin: usize| ((low + bin * width) as f64 - 0.5) / bits as f64;
    let span = edge(0)..edge(counts.len());
    (counts, span)
}

/// The colour that lies `strength` of the way from white to `full`.
pub(super) fn shade(full: [u8; 3], strength: f64) -> String {
    format!("#{}", hex::encode(full.map(|part| (255.0 - strength.clamp(0.0, 1.0) * f64::from(255 - part)) as u8)))
}

/// Coloured cells, `rows` down each column, with these further attributes.
fn cells(colours: &[String], rows: usize, attributes: &str) -> String {
    let cell = |(at, colour)| format!(r#"<path d="M{} {}h1v1h-1z" fill="{colour}"/>"#, at / rows, at % rows);
    let (cells, columns): (String, _) = (colours.iter().enumerate().map(cell).collect(), colours.len().div_ceil(rows));
    format!(r#"<svg viewBox="0 0 {columns} {rows}" preserveAspectRatio="none" {attributes}>{cells}</svg>"#)
}

/// Such cells for a page. A cell is `aspect` times as wide as it is high.
pub(super) fn grid(colours: &[String], rows: usize, aspect: f64) -> String {
    let shape = aspect * colours.len().div_ceil(rows) as f64 / rows as f64;
    cells(colours, rows, &format!(r#"class="cells" style="aspect-ratio:{shape:.3}""#))
}

/// Such cells as a picture of their own, under a title and above a key of colours and their labels.
pub(super) fn map(colours: &[String], rows: usize, title: &str, key: &[(String, String)]) -> String {
    let swatch = |(place, (colour, label)): (usize, &(String, String))| {
        let x = 12 + 110 * place;
        format!(
            r#"<rect x="{x}" y="288" width="14" height="14" fill="{colour}" stroke="gray"/><text x="{}" y="300">{label}</text>"#,
            x + 20
        )
    };
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="720" height="312" viewBox="0 0 720 312" font-family="sans-serif" font-size="13"><rect width="720" height="312" fill="white"/><text x="12" y="22">{}</text>{}<rect x="12" y="34" width="696" height="242" fill="none" stroke="gray"/>{}</svg>
"#,
        escape(title),
        cells(colours, rows, r#"x="12" y="34" width="696" height="242" shape-rendering="crispEdges""#),
        key.iter().enumerate().map(swatch).collect::<String>()
    )
}

/// The plots of a report, each under the name of its files.
#[derive(Default)]
pub(super) struct Gallery(pub Vec<(String, Plot)>);

impl Gallery {
    /// Keeps `plot`, and returns its SVG.
    pub(super) fn add(&mut self, name: &str, plot: Plot) -> String {
        let svg = plot.svg.clone();
        self.0.push((name.into(), plot));
        svg
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn evenly_spread_shares_fill_the_bins_evenly() {
        for (bits, most) in [(256, 9), (256, 100), (480, 333), (8192, 1000)] {
            let shares: Vec<f64> = (0..=most).map(|wrong| f64::from(wrong) / bits as f64).collect();
            let (mut counts, span) = super::bins(&shares, bits, 0.0);
            assert!(span.contains(&0.0) && span.contains(&shares[most as usize]));
            counts.truncate(counts.iter().rposition(|&count| count > 0.0).unwrap());
            assert!(counts.len() > 8 && counts.iter().all(|&count| count == counts[0]), "{counts:?}");
        }
    }
}
