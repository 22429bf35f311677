//! The picture that `warpdevs run --picture` leaves.

use std::{
    io,
    path::{Path, PathBuf},
};

use warpdevs_celldevs::cdpp::Palette;
use warpdevs_devs::Record;
use warpdevs_kernel::Output;

use super::{
    format::{FRAMES, Format, RATE, SIDE},
    frames::{Camera, Schedule, initial_values, unwritten},
    image,
    lens::Lens,
    palette,
    reel::Reel,
    scale::Scale,
    subject::{self, Candidate},
};
use crate::{
    model::{Body, Loaded},
    process::{Console, Failure},
};

/// Films a model's first space as `warpdevs draw` does by default. The run must listen to observations.
pub(crate) struct Picture<'a> {
    path: &'a Path,
    format: Format,
    palette: Option<Palette>,
    lens: Lens,
    camera: Camera<Reel>,
}

impl<'a> Picture<'a> {
    /// The palette's file is added to `inputs`.
    pub(crate) fn new(
        path: &'a Path,
        model: &Loaded,
        inputs: &mut Vec<PathBuf>,
        console: &Console,
    ) -> Result<Self, Failure> {
        let Some(format @ (Format::Gif | Format::Png)) = Format::of(path) else {
            return Err(Failure::usage("--picture makes a .gif or a .png; `warpdevs draw` makes more"));
        };
        let (Body::Devs(network), Some(space)) = (&model.body, model.contents.spaces().first()) else {
            return Err(Failure::usage(format!("{} has no cell space for --picture", model.name)));
        };
        let subject = subject::choose(&[Candidate::of(space)], None, None, false, |_| None, console)?;
        let frames = if format == Format::Png { 1 } else { FRAMES as usize };
        let reel = Reel::new(&subject, &subject::layers(&subject, &[])?, frames);
        Ok(Picture {
            path,
            format,
            palette: palette::of_model(model.name.as_ref(), space.name(), inputs, console),
            lens: Lens::new(network, space, &subject),
            camera: Camera::new(reel, Schedule::default(), initial_values(space)),
        })
    }

    pub(crate) fn record(&mut self, records: &[Output<Record>]) -> io::Result<()> {
        self.lens.expose(records, &mut self.camera)
    }

    pub(crate) fn save(self) -> Result<(), Failure> {
        let reel = self.camera.finish().map_err(unwritten)?;
        let scale = self.palette.as_ref().map_or_else(|| Scale::fit(reel.values()), Scale::of_palette);
        image::save(self.path, self.format, &reel, &scale, SIDE, RATE)
    }
}
