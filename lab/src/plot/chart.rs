//! Lines and points as data, from which both the picture and its numbers are made.

use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use std::ops::Range;

/// Okabe and Ito's colours, which stay apart under colour blindness.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(70, 70, 70),
    RGBColor(86, 180, 233),
];
const FONT: &str = "sans-serif";

pub(crate) type Canvas<'a> = ChartContext<'a, SVGBackend<'a>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
pub(crate) type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

pub(crate) struct Axis {
    pub name: &'static str,
    /// Its column among the numbers.
    pub column: &'static str,
    pub range: Range<f64>,
    pub label: fn(&f64) -> String,
}

/// A point that stands on its own.
pub(crate) struct Mark {
    pub at: (f64, f64),
    pub interval: Option<[f64; 2]>,
}

/// An entry of the legend.
#[derive(Default)]
pub(crate) struct Curve {
    pub name: String,
    /// The number of its colour.
    pub colour: usize,
    /// Whether its line is dashed and its marks are hollow.
    pub is_faint: bool,
    pub line: Vec<(f64, f64)>,
    pub marks: Vec<Mark>,
}

pub(crate) struct Chart {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    /// Whether the range and the labels of `y` are powers of ten. The lines must then rise.
    pub is_logarithmic: bool,
    pub legend: SeriesLabelPosition,
    pub curves: Vec<Curve>,
}

impl Chart {
    /// A row for each point of a line, and for each mark.
    pub(crate) fn csv(&self) -> String {
        let number = |value: f64| serde_json::Value::from(value).to_string();
        let row = |curve: &Curve, kind: &str, (x, y): (f64, f64), interval: Option<[f64; 2]>| {
            let [low, high] = interval.map(|ends| ends.map(number)).unwrap_or_default();
            vec![curve.name.clone(), kind.into(), number(x), number(y), low, high]
        };
        let rows = self.curves.iter().flat_map(|curve| {
            let marks = curve.marks.iter().map(move |mark| row(curve, "point", mark.at, mark.interval));
            curve.line.iter().map(move |&at| row(curve, "line", at, None)).chain(marks)
        });
        super::table::csv(&["curve", "kind", self.x.column, self.y.column, "low", "high"], rows)
    }

    pub(crate) fn svg(self) -> String {
        let mut svg = String::new();
        self.render(&mut svg).expect("drawing into a string does not fail");
        svg
    }

    fn render(self, svg: &mut String) -> Drawn {
        let (x, y) = (&self.x, &self.y);
        let page = SVGBackend::with_string(svg, (900, 600)).into_drawing_area();
        page.fill(&WHITE)?;
        let mut builder = ChartBuilder::on(&page);
        builder.caption(&self.title, (FONT, 22)).margin(20).x_label_area_size(50).y_label_area_size(75);
        let mut canvas = builder.build_cartesian_2d(x.range.clone(), y.range.clone())?;
        let mut mesh = canvas.configure_mesh();
        mesh.x_desc(x.name).x_label_formatter(&x.label).y_desc(y.name).y_label_formatter(&y.label).y_labels(14);
        mesh.max_light_lines(0).bold_line_style(BLACK.mix(0.1)).label_style((FONT, 17)).draw()?;
        self.curves.iter().try_for_each(|curve| self.draw(&mut canvas, curve))?;
        let mut labels = canvas.configure_series_labels();
        labels.position(self.legend).label_font((FONT, 16)).background_style(WHITE);
        labels.border_style(BLACK.mix(0.3)).draw()?;
        page.present()
    }

    fn draw(&self, canvas: &mut Canvas, curve: &Curve) -> Drawn {
        let height = |y: f64| if self.is_logarithmic { y.log10() } else { y };
        let colour = COLOURS[curve.colour % COLOURS.len()];
        let (style, fill) = (colour.stroke_width(2), if curve.is_faint { WHITE } else { colour }.filled());
        let points = above(self.y.range.start, curve.line.iter().map(|&(x, y)| (x, height(y))).collect());
        let series = match curve.is_faint {
            true => canvas.draw_series(DashedLineSeries::new(points, 7, 4, style))?,
            false => canvas.draw_series(LineSeries::new(points, style))?,
        };
        let (gap, radius) = (if curve.is_faint { 2 } else { 0 }, if curve.line.is_empty() { 6 } else { 3 });
        match curve.line.is_empty() {
            true => series.label(&curve.name).legend(move |(x, y)| Circle::new((x + 10, y), radius, fill)),
            false => series.label(&curve.name).legend(move |at| {
                let piece = |from: i32, to: i32| PathElement::new([(from, 0), (to, 0)], style);
                EmptyElement::at(at) + piece(0, 10 - gap) + piece(10 + gap, 20)
            }),
        };
        for &Mark { at: (x, y), interval } in &curve.marks {
            canvas.draw_series(interval.map(|ends| PathElement::new(ends.map(|end| (x, height(end))), colour)))?;
            canvas.draw_series([fill, colour.into()].map(|style| Circle::new((x, height(y)), radius, style)))?;
        }
        Ok(())
    }
}

/// The part of a rising line from where it crosses the `floor`.
fn above(floor: f64, mut points: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
    let hidden = points.iter().take_while(|(_, y)| *y < floor).count();
    let crossing = match points[hidden.saturating_sub(1)..] {
        [(x0, y0), (x1, y1), ..] if hidden > 0 && y0.is_finite() => {
            Some((x0 + (x1 - x0) * (floor - y0) / (y1 - y0), floor))
        }
        _ => None,
    };
    points.splice(..hidden, crossing);
    points
}
