//! What the SVG plots of `compare` and `partition` share.

use std::{io, mem::replace};

use plotters::{coord::Shift, prelude::*};
use warpdevs_devs::{Metrics, Sample};

pub(crate) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(crate) type Drawn = Result<(), DrawingAreaErrorKind<io::Error>>;

// Okabe and Ito's colours, which colour-blind readers can tell apart.
pub(crate) const OCEAN: RGBColor = RGBColor(0, 114, 178);
pub(crate) const VERMILION: RGBColor = RGBColor(213, 94, 0);
pub(crate) const JADE: RGBColor = RGBColor(0, 158, 115);
pub(crate) const MAUVE: RGBColor = RGBColor(204, 121, 167);
pub(crate) const ORANGE: RGBColor = RGBColor(230, 159, 0);
pub(crate) const SKY: RGBColor = RGBColor(86, 180, 233);
pub(crate) const LEMON: RGBColor = RGBColor(240, 228, 66);

/// A metric over time, as points at the first cycle of each sample.
pub(crate) fn course(metrics: &Metrics, metric: fn(&Sample) -> f64) -> Vec<(f64, f64)> {
    let point =
        |cycle: &mut f64, sample: &Sample| Some((replace(cycle, *cycle + sample.cycles as f64), metric(sample)));
    metrics.over_time.iter().scan(0.0, point).collect()
}
