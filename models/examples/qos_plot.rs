//! Plots the drop rate of the `qos` model through its overload, with and without the controller, as SVG.
//!
//! `cargo run -p warpdevs-models --example qos_plot > docs/qos.svg`

use std::{
    error::Error,
    io::{self, Write},
};

use plotters::{coord::Shift, prelude::*};
use warpdevs_celldevs::Value;
use warpdevs_devs::{Entry, Flat, InOrder, Time};
use warpdevs_kernel::Simulation;
use warpdevs_models::{Qos, QosPart};

const SECONDS: f64 = 16.0;
const OVERLOAD: (f64, f64) = (5.0, 11.0);
const CONTROLLED: RGBColor = RGBColor(0, 90, 181);
const FIXED: RGBColor = RGBColor(220, 50, 32);

type Series = Vec<(f64, f64)>;

/// What `read` makes of the values on one output port, over time.
fn series(part: QosPart, name: &str, read: impl Fn(&Value) -> Option<f64>) -> Result<Series, Box<dyn Error>> {
    let qos = Qos::default().part(part).overload(Time::from_secs_f64(OVERLOAD.0), Time::from_secs_f64(OVERLOAD.1));
    let (network, mut records) = (qos.network().build()?, Vec::new());
    let mut sink = InOrder::new(&network, &mut records);
    Simulation::new(&Flat::new(&network, 1)).until(Time::from_secs_f64(SECONDS)).run_into(&mut sink)?;
    let points = records.iter().filter_map(|record| match record.value.entry() {
        Entry::Output { port, value, .. } if network.port(*port).name() == name => {
            Some((record.time.time().as_secs_f64(), read(&*value.get()?)?))
        }
        _ => None,
    });
    Ok(points.collect())
}

fn percent_dropped(counters: &Value) -> Option<f64> {
    let Value::Tuple(counters) = counters else { return None };
    let &[Some(passed), Some(dropped)] = &**counters else { return None };
    Some(100.0 * dropped / (passed + dropped).max(1.0))
}

fn draw_drop_rates(area: &DrawingArea<SVGBackend, Shift>) -> Result<(), Box<dyn Error>> {
    let mut chart = ChartBuilder::on(area)
        .margin(12)
        .x_label_area_size(20)
        .y_label_area_size(48)
        .build_cartesian_2d(0.0..SECONDS, 0.0..60.0)?;
    let whole = |number: &f64| format!("{number:.0}");
    let mut mesh = chart.configure_mesh();
    mesh.disable_mesh().label_style(("sans-serif", 15)).x_label_formatter(&whole).y_label_formatter(&whole);
    mesh.y_labels(7).y_desc("packets dropped (%)").draw()?;

    let shade = BLACK.mix(0.08).filled();
    let overload = chart.draw_series([Rectangle::new([(OVERLOAD.0, 0.0), (OVERLOAD.1, 60.0)], shade)])?;
    overload.label("overload").legend(move |(x, y)| Rectangle::new([(x, y - 6), (x + 20, y + 6)], shade));
    for (part, label, colour) in
        [(QosPart::Processor, "fixed thresholds", FIXED), (QosPart::Whole, "with the controller", CONTROLLED)]
    {
        let pen = colour.stroke_width(2);
        let line = chart.draw_series(LineSeries::new(series(part, "counters", percent_dropped)?, pen))?;
        line.label(label).legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], pen));
    }
    Ok(chart
        .configure_series_labels()
        .position(SeriesLabelPosition::UpperRight)
        .label_font(("sans-serif", 15))
        .draw()?)
}

fn draw_states(area: &DrawingArea<SVGBackend, Shift>) -> Result<(), Box<dyn Error>> {
    let mut chart = ChartBuilder::on(area)
        .margin(12)
        .x_label_area_size(40)
        .y_label_area_size(48)
        .build_cartesian_2d(0.0..SECONDS, 0.5..6.5)?;
    let whole = |number: &f64| format!("{number:.0}");
    let mut mesh = chart.configure_mesh();
    mesh.disable_mesh().label_style(("sans-serif", 15)).x_label_formatter(&whole).y_label_formatter(&whole);
    mesh.y_labels(7).x_desc("time (s)").y_desc("state").draw()?;

    let states = series(QosPart::Whole, "state", Value::number)?;
    let ends = states.iter().skip(1).map(|&(time, _)| time).chain([SECONDS]);
    let steps = states.iter().zip(ends).flat_map(|(&(start, state), end)| [(start, state), (end, state)]);
    chart.draw_series(LineSeries::new(steps, CONTROLLED.stroke_width(2)))?;
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut svg = String::new();
    {
        let page = SVGBackend::with_string(&mut svg, (720, 440)).into_drawing_area();
        page.fill(&WHITE)?;
        let (upper, lower) = page.split_vertically(270);
        draw_drop_rates(&upper)?;
        draw_states(&lower)?;
        page.present()?;
    }
    Ok(io::stdout().write_all(svg.as_bytes())?)
}
