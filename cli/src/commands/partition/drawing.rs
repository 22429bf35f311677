//! A picture of a partition: a map of its parts, and how well they share each cycle.

use std::{collections::BTreeMap, io};

use plotters::prelude::*;
use warpdevs_celldevs::Space;
use warpdevs_devs::Network;
use warpdevs_kernel::{LpId, ObjectId};

use super::{assessment::Assessment, layers::layers};
use crate::{
    model::Body,
    results::chart::{Area, Drawn, JADE, LEMON, MAUVE, OCEAN, ORANGE, SKY, VERMILION, course},
};

const WIDTH: u32 = 760;
const MAP_HEIGHT: u32 = 560;
const CHART_HEIGHT: u32 = 240;

/// Of marks that fall within a square of this many pixels one is drawn, which bounds the size of the file.
const GRAIN: i32 = 3;
/// More edges than this hide the vertices.
const MOST_EDGES: usize = 2000;
const MOST_LEGEND_ENTRIES: u32 = 12;

/// Further parts get hues by the golden angle.
const COLOURS: [RGBColor; 7] = [OCEAN, ORANGE, JADE, MAUVE, SKY, VERMILION, LEMON];

pub(super) fn svg(assessment: &Assessment) -> io::Result<String> {
    let mut svg = String::new();
    draw(&SVGBackend::with_string(&mut svg, (WIDTH, MAP_HEIGHT + CHART_HEIGHT)).into_drawing_area(), assessment)
        .map_err(io::Error::other)?;
    Ok(svg)
}

fn draw(page: &Area, assessment: &Assessment) -> Drawn {
    page.fill(&WHITE)?;
    let (upper, lower) = page.split_vertically(MAP_HEIGHT);
    let title = format!("{}: {}, {} parts", assessment.model.name, assessment.source, assessment.partition.lps());
    let (legend, map) = upper.titled(&title, ("sans-serif", 22))?.margin(8, 8, 20, 20).split_vertically(28);
    for part in 0..assessment.partition.lps().min(MOST_LEGEND_ENTRIES) {
        let left = 60 * part as i32;
        legend.draw(&Rectangle::new([(left, 0), (left + 12, 12)], colour(LpId::new(part)).filled()))?;
        legend.draw(&Text::new(format!("LP {part}"), (left + 16, 1), ("sans-serif", 14)))?;
    }
    match (&assessment.model.body, assessment.model.contents.spaces().iter().max_by_key(|space| space.cells())) {
        (Body::Devs(network), Some(space)) => draw_tiles(&map, assessment, network, space)?,
        _ => draw_graph(&map, assessment)?,
    }
    draw_speedup(&lower, assessment)?;
    page.present()
}

/// The first plane of a cell space, rows downward.
fn draw_tiles(map: &Area, assessment: &Assessment, network: &Network, space: &Space) -> Drawn {
    let plane = |point: &[u32], beyond: u32| [0, 1].map(|axis| f64::from(point.get(axis).copied().unwrap_or(beyond)));
    let ([rows, columns], (width, height)) = (plane(space.dims(), 1), map.dim_in_pixel());
    let scale = (f64::from(width) / columns).min(f64::from(height) / rows);
    // A space of one row or column would be a hairline.
    let [across, down] = [columns, rows].map(|cells| scale.max(40.0 / cells));
    let left = (f64::from(width) - columns * across) / 2.0;
    let pixel = |[row, column]: [f64; 2]| ((left + column * across) as i32, (row * down) as i32);

    let component =
        network.components().find(|each| each.name() == space.name() && u64::from(each.cells()) == space.cells());
    let tiles = component.into_iter().flat_map(|space| space.children()).filter_map(|tile| tile.atomic_id());
    let mut marks = BTreeMap::new();
    for (tile, atomic) in tiles.take(space.tiles()).enumerate() {
        let (low, high) = space.tile_bounds(tile);
        if low.iter().skip(2).all(|&coordinate| coordinate == 0) {
            let (start, end) = (pixel(plane(&low, 0)), pixel(plane(&high, 0).map(|last| last + 1.0)));
            let end = (end.0.max(start.0 + GRAIN), end.1.max(start.1 + GRAIN));
            marks
                .entry(grain(start))
                .or_insert(([start, end], assessment.partition.owner(ObjectId::new(atomic.get()))));
        }
    }
    marks.into_values().try_for_each(|(corners @ [start, end], part)| {
        map.draw(&Rectangle::new(corners, colour(part).filled()))?;
        let is_large = (end.0 - start.0).min(end.1 - start.1) > 2 * GRAIN;
        if is_large { map.draw(&Rectangle::new(corners, WHITE.mix(0.6))) } else { Ok(()) }
    })
}

/// The graph in layers, from the models that are active first on the left.
fn draw_graph(map: &Area, assessment: &Assessment) -> Drawn {
    let Assessment { graph, profile, partition, .. } = assessment;
    let first = profile.cycles().take(1).flat_map(|(_, turns)| turns).filter(|turn| turn.is_imminent);
    let layers = layers(graph, first.map(|turn| turn.object));
    let (width, height) = map.dim_in_pixel();
    let across = f64::from(width) / layers.len().max(1) as f64;
    let down = f64::from(height) / layers.iter().map(Vec::len).max().unwrap_or(1) as f64;
    let mut positions = vec![(0, 0); graph.vertices().len()];
    for (layer, depth) in layers.iter().zip(0..) {
        let top = (f64::from(height) - down * layer.len() as f64) / 2.0;
        for (vertex, rank) in layer.iter().zip(0..) {
            let centre = |index: i32, spacing: f64| (f64::from(index) + 0.5) * spacing;
            positions[vertex.index()] = (centre(depth, across) as i32, (top + centre(rank, down)) as i32);
        }
    }

    let shows_edges = graph.edges().nth(MOST_EDGES).is_none();
    for (from, to, _) in graph.edges().take_while(|_| shows_edges) {
        let ink = BLACK.mix(if partition.owner(from) == partition.owner(to) { 0.15 } else { 0.7 });
        map.draw(&PathElement::new([positions[from.index()], positions[to.index()]], ink))?;
    }
    let share = if shows_edges { 0.35 } else { 0.6 };
    let reach = |spacing: f64| ((spacing * share).ceil() as i32).clamp(GRAIN, 8);
    let (x_reach, y_reach) =
        if shows_edges { (reach(across.min(down)), reach(across.min(down))) } else { (reach(across), reach(down)) };
    let marks: BTreeMap<_, _> = graph.vertices().map(|vertex| (grain(positions[vertex.index()]), vertex)).collect();
    marks.into_values().try_for_each(|vertex| {
        let (x, y) = positions[vertex.index()];
        let corners = [(x - x_reach, y - y_reach), (x + x_reach, y + y_reach)];
        map.draw(&Rectangle::new(corners, colour(partition.owner(vertex)).filled()))
    })
}

fn draw_speedup(area: &Area, assessment: &Assessment) -> Drawn {
    let (metrics, cycles) = (&assessment.metrics, assessment.profile.cycles().len().max(2) as f64);
    let (speedup, optimum) = (metrics.theoretical_speedup, metrics.optimal_speedup);
    let mut chart = ChartBuilder::on(area)
        .caption(
            format!("Theoretical speedup, mean {speedup:.2}; in grey the optimum, mean {optimum:.2}"),
            ("sans-serif", 16),
        )
        .margin(12)
        .margin_right(24)
        .x_label_area_size(40)
        .y_label_area_size(48)
        .build_cartesian_2d(0.0..cycles - 1.0, 0.0..f64::from(assessment.partition.lps()) * 1.05)?;
    let mut mesh = chart.configure_mesh();
    mesh.max_light_lines(0).y_labels(6).label_style(("sans-serif", 14));
    mesh.x_label_formatter(&|cycle| format!("{cycle}")).x_desc("cycle of the profile").y_desc("speedup").draw()?;

    chart.draw_series(LineSeries::new(course(metrics, |sample| sample.optimal_speedup), RGBColor(170, 170, 170)))?;
    chart.draw_series(LineSeries::new(course(metrics, |sample| sample.theoretical_speedup), BLACK))?;
    Ok(())
}

fn grain((x, y): (i32, i32)) -> (i32, i32) {
    (x / GRAIN, y / GRAIN)
}

fn colour(part: LpId) -> RGBAColor {
    match COLOURS.get(part.index()) {
        Some(colour) => colour.to_rgba(),
        None => HSLColor((f64::from(part.get()) * 0.381_966).fract(), 0.55, 0.45).to_rgba(),
    }
}
