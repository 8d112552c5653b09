//! One self-contained HTML page about an analysis, and its plots as files.

mod charts;
mod maps;

use super::metrics::{aliasing, counted_readings, flip_rates};
use super::warning_group::SHOWN;
use super::words::{counted, percent};
use super::{distances, Analysis, Condition, DeviceFigures, Level, Regularity, Status, WarningGroup, ESTIMATED_BITS};
use crate::files::{disk, Device, FileError, Population};
use crate::plot::{self, csv};
use crate::statistics::mean;
use charts::Gallery;
use html_escape::encode_safe as escape;
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// How every report starts. The policy forbids scripts and anything from outside the page.
const START: &str = r#"<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="generator" content="pufkey">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
"#;
/// The distances between bits whose correlation is drawn.
const LAGS: usize = 256;

impl Analysis {
    /// Writes the report on `population`, which this is the analysis of. Without `force` it replaces no file but an
    /// earlier report.
    pub fn write_report(&self, population: &Population, path: &Path, force: bool) -> Result<(), FileError> {
        let mut start = [0; START.len()];
        let is_report = path.is_file()
            && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
            && start == START.as_bytes();
        disk::write_secret(path, self.page(&population.devices, &mut Gallery::default()).as_bytes(), force || is_report)
    }

    /// Writes each plot of the report into `folder` as SVG with its numbers as CSV, and the figures of each cell.
    pub(crate) fn write_plots(&self, devices: &[Device], folder: &Path) -> Result<(), FileError> {
        let failed = |error| FileError::new(folder, format!("cannot make the folder: {error}; check the path"));
        std::fs::create_dir_all(folder).map_err(failed)?;
        let mut gallery = Gallery::default();
        self.page(devices, &mut gallery);
        gallery
            .0
            .iter()
            .try_for_each(|(name, plot)| plot.save_with(disk::write_secret, &folder.join(format!("{name}.svg"))))?;
        plot::save_csv(disk::write_secret, &folder.join("cells.csv"), &cell_table(devices))
    }

    fn page(&self, devices: &[Device], gallery: &mut Gallery) -> String {
        let row = |(name, value): &(&str, String)| format!("<tr><th>{name}</th><td>{}</td></tr>\n", escape(value));
        let figures: String = self.figures().iter().map(row).collect();
        let warnings: String = self.warning_groups.iter().map(warning).collect();
        let table: String = self.distances.devices.iter().map(device_row).collect();
        let lines = &self.verdict.lines;
        let reasons = self.verdict.text.lines().skip(lines.len());
        let (subject, by_position) =
            match maps::rings(devices, self.group.unwrap_or(pufkey_model::dither::GROUP), gallery) {
                Some(map) => ("Ring frequency", map),
                None => ("Bias", maps::bits(devices, gallery)),
            };
        format!(
            r#"{START}<meta name="viewport" content="width=device-width, initial-scale=1">
<title>PUF quality</title><style>{style}</style></head><body>
<h1>PUF quality</h1>
<div class="verdict {mood}">{verdict}</div>{reasons}
<p class="note">The maps on this page tell about the devices' bits. Keep it as secret as their readings.</p>
<h2>Warnings</h2><ul>{warnings}</ul>
<h2>Figures</h2><p class="note">These are of the whole readings as plain bits, before the command above skips, debiases
or dithers any.</p><table>{figures}</table>
<h2>Distances</h2><div class="pair">{distances}</div>{conditions}{cells}
<h2>{subject} by position</h2>{by_position}
<h2>Periodic bias and correlation</h2><div class="pair">{structure}</div>
<h2>Bias of each device</h2>{bias}
<h2>Stability of each device</h2>{stability}
<h2>Devices</h2><table><tr><th>device</th><th>readings</th><th>bits</th><th>ones</th><th>mean intra</th>
<th>worst intra</th></tr>{table}</table>
</body></html>
"#,
            style = include_str!("style.css"),
            mood = match self.verdict.status {
                Status::Fit => "good",
                Status::Undetermined => "open",
                Status::Unfit => "bad",
            },
            verdict = lines.iter().map(|line| paragraph(line)).collect::<String>(),
            reasons = reasons.map(paragraph).collect::<String>(),
            warnings = if warnings.is_empty() { "<li>None.</li>".into() } else { warnings },
            distances = self.histograms(gallery),
            conditions = self.conditions.iter().map(|condition| against(condition, gallery)).collect::<String>(),
            cells = cell_histograms(devices, gallery),
            structure = self.structure(devices, gallery),
            bias = maps::bias(devices, gallery),
            stability = match self.distances.intra_mean {
                Some(_) => maps::stability(devices, gallery),
                None => r#"<p class="note">Stability needs two readings of a device.</p>"#.into(),
            },
        )
    }

    fn histograms(&self, gallery: &mut Gallery) -> String {
        let intra: Vec<f64> = self.distances.devices.iter().flat_map(|device| device.intra.clone()).collect();
        let bits = self.distances.devices.iter().map(|device| device.bits).min().unwrap_or(1);
        let mut chart = |name, shares: &[f64], ideal, labels, missing: &str| match shares {
            [] => format!(r#"<p class="note">{missing}</p>"#),
            _ => gallery.add(name, charts::histogram(shares, bits, ideal, labels)),
        };
        chart(
            "intra-distance",
            &intra,
            0.0,
            ["intra-distance, % (ideal: 0)", "readings"],
            "Intra-distance needs two readings of a device.",
        ) + &chart(
            "inter-distance",
            &self.distances.pairs,
            0.5,
            ["inter-distance, % (ideal: 50)", "pairs of devices"],
            "Inter-distance needs two devices.",
        )
    }

    fn structure(&self, devices: &[Device], gallery: &mut Gallery) -> String {
        let found = self.entropy.estimates.iter().find(|found| found.flaw == Regularity::Position);
        let position = found.and_then(|found| Some((found.step?, &devices[found.device?].readings[0].reading)));
        let position = position.map_or(String::new(), |(period, reading)| {
            let class = |first| (first..reading.len().min(ESTIMATED_BITS)).step_by(period);
            let ones = (0..period).filter_map(|first| mean(class(first).map(|at| 100.0 * f64::from(reading.get(at)))));
            let label = format!("position modulo {period}, in the worst device");
            gallery.add(
                "periodic-bias",
                charts::bars(&ones.collect::<Vec<_>>(), 0.0..period as f64, 50.0, [&label, "ones, %"]),
            )
        });
        let lags = &self.entropy.correlation[..self.entropy.correlation.len().min(LAGS)];
        let span = 0.5..lags.len().max(1) as f64 + 0.5;
        position + &gallery.add("correlation", charts::bars(lags, span, 0.0, ["distance between bits", "correlation"]))
    }
}

/// The table and the plots of one condition.
fn against(condition: &Condition, gallery: &mut Gallery) -> String {
    let errors = |level: &Level| Some([level.value, 100.0 * level.errors_mean, 100.0 * level.errors_worst]);
    let drift = |level: &Level| Some([level.value, level.drift_mean?, level.drift_worst?]);
    let levels = || condition.levels.iter();
    let kinds: [(_, _, Vec<_>); 2] = [
        ("errors", "errors, %", levels().filter_map(errors).collect()),
        ("drift", "drift", levels().filter_map(drift).collect()),
    ];
    let lower = condition.name.to_lowercase();
    let words: Vec<&str> =
        lower.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let mut plots = String::new();
    for (kind, label, points) in kinds {
        let mut name = format!("{kind}-by-{:.64}", words.join("-"));
        while gallery.0.iter().any(|(taken, _)| *taken == name) {
            name.push('_');
        }
        plots.extend(
            (!points.is_empty()).then(|| gallery.add(&name, charts::curves(&points, [&condition.name, label]))),
        );
    }
    let row = |cells: &Vec<String>| cells.iter().map(|cell| format!("<td>{}</td>", escape(cell))).collect::<String>();
    let rows: Vec<String> = condition.rows().iter().map(row).collect();
    let (name, rows) = (escape(&condition.name), rows.join("</tr>\n<tr>"));
    format!("\n<h2>Against {name}</h2><table><tr>{rows}</tr></table><div class=\"pair\">{plots}</div>")
}

fn aliasing_of(devices: &[Device]) -> Vec<f64> {
    aliasing(&devices.iter().map(distances::majority).collect::<Vec<_>>())
}

/// The histograms of bit aliasing and of flip rates, as far as there are devices and readings for them.
fn cell_histograms(devices: &[Device], gallery: &mut Gallery) -> String {
    let (mut plots, readings) = (String::new(), devices.iter().map(|device| counted_readings(device).len()).max());
    if devices.len() > 1 {
        let labels = ["bit aliasing, % (ideal: 50)", "positions, %"];
        plots += &gallery
            .add("bit-aliasing", charts::spectrum(aliasing_of(devices).into_iter(), devices.len(), 1.0, labels));
    }
    if let Some(readings @ 2..) = readings {
        let labels = ["flip rate, % (ideal: 0)", "cells, %"];
        plots +=
            &gallery.add("flip-rate", charts::spectrum(devices.iter().flat_map(flip_rates), readings, 0.5, labels));
    }
    if plots.is_empty() {
        plots
    } else {
        format!("\n<h2>Bit aliasing and flip rate</h2><div class=\"pair\">{plots}</div>")
    }
}

/// A row for each cell of each device, with its flip rate and the bit aliasing of its position. Devices count from 1.
fn cell_table(devices: &[Device]) -> String {
    let aliasing = &aliasing_of(devices);
    let rows = devices.iter().map(flip_rates).zip(1_usize..).flat_map(|(flips, device)| {
        (0..flips.len().max(aliasing.len())).map(move |at| {
            let share = |shares: &[f64]| shares.get(at).map_or(String::new(), |&share| (share as f32).to_string());
            vec![device.to_string(), at.to_string(), share(&flips), share(aliasing)]
        })
    });
    csv(&["device", "bit", "flip rate", "bit aliasing"], rows)
}

/// A line of the verdict, with its first words in bold and a command as code.
fn paragraph(line: &str) -> String {
    let (label, rest) = line.split_once(": ").unwrap_or(("", line));
    let rest = if rest.starts_with("pufkey ") { format!("<code>{}</code>", escape(rest)) } else { escape(rest).into() };
    format!("<p><b>{}:</b> {rest}</p>\n", escape(label))
}

/// The advice once, and the cases folded away if they are many.
fn warning(WarningGroup { kind, cases, advice }: &WarningGroup) -> String {
    let advice = advice.as_ref().map_or(String::new(), |advice| format!("; {}", escape(advice)));
    if let [only] = &cases[..] {
        return format!("<li><b>{kind}:</b> {}{advice}</li>\n", escape(only));
    }
    let items: String = cases.iter().map(|case| format!("<li>{}</li>", escape(case))).collect();
    let (open, count) = (if cases.len() <= SHOWN { " open" } else { "" }, counted(cases.len(), "case"));
    format!("<li><details{open}><summary><b>{kind}:</b> {count}{advice}</summary><ul>{items}</ul></details></li>\n")
}

fn device_row(device: &DeviceFigures) -> String {
    let intra = || device.intra.iter().copied();
    let shares = [Some(device.weight), mean(intra()), intra().reduce(f64::max)];
    let shares = shares.map(|share| share.map_or("–".into(), percent)).join("</td><td>");
    format!(
        "<tr><td>{}</td><td>{}</td><td>{}</td><td>{shares}</td></tr>\n",
        escape(&device.name),
        device.readings,
        device.bits
    )
}
