//! `warpdevs draw`: a [`Source`] feeds a [`Camera`], whose frames go to a [`Screen`]: straight out as text, or onto a
//! [`Reel`] that becomes a picture once all its values are known.

mod activity;
mod flags;
mod source;
mod terminal;
mod text;

use std::{
    io::{BufWriter, Write},
    path::{Path, PathBuf},
};

use warpdevs_celldevs::{
    Space,
    cdpp::{LogReader, Palette},
};
use warpdevs_devs::Topic;
use warpdevs_kernel::Time;

pub(super) use self::flags::Flags;
use self::{
    activity::Activity,
    source::Source,
    text::{Csv, Drawlog},
};
use crate::{
    context::Context,
    flags::STDOUT,
    model::{Body, Loaded, Purpose, Request},
    process::{Console, Failure},
    results::{
        Destinations, destination,
        film::{
            format::Format,
            frames::{Camera, Schedule, Screen, initial_values, unwritten},
            image,
            lens::Lens,
            palette,
            reel::{MOST_LAYERS, Reel},
            scale::Scale,
            subject::{self, Candidate, Subject},
        },
    },
};

/// A run without a stop time may never end, so it is cut off after about this many values, in 100 to 10,000 frames.
const UNBOUNDED_VALUES: usize = 200_000_000;

/// All that decides the frames.
struct FramePlan<'a> {
    console: &'a Console,
    source: Source<'a>,
    /// The cell space, which is not known if there is only a log.
    space: Option<&'a Space>,
    subject: Subject,
    layers: Vec<usize>,
    schedule: Schedule,
}

pub(super) fn execute(flags: &Flags, context: &Context) -> Result<(), Failure> {
    let (format, console) = (flags.format()?, &context.console);
    let named_log = flags.model.named().filter(|name| is_log(name) && flags.log.is_none());
    let log = flags.log.as_deref().or(named_log);
    let has_model = log.is_none() || flags.model.named() != named_log;
    let purpose = if log.is_some() { Purpose::Replay } else { Purpose::Run };
    let request = Request {
        listen: &|builder| _ = builder.listen(Topic::Observations),
        ..Request::new(context, &flags.model, purpose)
    };
    let model = has_model.then(|| request.load()).transpose()?;
    let plan = FramePlan::new(flags, format, model.as_ref(), log, console)?;

    let mut inputs: Vec<PathBuf> =
        model.iter().flat_map(|model| &model.inputs).chain(&flags.palette).cloned().collect();
    if let Some(log) = log {
        inputs.extend(LogReader::open(log).map_err(Failure::new)?.files().map(Path::to_owned));
    }
    let palette = match &flags.palette {
        _ if matches!(format, Format::Text | Format::Csv) => None,
        Some(path) if path.as_os_str() == "none" => None,
        Some(path) => Some(Palette::read(path)?),
        None if flags.range.is_some() => None,
        None => {
            let owner = model.as_ref().map(|model| model.name.as_ref()).or(log);
            owner.and_then(|owner| palette::of_model(owner, &plan.subject.space, &mut inputs, console))
        }
    };
    match &flags.output {
        Some(folder) if format == Format::Frames => {
            std::fs::create_dir_all(folder).map_err(|cause| Failure::unwritable(folder, cause))?;
            Destinations::new([folder.join(image::frame_name(0))]).check(&inputs)?;
        }
        output => Destinations::new(output).check(&inputs)?,
    }

    let (subject, layers) = (plan.subject.clone(), plan.layers.clone());
    match format {
        Format::Text => plan.film(Drawlog { out: writer(flags)?, subject, layers, style: flags.style }).map(drop),
        Format::Csv => plan.film(Csv::new(writer(flags)?, subject, layers).map_err(unwritten)?).map(drop),
        _ => paint(flags, format, &plan, palette),
    }
}

/// As for CD++'s viewers, a log is known by its name: `.log`, perhaps with a model's id after it.
fn is_log(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.to_string_lossy().to_ascii_lowercase().starts_with("log"))
}

fn writer(flags: &Flags) -> Result<impl Write + Send, Failure> {
    destination::create(flags.output.as_deref().unwrap_or(Path::new(STDOUT))).map(BufWriter::new)
}

fn paint(flags: &Flags, format: Format, plan: &FramePlan, palette: Option<Palette>) -> Result<(), Failure> {
    let console = plan.console;
    if plan.layers.len() > MOST_LAYERS {
        console.note(format_args!("only the first {MOST_LAYERS} layers are drawn; --layer picks another"));
    }
    let frames = if format == Format::Png { 1 } else { flags.frames as usize };
    let reel = plan.film(Reel::new(&plan.subject, &plan.layers, frames))?;
    let scale = match (&palette, flags.range) {
        (Some(palette), _) => Scale::of_palette(palette),
        (None, Some((low, high))) => Scale::Ramp { low, high },
        (None, None) => Scale::fit(reel.values()),
    };
    let Some(path) = &flags.output else { return terminal::play(&reel, &scale, flags.rate).map_err(unwritten) };
    image::save(path, format, &reel, &scale, flags.size, flags.rate)?;
    console.say(format_args!("{}: {} of {} frames of {}", path.display(), reel.frames.len(), reel.shown, reel.title));
    Ok(())
}

impl<'a> FramePlan<'a> {
    fn new(
        flags: &Flags,
        format: Format,
        model: Option<&'a Loaded>,
        log: Option<&'a Path>,
        console: &'a Console,
    ) -> Result<Self, Failure> {
        let spaces = model.map_or(&[][..], |model| model.contents.spaces());
        let candidates = match log.filter(|_| model.is_none()) {
            Some(log) => Candidate::survey(log)?,
            None => spaces.iter().map(Candidate::of).collect(),
        };
        let until = flags.until.or(model.filter(|_| log.is_none()).and_then(|model| model.stop_time));
        let busiest_port = |subject: &Subject| {
            let (space, until) =
                (spaces.iter().find(|space| space.name() == subject.space), until.unwrap_or(Time::NEVER));
            match (log, model.map(|model| &model.body)) {
                // A script that reads the table must be able to tell which port it holds.
                _ if format == Format::Csv => None,
                (Some(log), _) => Activity::of_log(log, subject, until).busiest(),
                (_, Some(Body::Devs(network))) => Activity::of_run(network, space?, flags.seed, until).busiest(),
                _ => None,
            }
        };
        let subject = subject::choose(
            &candidates,
            flags.space.as_deref(),
            flags.port.as_deref(),
            format == Format::Text,
            busiest_port,
            console,
        )?;
        let space = spaces.iter().find(|space| space.name() == subject.space);
        let source = match (log, model, space) {
            (Some(log), ..) => Source::Log(log),
            (_, Some(Loaded { body: Body::Devs(network), .. }), Some(space)) => {
                Source::Run { network, lens: Lens::new(network, space, &subject), seed: flags.seed }
            }
            _ => return Err(Failure::new("there are no cells to draw")),
        };
        if until.is_some_and(|until| until < flags.from) {
            return Err(Failure::usage("--from is after the stop time"));
        }
        let is_bounded = until.is_some() || log.is_some();
        let most = if is_bounded { usize::MAX } else { (UNBOUNDED_VALUES / subject.cells()).clamp(100, 10_000) };
        let schedule = Schedule { from: flags.from, step: flags.step, until: until.unwrap_or(Time::NEVER), most };
        Ok(FramePlan { console, source, space, layers: subject::layers(&subject, &flags.layer)?, subject, schedule })
    }

    fn film<S: Screen>(&self, screen: S) -> Result<S, Failure> {
        // A `send` port has no value before its first output.
        let is_published = |space: &&Space| space.port_names()[..space.published_ports()].contains(&self.subject.port);
        let values =
            self.space.filter(is_published).map_or_else(|| vec![f64::NAN; self.subject.cells()], initial_values);
        let mut camera = Camera::new(screen, self.schedule, values);
        self.source.play(&self.subject, self.schedule.until, &mut camera, self.console)?;
        if camera.is_done() {
            self.console
                .note(format_args!("the run is cut off after {} frames; --until sets its end", self.schedule.most));
        }
        camera.finish().map_err(unwritten)
    }
}
