//! The page's plots, as SVG.

use std::collections::BTreeMap;

use plotters::{
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};
use warpdevs_devs::Sample;

use super::comparison::{Comparison, Figures, Metered, Row};
use crate::{
    results::chart::{Area, Drawn, JADE, MAUVE, OCEAN, ORANGE, SKY, VERMILION, course},
    units,
};

const COLOURS: [RGBColor; 6] = [OCEAN, VERMILION, JADE, MAUVE, ORANGE, SKY];
const GREY: RGBColor = RGBColor(160, 166, 175);
const FONT: (&str, u32) = ("sans-serif", 16);
const WIDTH: u32 = 960;

pub(super) struct Plot {
    pub(super) svg: String,
    pub(super) legend: Vec<(String, RGBColor)>,
}

impl Plot {
    fn draw(height: u32, legend: Vec<(String, RGBColor)>, draw: impl FnOnce(&Area) -> Drawn) -> Self {
        let mut svg = String::new();
        let area = SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area();
        draw(&area).and_then(|()| area.present()).expect("a string takes any drawing");
        drop(area);
        Self { svg, legend }
    }
}

/// The speedups of one protocol on one transport, from the baseline on.
struct Curve {
    name: String,
    is_predicted: bool,
    points: Vec<(f64, f64)>,
}

fn measured(comparison: &Comparison) -> impl Iterator<Item = (&Row, &Figures)> {
    comparison.rows.iter().filter_map(|row| Some((row, row.figures()?)))
}

/// Keeps a point on logarithmic axes, whatever a merged file says.
fn point(lps: u32, speedup: f64) -> (f64, f64) {
    (lps.max(1).into(), speedup.clamp(1e-6, 1e6))
}

fn curves(comparison: &Comparison) -> Vec<Curve> {
    let mut curves: Vec<Curve> = Vec::new();
    for (row, figures) in measured(comparison).skip(1) {
        let name = format!("{}, {}", row.protocol, if row.predicted { "predicted" } else { &row.transport });
        let index = curves.iter().position(|curve| curve.name == name).unwrap_or_else(|| {
            let baseline = (row.lps > 1).then_some((1.0, 1.0));
            curves.push(Curve { name, is_predicted: row.predicted, points: baseline.into_iter().collect() });
            curves.len() - 1
        });
        curves[index].points.push(point(row.lps, figures.speedup));
    }
    curves
}

pub(super) fn speedup(comparison: &Comparison) -> Plot {
    let mut bounds = BTreeMap::from([(1, 1.0_f64)]);
    for (row, figures) in measured(comparison) {
        let bound = bounds.entry(row.lps).or_default();
        *bound = bound.max(figures.critical_path_bound.unwrap_or(row.lps.into()));
    }
    let ceiling: Vec<_> = bounds.into_iter().map(|(lps, bound)| point(lps, bound)).collect();
    let curves = curves(comparison);
    let points = || curves.iter().flat_map(|curve| &curve.points).chain(&ceiling);
    let most_lps = points().map(|point| point.0).fold(2.0, f64::max);
    let least = points().map(|point| point.1).fold(1.0, f64::min).log2().floor() as i32;
    let most = points().map(|point| point.1).fold(2.0, f64::max).log2().ceil() as i32;

    let mut legend: Vec<_> = curves.iter().map(|curve| curve.name.clone()).zip(COLOURS.into_iter().cycle()).collect();
    let bound = if comparison.link.is_some() { "critical-path bound" } else { "linear speedup" };
    legend.push((bound.to_owned(), GREY));
    Plot::draw(420, legend, |area| {
        let lps = (0.97..most_lps * 1.03).log_scale().with_key_points(ceiling.iter().map(|point| point.0).collect());
        let speedups = (0.9 * 2_f64.powi(least)..1.1 * 2_f64.powi(most)).log_scale();
        let speedups = speedups.with_key_points((least..=most).map(|power| 2_f64.powi(power)).collect());
        let mut chart = ChartBuilder::on(area)
            .margin(12)
            .x_label_area_size(44)
            .y_label_area_size(64)
            .build_cartesian_2d(lps, speedups)?;
        chart
            .configure_mesh()
            .x_desc("logical processes")
            .y_desc("speedup")
            .x_label_formatter(&|lps| format!("{lps}"))
            .y_label_formatter(&|&by| if by < 1.0 { format!("1/{}", 1.0 / by) } else { format!("{by}") })
            .label_style(FONT)
            .light_line_style(TRANSPARENT)
            .bold_line_style(GREY.mix(0.3))
            .draw()?;
        chart.draw_series(LineSeries::new(ceiling.clone(), GREY.stroke_width(2)))?;
        for (Curve { is_predicted, points, .. }, colour) in curves.iter().zip(COLOURS.iter().cycle()) {
            if *is_predicted {
                chart.draw_series(DashedLineSeries::new(points.clone(), 8, 5, colour.stroke_width(2)))?;
            } else {
                chart.draw_series(LineSeries::new(points.clone(), colour.stroke_width(2)))?;
            }
            chart.draw_series(points.iter().map(|&point| Circle::new(point, 4, colour.filled())))?;
        }
        Ok(())
    })
}

pub(super) fn time_shares(comparison: &Comparison) -> Plot {
    let parts = [("useful work", JADE), ("undone work", VERMILION), ("waiting", GREY), ("communication", OCEAN)];
    let rows: Vec<_> = measured(comparison).collect();
    let longest = rows.iter().map(|(row, _)| row.label().chars().count()).max().unwrap_or(0) as u32;
    let legend = parts.map(|(name, colour)| (name.to_owned(), colour)).into();
    Plot::draw(26 * rows.len() as u32 + 44, legend, |area| {
        let mut chart = ChartBuilder::on(area)
            .margin_top(6)
            .margin_left((8 * longest + 16).min(WIDTH / 2))
            .margin_right(80)
            .x_label_area_size(32)
            .build_cartesian_2d(0.0..100.0, 0.0..rows.len() as f64)?;
        chart
            .configure_mesh()
            .disable_mesh()
            .x_label_formatter(&|share| format!("{share}%"))
            .label_style(FONT)
            .draw()?;
        for ((row, figures), line) in rows.iter().rev().zip(0..) {
            let (time, middle) = (&figures.statistics, f64::from(line) + 0.5);
            let seconds = [time.useful_seconds, time.undone_seconds, time.waiting_seconds, time.communication_seconds];
            let (whole, mut from) = (seconds.iter().sum::<f64>().max(1e-12), 0.0);
            chart.draw_series(seconds.iter().zip(parts).map(|(seconds, (_, colour))| {
                let left = from;
                from += 100.0 * seconds / whole;
                Rectangle::new([(left, middle - 0.36), (from, middle + 0.36)], colour.filled())
            }))?;
            let sides =
                [(row.label(), 0.0, -8, HPos::Right), (units::elapsed(figures.median_seconds), 100.0, 8, HPos::Left)];
            for (text, share, gap, side) in sides {
                let (x, y) = chart.backend_coord(&(share, middle));
                area.draw_text(&text, &TextStyle::from(FONT).pos(Pos::new(side, VPos::Center)), (x + gap, y))?;
            }
        }
        Ok(())
    })
}

/// Parallelism and theoretical speedup side by side, over the cycles of the run.
pub(super) fn metrics(metered: &[Metered]) -> Plot {
    let legend = metered.iter().map(|each| format!("{} LPs", each.lps)).zip(COLOURS.into_iter().cycle()).collect();
    let metrics: [fn(&Sample) -> f64; 2] = [|sample| sample.parallelism, |sample| sample.theoretical_speedup];
    let panels = ["parallelism", "theoretical speedup"].into_iter().zip(metrics);
    Plot::draw(320, legend, |area| {
        for (area, (name, metric)) in area.split_evenly((1, 2)).iter().zip(panels) {
            let courses: Vec<_> = metered.iter().map(|each| course(&each.metrics, metric)).collect();
            let (cycles, most) =
                courses.iter().flatten().fold((1.0, 1.0), |(x, y), point| (point.0.max(x), point.1.max(y)));
            let mut chart = ChartBuilder::on(area)
                .margin(16)
                .x_label_area_size(44)
                .y_label_area_size(56)
                .build_cartesian_2d(0.0..cycles, 0.0..1.05 * most)?;
            let mut mesh = chart.configure_mesh();
            mesh.x_desc("cycle").y_desc(name).x_labels(5).y_labels(6).x_label_formatter(&|cycle| format!("{cycle}"));
            mesh.label_style(FONT).light_line_style(TRANSPARENT).bold_line_style(GREY.mix(0.3)).draw()?;
            for (points, colour) in courses.into_iter().zip(COLOURS.iter().cycle()) {
                chart.draw_series(LineSeries::new(points, colour))?;
            }
        }
        Ok(())
    })
}
