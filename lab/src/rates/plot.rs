//! Plots, as the text of SVG files.

use super::dither::Dithered;
use super::{bound, tolerated_p, DitherReport, Report, Simulation};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use pufkey_model::field::Field;
use pufkey_model::outer::ReedSolomon;
use pufkey_model::{Construction, Decoder};
use std::ops::Range;

/// Okabe and Ito's colours, which stay apart under colour blindness.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(70, 70, 70),
];
/// The lowest chance of a failure that is drawn, as a power of ten.
const FLOOR: f64 = -12.0;
/// The points of a line.
const STEPS: u32 = 120;
/// The length of the codes in the plot of the radius: long enough for smooth lines.
const RADIUS_LENGTH: usize = 256;
const FONT: &str = "sans-serif";

type Chart<'a> = ChartContext<'a, SVGBackend<'a>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

struct Axis {
    name: &'static str,
    range: Range<f64>,
    label: fn(&f64) -> String,
}

/// The chance of a failure against p: the bound of each of `curves` as a line, and the simulations among `reports` that
/// belong to it as points with their 95% intervals. A simulation without a failure has no place on a logarithmic axis.
pub fn failure_plot(curves: &[(Construction, Decoder)], reports: &[Report]) -> String {
    let reach = |failure: f64| curves.iter().map(move |(code, decoder)| tolerated_p(code, *decoder, failure));
    let simulated = reports.iter().filter(|report| report.simulation.as_ref().is_some_and(|run| run.rate > 0.0));
    let low = (100.0 * reach(10_f64.powf(FLOOR)).fold(0.5, f64::min)).floor() / 100.0;
    let high = reach(0.9).chain(simulated.clone().map(|report| report.p)).fold(low, f64::max) + 0.01;
    let x = Axis { name: "bit error rate p", range: low..high, label: |p| format!("{p:.2}") };
    render(failure_title(simulated.clone().count()), x, failure_axis(), SeriesLabelPosition::LowerRight, |chart| {
        for (code, decoder) in curves {
            let first = curves.iter().position(|(other, _)| other == code).unwrap_or(0);
            let earlier = curves[..first].chunk_by(|a, b| a.0 == b.0).count();
            let colour = COLOURS[earlier % COLOURS.len()];
            let rates = (0..=STEPS).map(|step| low + (high - low) * f64::from(step) / f64::from(STEPS));
            let points = above_floor(rates.map(|p| (p, bound(code, *decoder, p).total.log10())).collect());
            let dashed = *decoder == Decoder::Paper;
            line(chart, points, colour, dashed, format!("{}, {decoder}", code.name()))?;
            for report in simulated.clone().filter(|report| report.code == code.name() && report.decoder == *decoder) {
                report.simulation.iter().try_for_each(|run| point(chart, report.p, run, colour, dashed))?;
            }
        }
        Ok(())
    })
}

/// The chance of a failure against the drift, as [`failure_plot`] draws it against p.
pub fn drift_plot(curves: &[Dithered], decoder: Decoder, reports: &[DitherReport]) -> String {
    let reach = |failure: f64| curves.iter().map(move |curve| curve.tolerated_drift(decoder, failure));
    let simulated = reports.iter().filter(|report| report.simulation.as_ref().is_some_and(|run| run.rate > 0.0));
    let low = (100.0 * reach(10_f64.powf(FLOOR)).fold(0.5, f64::min)).floor() / 100.0;
    let high = reach(0.9).chain(simulated.clone().map(|report| report.drift)).fold(low, f64::max) + 0.01;
    let x = Axis { name: "drift", range: low..high, label: |drift| format!("{drift:.2}") };
    render(failure_title(simulated.clone().count()), x, failure_axis(), SeriesLabelPosition::LowerRight, |chart| {
        for (curve, &colour) in curves.iter().zip(COLOURS.iter().cycle()) {
            let drifts = (0..=STEPS / 2).map(|step| low + (high - low) * f64::from(step) / f64::from(STEPS / 2));
            let points = above_floor(drifts.map(|drift| (drift, curve.bound(decoder, drift).total.log10())).collect());
            line(chart, points, colour, false, format!("{}, step {}", curve.code.name(), curve.step))?;
            for report in simulated.clone().filter(|report| report.code == curve.code.name()) {
                report.simulation.iter().try_for_each(|run| point(chart, report.drift, run, colour, false))?;
            }
        }
        Ok(())
    })
}

fn failure_title(simulations: usize) -> &'static str {
    match simulations {
        0 => "Failure bounds",
        _ => "Failure bounds (lines) and simulations with 95% intervals (points)",
    }
}

fn failure_axis() -> Axis {
    let label = |power: &f64| if *power == 0.0 { "1".into() } else { format!("1e{power:.0}") };
    Axis { name: "chance that the key is not reproduced", range: FLOOR..0.3, label }
}

/// A simulation at `x`, with its interval.
fn point(chart: &mut Chart, x: f64, run: &Simulation, colour: RGBColor, hollow: bool) -> Drawn {
    let fill = if hollow { WHITE } else { colour };
    chart.draw_series([PathElement::new(run.interval.map(|end| (x, end.log10())), colour)])?;
    chart.draw_series([fill.filled(), colour.into()].map(|style| Circle::new((x, run.rate.log10()), 3, style)))?;
    Ok(())
}

/// The part of a rising line that is drawn, from where it crosses the floor.
fn above_floor(mut points: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
    let hidden = points.iter().take_while(|(_, y)| *y < FLOOR).count();
    let crossing = match points[hidden.saturating_sub(1)..] {
        [(x0, y0), (x1, y1), ..] if hidden > 0 && y0.is_finite() => {
            Some((x0 + (x1 - x0) * (FLOOR - y0) / (y1 - y0), FLOOR))
        }
        _ => None,
    };
    points.splice(..hidden, crossing);
    points
}

/// The radius of power decoding against the rate of a Reed-Solomon code, as in the paper.
pub fn radius_plot() -> String {
    let field = Field::new(RADIUS_LENGTH.ilog2() as usize);
    let codes: Vec<_> = (2..RADIUS_LENGTH).map(|dimension| ReedSolomon::new(field, RADIUS_LENGTH, dimension)).collect();
    let point = |code: &ReedSolomon, powers: usize| {
        let length = code.length() as f64;
        (code.dimension() as f64 / length, code.radius(0, powers) as f64 / length)
    };
    let axis = |name| Axis { name, range: 0.0..1.0, label: |share| format!("{share:.1}") };
    let title = format!("Radius of power decoding for Reed-Solomon codes of length {RADIUS_LENGTH}");
    render(&title, axis("rate k / n"), axis("errors corrected / n"), SeriesLabelPosition::UpperRight, |chart| {
        let lines = [
            (field.size() / 4, "the best number of powers"),
            (3, "3 powers"),
            (2, "2 powers"),
            (1, "half the distance"),
        ];
        for ((powers, name), colour) in lines.into_iter().zip(COLOURS) {
            line(chart, codes.iter().map(|code| point(code, powers)).collect(), colour, false, name.into())?;
        }
        Ok(())
    })
}

fn line(chart: &mut Chart, points: Vec<(f64, f64)>, colour: RGBColor, dashed: bool, name: String) -> Drawn {
    let style = colour.stroke_width(2);
    let series = match dashed {
        true => chart.draw_series(DashedLineSeries::new(points, 7, 4, style))?,
        false => chart.draw_series(LineSeries::new(points, style))?,
    };
    let gap = if dashed { 2 } else { 0 };
    series.label(name).legend(move |at| {
        let piece = |from: i32, to: i32| PathElement::new([(from, 0), (to, 0)], style);
        EmptyElement::at(at) + piece(0, 10 - gap) + piece(10 + gap, 20)
    });
    Ok(())
}

fn render(
    title: &str,
    x: Axis,
    y: Axis,
    legend: SeriesLabelPosition,
    draw: impl FnOnce(&mut Chart) -> Drawn,
) -> String {
    let mut svg = String::new();
    let frame = |svg: &mut String| {
        let page = SVGBackend::with_string(svg, (900, 600)).into_drawing_area();
        page.fill(&WHITE)?;
        let mut builder = ChartBuilder::on(&page);
        builder.caption(title, (FONT, 22)).margin(20).x_label_area_size(50).y_label_area_size(75);
        let mut chart = builder.build_cartesian_2d(x.range, y.range)?;
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(x.name).x_label_formatter(&x.label).y_desc(y.name).y_label_formatter(&y.label).y_labels(14);
        mesh.max_light_lines(0).bold_line_style(BLACK.mix(0.1)).label_style((FONT, 17)).draw()?;
        draw(&mut chart)?;
        let mut labels = chart.configure_series_labels();
        labels.position(legend).label_font((FONT, 16)).background_style(WHITE).border_style(BLACK.mix(0.3)).draw()?;
        page.present()
    };
    frame(&mut svg).expect("drawing into a string does not fail");
    svg
}
