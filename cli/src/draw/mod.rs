//! `warpdevs draw`: a [`Source`] feeds a [`Camera`], whose frames go to a [`Screen`]: straight out as text, or onto a
//! [`Reel`] that becomes a picture once all its values are known.

mod args;
mod canvas;
mod frames;
mod image;
mod palette;
mod picture;
mod plate;
mod reel;
mod scale;
mod source;
mod subject;
mod terminal;
mod text;

use std::{
    fs::File,
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use warpdevs_celldevs::{
    Space,
    cdpp::{LogReader, Palette, check_outputs},
};
use warpdevs_devs::Topic;
use warpdevs_kernel::Time;

pub(crate) use self::{args::Args, picture::Picture};
use self::{
    args::Format,
    frames::{Camera, Schedule, Screen, initial_values},
    reel::{MOST_LAYERS, Reel},
    scale::Scale,
    source::{Lens, Source},
    subject::{Candidate, Subject},
    text::{Csv, Drawlog},
};
use crate::{
    failure::Failure,
    memory,
    model::{Body, Loaded},
    program::Program,
};

/// A run without a stop time may never end, so it is cut off after about this many values, in 100 to 10,000 frames.
const UNBOUNDED_VALUES: usize = 200_000_000;

/// All that decides the frames.
struct Shoot<'a> {
    program: &'a Program,
    source: Source<'a>,
    /// Unless there is only a log.
    space: Option<&'a Space>,
    subject: Subject,
    layers: Vec<usize>,
    schedule: Schedule,
}

pub(crate) fn execute(args: &Args, program: &Program) -> Result<(), Failure> {
    let format = args.format()?;
    let named_log = args.model.named().filter(|name| is_log(name) && args.log.is_none());
    let log = args.log.as_deref().or(named_log);
    let has_model = log.is_none() || args.model.named() != named_log;
    let model_args = if log.is_some() { args.model.for_spaces_only() } else { args.model.clone() };
    let model = has_model
        .then(|| model_args.load(program, 1, None, |builder| _ = builder.listen(Topic::Observations)))
        .transpose()?;
    let shoot = Shoot::new(args, format, model.as_ref(), log, program)?;

    let mut inputs: Vec<PathBuf> =
        model.iter().flat_map(|model| model.contents.inputs()).chain(&args.palette).cloned().collect();
    if let Some(log) = log {
        inputs.extend(LogReader::open(log).map_err(Failure::new)?.files().map(Path::to_owned));
    }
    let palette = match &args.palette {
        _ if matches!(format, Format::Text | Format::Csv) => None,
        Some(path) if path.as_os_str() == "none" => None,
        Some(path) => Some(Palette::read(path)?),
        None if args.range.is_some() => None,
        None => {
            let owner = model.as_ref().map(|model| model.name.as_ref()).or(log);
            owner.and_then(|owner| palette::of_model(owner, &shoot.subject.space, &mut inputs, program))
        }
    };
    match &args.output {
        Some(folder) if format == Format::Frames => {
            std::fs::create_dir_all(folder).map_err(|cause| Failure::unwritable(folder, cause))?;
            check_outputs(&[folder.join(image::frame_name(0))], &inputs)?;
        }
        output => check_outputs(output.as_slice(), &inputs)?,
    }

    let (subject, layers) = (shoot.subject.clone(), shoot.layers.clone());
    match format {
        Format::Text => shoot.film(Drawlog { out: writer(args)?, subject, layers, style: args.style }).map(drop),
        Format::Csv => shoot.film(Csv::new(writer(args)?, subject, layers).map_err(unwritten)?).map(drop),
        _ => paint(args, format, &shoot, palette),
    }
}

/// As for CD++'s viewers, a log is known by its name: `.log`, perhaps with a model's id after it.
fn is_log(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.to_string_lossy().to_ascii_lowercase().starts_with("log"))
}

fn writer(args: &Args) -> Result<impl Write + Send, Failure> {
    let out: Box<dyn Write + Send> = match &args.output {
        Some(path) => Box::new(File::create(path).map_err(|cause| Failure::unwritable(path, cause))?),
        None => Box::new(io::stdout()),
    };
    Ok(BufWriter::new(out))
}

fn unwritten(cause: io::Error) -> Failure {
    Failure::unwritable("the frames", cause)
}

fn paint(args: &Args, format: Format, shoot: &Shoot, palette: Option<Palette>) -> Result<(), Failure> {
    let program = shoot.program;
    if shoot.layers.len() > MOST_LAYERS {
        program.note(format_args!("only the first {MOST_LAYERS} layers are drawn; --layer picks another"));
    }
    let frames = if format == Format::Png { 1 } else { args.frames as usize };
    let reel = shoot.film(Reel::new(&shoot.subject, &shoot.layers, frames))?;
    let scale = match (&palette, args.range) {
        (Some(palette), _) => Scale::of_palette(palette),
        (None, Some((low, high))) => Scale::Ramp { low, high },
        (None, None) => Scale::fit(reel.values()),
    };
    let Some(path) = &args.output else { return terminal::play(&reel, &scale, args.rate).map_err(unwritten) };
    image::save(path, format, &reel, &scale, args.size, args.rate)?;
    program.say(format_args!("{}: {} of {} frames of {}", path.display(), reel.frames.len(), reel.shown, reel.title));
    Ok(())
}

impl<'a> Shoot<'a> {
    fn new(
        args: &Args,
        format: Format,
        model: Option<&'a Loaded>,
        log: Option<&'a Path>,
        program: &'a Program,
    ) -> Result<Self, Failure> {
        let spaces = model.map_or(&[][..], |model| model.contents.spaces());
        let candidates = match log.filter(|_| model.is_none()) {
            Some(log) => Candidate::survey(log)?,
            None => spaces.iter().map(Candidate::of).collect(),
        };
        let subject =
            subject::choose(&candidates, args.space.as_deref(), args.port.as_deref(), format == Format::Text, program)?;
        let space = spaces.iter().find(|space| space.name() == subject.space);
        let source = match (log, model, space) {
            (Some(log), ..) => Source::Log(log),
            (_, Some(model @ Loaded { body: Body::Devs(network), .. }), Some(space)) => {
                memory::check(model, 1, None)?;
                Source::Run { network, lens: Lens::new(network, space, &subject), seed: args.seed }
            }
            _ => return Err(Failure::new("there are no cells to draw")),
        };
        let until = args.until.or(model.filter(|_| log.is_none()).and_then(|model| model.stop_time));
        if until.is_some_and(|until| until < args.from) {
            return Err(Failure::usage("--from is after the stop time"));
        }
        let is_bounded = until.is_some() || log.is_some();
        let most = if is_bounded { usize::MAX } else { (UNBOUNDED_VALUES / subject.cells()).clamp(100, 10_000) };
        let schedule = Schedule { from: args.from, step: args.step, until: until.unwrap_or(Time::NEVER), most };
        Ok(Shoot { program, source, space, layers: subject::layers(&subject, &args.layer)?, subject, schedule })
    }

    fn film<S: Screen>(&self, screen: S) -> Result<S, Failure> {
        // A `send` port has no value before its first output.
        let is_published = |space: &&Space| space.port_names()[..space.published_ports()].contains(&self.subject.port);
        let values =
            self.space.filter(is_published).map_or_else(|| vec![f64::NAN; self.subject.cells()], initial_values);
        let mut camera = Camera::new(screen, self.schedule, values);
        self.source.play(&self.subject, self.schedule.until, &mut camera, self.program)?;
        if camera.is_done() {
            self.program
                .note(format_args!("the run is cut off after {} frames; --until sets its end", self.schedule.most));
        }
        camera.finish().map_err(unwritten)
    }
}
