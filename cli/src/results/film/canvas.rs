//! An image of indexed colours, with boxes and text.

use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};

use super::scale::{GREYS, PAPER};

pub(super) const LINE: usize = RasterHeight::Size16.val();
pub(super) const LETTER: usize = get_raster_width(FontWeight::Regular, RasterHeight::Size16);

#[derive(Clone)]
pub(super) struct Canvas {
    pub(super) width: usize,
    pub(super) height: usize,
    pub(super) pixels: Vec<u8>,
}

impl Canvas {
    pub(super) fn new(width: usize, height: usize) -> Canvas {
        Canvas { width, height, pixels: vec![PAPER; width * height] }
    }

    /// What lies beyond the edges is cut off.
    pub(super) fn fill(&mut self, (x, y): (usize, usize), (width, height): (usize, usize), colour: u8) {
        let columns = x.min(self.width)..(x + width).min(self.width);
        for row in self.pixels.chunks_mut(self.width).skip(y).take(height) {
            row[columns.clone()].fill(colour);
        }
    }

    pub(super) fn write(&mut self, (x, y): (usize, usize), text: &str) {
        let glyph = |letter| get_raster(letter, FontWeight::Regular, RasterHeight::Size16);
        for (place, glyph) in text.chars().filter_map(|letter| glyph(letter).or_else(|| glyph('?'))).enumerate() {
            for (down, row) in glyph.rows().enumerate() {
                for (across, &ink) in row.iter().enumerate() {
                    self.fill((x + place * LETTER + across, y + down), (1, 1), ink / (u8::MAX / GREYS + 1));
                }
            }
        }
    }
}

pub(super) fn text_width(text: &str) -> usize {
    text.chars().count() * LETTER
}
