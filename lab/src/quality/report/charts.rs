//! The report's pictures, as SVG. They hold no text of the user's.

use plotters::prelude::*;
use std::error::Error;
use std::ops::Range;

const INK: RGBColor = RGBColor(0x2b, 0x6c, 0xb0);
/// The most bins of a histogram, but for rounding.
const BINS: usize = 48;

pub(super) const BLUE: [u8; 3] = [0x21, 0x66, 0xac];
pub(super) const RED: [u8; 3] = [0xb2, 0x18, 0x2b];

/// Bars from `base` to each of `values`, side by side over `span`.
pub(super) fn bars(values: &[f64], span: Range<f64>, base: f64, [across, up]: [&str; 2]) -> String {
    let (low, high) = values.iter().fold((base, base), |(low, high), &value| (value.min(low), value.max(high)));
    let (margin, width) = (((high - low) * 0.08).max(0.01), (span.end - span.start) / values.len().max(1) as f64);
    let mut svg = String::new();
    let draw = |svg: &mut String| -> Result<(), Box<dyn Error>> {
        let area = SVGBackend::with_string(svg, (470, 260)).into_drawing_area();
        let mut chart = ChartBuilder::on(&area)
            .margin(12)
            .x_label_area_size(42)
            .y_label_area_size(62)
            .build_cartesian_2d(span.clone(), if low < base { low - margin } else { low }..high + margin)?;
        let plain = |value: &f64| format!("{}", (value * 1e4).round() / 1e4 + 0.0);
        let mut mesh = chart.configure_mesh();
        // Counts get no marks between whole numbers.
        let marks = if values.iter().all(|value| value.fract() == 0.0) { 6.min((high - low) as usize + 1) } else { 6 };
        mesh.x_labels(7).y_labels(marks.max(2)).max_light_lines(0).bold_line_style(BLACK.mix(0.08));
        mesh.x_label_formatter(&plain).y_label_formatter(&plain).label_style(("sans-serif", 15));
        mesh.x_desc(across).y_desc(up).draw()?;
        let edge = |index: usize| span.start + width * index as f64;
        let bar = |(index, &value)| Rectangle::new([(edge(index), base), (edge(index + 1), value)], INK.filled());
        chart.draw_series(values.iter().enumerate().filter(|&(_, &value)| value != base).map(bar))?;
        Ok(area.present()?)
    };
    draw(&mut svg).expect("drawing into a string cannot fail");
    svg
}

/// A histogram of shares of `bits` bits, in percent, over a range that takes in `ideal`.
pub(super) fn histogram(shares: &[f64], bits: usize, ideal: f64, labels: [&str; 2]) -> String {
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

/// Coloured cells, `rows` down each column. A cell is `aspect` times as wide as it is high.
pub(super) fn grid(colours: &[String], rows: usize, aspect: f64) -> String {
    let cell = |(at, colour)| format!(r#"<path d="M{} {}h1v1h-1z" fill="{colour}"/>"#, at / rows, at % rows);
    let (cells, columns): (String, _) = (colours.iter().enumerate().map(cell).collect(), colours.len().div_ceil(rows));
    let shape = format!("aspect-ratio:{:.3}", aspect * columns as f64 / rows as f64);
    format!(
        r#"<svg class="cells" viewBox="0 0 {columns} {rows}" preserveAspectRatio="none" style="{shape}">{cells}</svg>"#
    )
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
