//! GIF and PNG files.

use std::{
    borrow::Cow,
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::Path,
};

use super::{
    canvas::Canvas,
    format::Format,
    plate::Plate,
    reel::{Frame, Reel},
    scale::{Rgb, Scale, TRANSPARENT},
};
use crate::process::Failure;

/// Hundredths of a second for which the last frame stands before the animation starts again.
const LAST_PAUSE: u16 = 150;

/// Writes the reel as a picture. `side` is in pixels, and `rate` in frames a second.
pub(crate) fn save(
    path: &Path,
    format: Format,
    reel: &Reel,
    scale: &Scale,
    side: u16,
    rate: u16,
) -> Result<(), Failure> {
    let (plate, colours) = (Plate::new(reel, scale, side.into()), scale.colours());
    let create = |path: &Path| File::create(path).map(BufWriter::new);
    let png = |path: &Path, frame| write_png(create(path)?, &plate.print(frame), &colours);
    let written = match format {
        Format::Gif => create(path).and_then(|file| write_gif(file, &plate, &reel.frames, &colours, rate)),
        Format::Frames => fs::create_dir_all(path).and_then(|()| {
            reel.frames.iter().enumerate().try_for_each(|(index, frame)| png(&path.join(frame_name(index)), frame))
        }),
        _ => reel.frames.last().map_or(Ok(()), |frame| png(path, frame)),
    };
    written.map_err(|cause| Failure::unwritable(path, cause))
}

pub(crate) fn frame_name(index: usize) -> String {
    format!("{index:04}.png")
}

fn write_gif(out: impl Write, plate: &Plate, frames: &[Frame], colours: &[Rgb], rate: u16) -> io::Result<()> {
    let side =
        |pixels: usize| u16::try_from(pixels).map_err(|_| io::Error::other("the picture is too large for a GIF"));
    let (width, height) = (side(plate.size().0)?, side(plate.size().1)?);
    let mut encoder = gif::Encoder::new(out, width, height, colours.as_flattened()).map_err(io::Error::other)?;
    encoder.set_repeat(gif::Repeat::Infinite).map_err(io::Error::other)?;
    let mut before: Option<Canvas> = None;
    for (index, frame) in frames.iter().enumerate() {
        let canvas = plate.print(frame);
        // What has not changed shows through from the frame before, and runs of that compress well.
        let changed = |(&new, &old): (&u8, &u8)| if new == old { TRANSPARENT } else { new };
        let buffer = match &before {
            Some(before) => Cow::Owned(canvas.pixels.iter().zip(&before.pixels).map(changed).collect()),
            None => Cow::Borrowed(&canvas.pixels[..]),
        };
        let delay = if index + 1 == frames.len() { LAST_PAUSE } else { 100 / rate };
        let (transparent, dispose) = (Some(TRANSPARENT), gif::DisposalMethod::Keep);
        let frame = gif::Frame { width, height, buffer, delay, transparent, dispose, ..gif::Frame::default() };
        encoder.write_frame(&frame).map_err(io::Error::other)?;
        before = Some(canvas);
    }
    encoder.into_inner().map_err(io::Error::other)?.flush()
}

fn write_png(mut out: impl Write, canvas: &Canvas, colours: &[Rgb]) -> io::Result<()> {
    let mut encoder = png::Encoder::new(&mut out, canvas.width as u32, canvas.height as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(colours.as_flattened());
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&canvas.pixels)?;
    writer.finish()?;
    out.flush()
}
