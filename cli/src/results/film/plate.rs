//! Lays a picture out: a caption, the layers in a grid, and the legend.

use warpdevs_kernel::Time;

use super::{
    canvas::{Canvas, LETTER, LINE, text_width},
    reel::{Frame, Reel},
    scale::{INK, Scale, ticks},
};

const MARGIN: usize = 10;
const LEAST_WIDTH: usize = 300;
const KEY: usize = 12;
const MOST_KEYS: usize = 48;

/// All that the frames of a reel have in common.
pub(crate) struct Plate<'a> {
    reel: &'a Reel,
    scale: &'a Scale,
    background: Canvas,
    /// The number of pixels along a cell's side.
    cell: usize,
    /// The top left corner of each layer.
    corners: Vec<(usize, usize)>,
}

impl<'a> Plate<'a> {
    /// `side` is about how many pixels the cells take along the picture's longer side.
    pub(crate) fn new(reel: &'a Reel, scale: &'a Scale, side: usize) -> Self {
        let count = reel.layers.len();
        let longer = |across: usize| (across * reel.columns).max(count.div_ceil(across) * reel.rows);
        let across = (1..=count).rev().min_by_key(|&across| longer(across)).unwrap_or(1);
        let cell = (side / longer(across)).clamp(1, 48);
        let label = if reel.layers[0].is_empty() { 0 } else { LINE + 2 };
        let names = reel.layers.iter().map(|layer| text_width(&layer_name(layer))).max().unwrap_or(0);
        let rows = numbers(reel.rows, reel.gaps.0, cell, 2 * LINE);
        let widest_column = text_width(&(reel.columns * reel.gaps.1).to_string());
        let columns = numbers(reel.columns, reel.gaps.1, cell, widest_column + 2 * LETTER);
        let gutter = rows.iter().map(|(_, text)| text_width(text)).max().unwrap_or(0) + LETTER / 2;
        let pitch = (gutter + (reel.columns * cell).max(names) + MARGIN, label + reel.rows * cell + LINE + MARGIN);
        let top = MARGIN + LINE + MARGIN / 2;
        let corners: Vec<_> = (0..count)
            .map(|at| (MARGIN + gutter + at % across * pitch.0, top + label + at / across * pitch.1))
            .collect();

        let width = (MARGIN + across * pitch.0).max(LEAST_WIDTH);
        let legend = legend(reel, scale, width - 2 * MARGIN);
        let bottom = top + count.div_ceil(across) * pitch.1;
        let mut background = Canvas::new(width, bottom + legend.height + MARGIN / 2);
        for (row, pixels) in background.pixels.chunks_mut(width).skip(bottom).zip(legend.pixels.chunks(legend.width)) {
            row[MARGIN..][..legend.width].copy_from_slice(pixels);
        }
        background.write((MARGIN, MARGIN), &reel.title.chars().take((width / 2 - MARGIN) / LETTER).collect::<String>());
        for (&(x, y), layer) in corners.iter().zip(&reel.layers) {
            background.write((x, y - label), &layer_name(layer));
            background.fill((x - 1, y - 1), (reel.columns * cell + 2, reel.rows * cell + 2), INK / 2);
            for (middle, text) in &rows {
                background.write((x - LETTER / 2 - text_width(text), y + middle.saturating_sub(LINE / 2)), text);
            }
            for (middle, text) in &columns {
                background.write(((x + middle).saturating_sub(text_width(text) / 2), y + reel.rows * cell + 2), text);
            }
        }
        Plate { reel, scale, background, cell, corners }
    }

    pub(crate) fn size(&self) -> (usize, usize) {
        (self.background.width, self.background.height)
    }

    pub(super) fn print(&self, frame: &Frame) -> Canvas {
        let mut canvas = self.background.clone();
        let time = caption(frame.time);
        canvas.write((canvas.width.saturating_sub(MARGIN + text_width(&time)), MARGIN), &time);
        let (columns, cell) = (self.reel.columns, self.cell);
        for (&(x, y), layer) in self.corners.iter().zip(frame.values.chunks(self.reel.rows * columns)) {
            for (at, &value) in layer.iter().enumerate() {
                canvas.fill((x + at % columns * cell, y + at / columns * cell), (cell, cell), self.scale.colour(value));
            }
        }
        canvas
    }
}

/// Round numbers for `count` rows or columns of `cell` pixels, each of which stands for `gap` of the space's. A number
/// comes with the pixel that it belongs to, and these are at least `room` apart.
fn numbers(count: usize, gap: usize, cell: usize, room: usize) -> Vec<(usize, String)> {
    let mut steps = (0..10).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_usize.pow(power)));
    let step = steps.find(|step| step * cell >= room * gap).unwrap_or(usize::MAX);
    (0..=(count - 1) * gap).step_by(step).map(|number| (number / gap * cell + cell / 2, number.to_string())).collect()
}

pub(crate) fn layer_name(coordinates: &str) -> String {
    if coordinates.is_empty() { String::new() } else { format!("layer {coordinates}") }
}

/// Writes a time with a fixed number of digits, so that it stands still in an animation.
pub(crate) fn caption(time: Time) -> String {
    format!("{:.3} s", time.as_secs_f64())
}

fn legend(reel: &Reel, scale: &Scale, width: usize) -> Canvas {
    let mut keys = scale.keys(reel.values());
    if keys.len() > MOST_KEYS {
        keys = keys.iter().step_by(keys.len().div_ceil(MOST_KEYS)).cloned().collect();
    }
    let pitch = keys.iter().map(|(_, text)| KEY + LETTER + text_width(text) + 2 * LETTER).max().unwrap_or(width);
    let across = (width / pitch).max(1);
    let top = if let Scale::Ramp { .. } = scale { KEY + 2 + LINE } else { 0 };
    let mut canvas = Canvas::new(width, top + keys.len().div_ceil(across) * (LINE + 2));
    if let Scale::Ramp { low, high } = *scale {
        (0..width).for_each(|x| canvas.fill((x, 0), (1, KEY), Scale::ramp(x as f64 / width as f64)));
        for (halves, text) in ticks(low, high, reel.values()).iter().enumerate() {
            canvas.write((width.saturating_sub(text_width(text)) * halves / 2, KEY + 2), text);
        }
    }
    for (at, (colour, text)) in keys.iter().enumerate() {
        let (x, y) = (at % across * pitch, top + at / across * (LINE + 2));
        canvas.fill((x, y + 1), (KEY + 2, KEY + 2), INK / 2);
        canvas.fill((x + 1, y + 2), (KEY, KEY), *colour);
        canvas.write((x + KEY + LETTER, y), text);
    }
    canvas
}

#[cfg(test)]
mod tests {
    #[test]
    fn rows_are_numbered_as_in_the_space_even_where_it_is_sampled() {
        let numbers = |count, gap, cell| format!("{:?}", super::numbers(count, gap, cell, 32));
        assert_eq!(numbers(2, 1, 48), r#"[(24, "0"), (72, "1")]"#);
        assert_eq!(numbers(120, 4, 1), r#"[(0, "0"), (50, "200"), (100, "400")]"#);
    }
}
