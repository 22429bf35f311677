//! Kernel models without their types.

use std::{io, rc::Rc};

use warpdevs_celldevs::cdpp::OutputFile;
use warpdevs_devs::Record;
use warpdevs_kernel::{
    CriticalPath, Error, Link, Model, ObjectId, Output, Partition, Random, Report, Sink, Time, VirtualTime,
    partition::Subject,
};

use super::engine::{Choice, Engine, Engines, Settings};

/// A kernel model, compiled for every protocol of the program.
pub(crate) trait KernelModel {
    fn objects(&self) -> u32;

    fn name(&self, object: ObjectId) -> String;

    fn needs_time_order(&self) -> bool;

    fn subject(&self) -> &dyn Subject;

    /// Where the objects go if the user does not say.
    fn partition(&self, lps: u32) -> Partition;

    /// The bytes that the objects and their random streams take, without what they own or send.
    fn least_memory(&self) -> u64;

    /// The least delay that an object's lookahead and links allow for its events to others.
    fn least_delay(&self, object: ObjectId) -> Time;

    fn critical_path(&self, settings: &Settings) -> Result<CriticalPath, Error>;

    /// Runs the model. Without a `partition`, the model places its own objects.
    fn run(
        &self,
        choice: &Choice,
        settings: &Settings,
        partition: Option<&Partition>,
        sink: &mut dyn KernelSink,
    ) -> Result<Report, Error>;
}

/// A sink that cannot know the type of a kernel model's outputs, and so takes them as lines of text.
pub(crate) trait KernelSink: Sink<Record> {
    /// The file that the lines go to, if they are wanted.
    fn output_file(&mut self) -> io::Result<Option<&mut OutputFile>>;
}

// It is never inlined so that other crates link to this crate's code for the built-in models.
#[inline(never)]
pub(super) fn erase<M: Model + 'static>(model: M, engines: Rc<Engines<dyn Engine<M>>>) -> Box<dyn KernelModel> {
    Box::new(Compiled { model, engines })
}

struct Compiled<M: Model> {
    model: M,
    engines: Rc<Engines<dyn Engine<M>>>,
}

impl<M: Model> KernelModel for Compiled<M> {
    fn objects(&self) -> u32 {
        self.model.objects()
    }

    fn name(&self, object: ObjectId) -> String {
        self.model.name(object)
    }

    fn needs_time_order(&self) -> bool {
        self.model.needs_time_order()
    }

    fn subject(&self) -> &dyn Subject {
        &self.model
    }

    fn partition(&self, lps: u32) -> Partition {
        self.model.partition(lps)
    }

    fn least_memory(&self) -> u64 {
        u64::from(self.objects()) * (size_of::<M::Object>() + size_of::<Random>()) as u64
    }

    fn least_delay(&self, object: ObjectId) -> Time {
        let by_links = self.model.links(object).map_or(Time::ZERO, |links| {
            links.into_iter().filter(|link| link.target() != object).map(Link::delay).min().unwrap_or(Time::NEVER)
        });
        by_links.max(self.model.lookahead(object).send_delay())
    }

    fn critical_path(&self, settings: &Settings) -> Result<CriticalPath, Error> {
        settings.simulation(&self.model).critical_path()
    }

    fn run(
        &self,
        choice: &Choice,
        settings: &Settings,
        partition: Option<&Partition>,
        sink: &mut dyn KernelSink,
    ) -> Result<Report, Error> {
        let mut run = settings.simulation(&self.model);
        if let Some(partition) = partition {
            run = run.partition(partition.clone());
        }
        self.engines.run(choice, run, &mut AsText { model: &self.model, sink })
    }
}

/// Writes each output as its object's name and its value in JSON, and passes all else on.
struct AsText<'a, M> {
    model: &'a M,
    sink: &'a mut dyn KernelSink,
}

impl<M: Model> Sink<M::Output> for AsText<'_, M> {
    fn write(&mut self, outputs: &mut Vec<Output<M::Output>>) -> io::Result<()> {
        if let Some(file) = self.sink.output_file()? {
            for Output { time, object, value, .. } in outputs {
                file.write(time.time(), &self.model.name(*object), &serde_json::to_string(value)?)?;
            }
        }
        Ok(())
    }

    fn warn(&mut self, time: VirtualTime, text: &str) {
        self.sink.warn(time, text);
    }

    fn progress(&mut self, time: Time, events: u64) {
        self.sink.progress(time, events);
    }

    fn effort(&mut self, processed_events: u64) {
        self.sink.effort(processed_events);
    }

    fn checkpoint(&mut self) -> io::Result<Vec<u8>> {
        self.sink.checkpoint()
    }

    fn finish(&mut self) -> io::Result<()> {
        self.sink.finish()
    }
}
