//! Line plots, as SVG.

use std::io;

use plotters::{coord::Shift, prelude::*};

use crate::experiments::rig::Figure;

/// Okabe and Ito's, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
const FONT: (&str, u32) = ("sans-serif", 15);
const WIDTH: u32 = 520;
const HEIGHT: u32 = 320;
const LEGEND_LINE: u32 = 20;

/// A curve with more points than this is drawn without marks.
const MOST_MARKS: usize = 20;

pub(in crate::experiments) struct Plot {
    title: String,
    axes: [&'static str; 2],
    curves: Vec<(String, Vec<Point>)>,
}

struct Point {
    at: (f64, f64),
    is_predicted: bool,
}

impl Plot {
    pub(in crate::experiments) fn new(title: impl ToString, x: &'static str, y: &'static str) -> Self {
        Self { title: title.to_string(), axes: [x, y], curves: Vec::new() }
    }

    /// Adds a point to the curve of that name.
    pub(in crate::experiments) fn add(&mut self, curve: impl ToString, x: impl Into<f64>, y: f64) {
        self.points(curve.to_string()).push(Point { at: (x.into(), y), is_predicted: false });
    }

    /// Like [`add`](Self::add). A predicted point is hollow, and the line to it dashed.
    pub(in crate::experiments) fn add_timed(&mut self, curve: impl ToString, x: impl Into<f64>, y: Figure) {
        self.points(curve.to_string()).push(Point { at: (x.into(), y.value), is_predicted: y.is_predicted });
    }

    pub(super) fn to_svg(&self) -> String {
        let mut svg = String::new();
        let height = HEIGHT + LEGEND_LINE * self.curves.len().div_ceil(2) as u32;
        self.draw(&SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area()).expect("a string takes all");
        svg
    }

    fn points(&mut self, name: String) -> &mut Vec<Point> {
        let index = self.curves.iter().position(|curve| curve.0 == name).unwrap_or_else(|| {
            self.curves.push((name, Vec::new()));
            self.curves.len() - 1
        });
        &mut self.curves[index].1
    }

    fn draw(&self, area: &DrawingArea<SVGBackend, Shift>) -> Result<(), DrawingAreaErrorKind<io::Error>> {
        let points = self.curves.iter().flat_map(|curve| &curve.1).map(|point| point.at);
        let (right, top) = points.fold((1e-9, 1e-9), |(right, top), (x, y)| (x.max(right), y.max(top)));
        let (upper, legend) = area.split_vertically(HEIGHT);
        let mut chart = ChartBuilder::on(&upper)
            .caption(&self.title, ("sans-serif", 18))
            .margin(12)
            .x_label_area_size(42)
            .y_label_area_size(62)
            .build_cartesian_2d(0.0..1.03 * right, 0.0..1.06 * top)?;
        let plain = |number: &f64| format!("{}", (number * 1e6).round() / 1e6);
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(self.axes[0]).y_desc(self.axes[1]).x_labels(8).y_labels(7).label_style(FONT).max_light_lines(0);
        mesh.x_label_formatter(&plain).y_label_formatter(&plain).bold_line_style(BLACK.mix(0.08)).draw()?;

        for (((name, points), colour), index) in self.curves.iter().zip(COLOURS.iter().cycle()).zip(0..) {
            let (stroke, measured) = (colour.stroke_width(2), points.partition_point(|point| !point.is_predicted));
            let line = |points: &[Point]| points.iter().map(|point| point.at).collect::<Vec<_>>();
            chart.draw_series(LineSeries::new(line(&points[..measured]), stroke))?;
            chart.draw_series(DashedLineSeries::new(line(&points[measured.saturating_sub(1)..]), 6, 4, stroke))?;
            let mark =
                |it: &Point| Circle::new(it.at, 3, if it.is_predicted { colour.into() } else { colour.filled() });
            chart.draw_series(points.iter().filter(|_| points.len() <= MOST_MARKS).map(mark))?;

            let (x, y) = (74 + 220 * (index % 2), LEGEND_LINE as i32 * (index / 2));
            legend.draw(&PathElement::new([(x, y + 7), (x + 18, y + 7)], stroke))?;
            legend.draw(&Text::new(name.as_str(), (x + 24, y), FONT))?;
        }
        area.present()
    }
}
