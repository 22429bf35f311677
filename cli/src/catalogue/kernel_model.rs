//! Kernel models without their types.

use std::io;

use warpdevs_kernel::{
    CriticalPath, Error, Model, ObjectId, Output, Report, Sink, Time, VirtualTime, partition::Subject,
};

use super::{Catalogue, Definition, ParameterError, Parameters, Protocols, built_in};
use crate::{
    plan::Plan,
    results::{Files, Results},
};

/// A kernel model, compiled for every protocol.
pub(crate) trait KernelModel {
    fn objects(&self) -> u32;

    fn name(&self, object: ObjectId) -> String;

    fn needs_time_order(&self) -> bool;

    fn subject(&self) -> &dyn Subject;

    /// The least lookahead of any object.
    fn least_send_delay(&self) -> Time;

    fn critical_path(&self, plan: &Plan) -> Result<CriticalPath, Error>;

    fn run(&self, plan: &Plan, results: &mut Results) -> Result<Report, Error>;
}

/// A list of the ways to build kernel models, `(name, about, build, Rest)`. It ends with the built-in ones.
pub(crate) trait KernelModels {
    fn define(self, protocols: &impl Protocols, catalogue: &mut Catalogue);
}

impl KernelModels for () {
    fn define(self, protocols: &impl Protocols, catalogue: &mut Catalogue) {
        let phold = built_in::phold(protocols.clone());
        if catalogue.model(phold.name).is_none() {
            catalogue.models.insert(0, phold);
        }
    }
}

impl<M, F, Rest> KernelModels for (&'static str, &'static str, F, Rest)
where
    M: Model + 'static,
    F: Fn(&mut Parameters) -> Result<M, ParameterError> + 'static,
    Rest: KernelModels,
{
    fn define(self, protocols: &impl Protocols, catalogue: &mut Catalogue) {
        let (name, about, build, rest) = self;
        rest.define(protocols, catalogue);
        catalogue.add_model(Definition::kernel(name, about, build, protocols.clone()));
    }
}

pub(super) fn pair(model: impl Model + 'static, protocols: impl Protocols) -> Box<dyn KernelModel> {
    Box::new(Paired { model, protocols })
}

struct Paired<M, P> {
    model: M,
    protocols: P,
}

impl<M: Model, P: Protocols> KernelModel for Paired<M, P> {
    fn objects(&self) -> u32 {
        self.model.objects()
    }

    fn name(&self, object: ObjectId) -> String {
        self.model.name(object)
    }

    fn needs_time_order(&self) -> bool {
        self.model.needs_time_order()
    }

    fn least_send_delay(&self) -> Time {
        let delays = (0..self.objects()).map(|object| self.model.lookahead(ObjectId::new(object)).send_delay());
        delays.min().unwrap_or(Time::NEVER)
    }

    fn critical_path(&self, plan: &Plan) -> Result<CriticalPath, Error> {
        plan.simulation(&self.model).critical_path()
    }

    fn subject(&self) -> &dyn Subject {
        &self.model
    }

    fn run(&self, plan: &Plan, results: &mut Results) -> Result<Report, Error> {
        let mut run = plan.simulation(&self.model);
        if let Some(partition) = &plan.partition {
            run = run.partition(partition.clone());
        }
        self.protocols.run(&plan.protocol, run, &mut AsText { model: &self.model, results })
    }
}

/// Gives each output to the results as its object's name and its value in JSON.
struct AsText<'a, 'r, M> {
    model: &'a M,
    results: &'a mut Results<'r>,
}

impl<M: Model> Sink<M::Output> for AsText<'_, '_, M> {
    fn write(&mut self, outputs: &mut Vec<Output<M::Output>>) -> io::Result<()> {
        self.results.check()?;
        if let Files::Text(file) = &mut self.results.files {
            for Output { time, object, value, .. } in outputs {
                file.write(time.time(), &self.model.name(*object), &serde_json::to_string(value)?)?;
            }
        }
        Ok(())
    }

    fn warn(&mut self, time: VirtualTime, text: &str) {
        self.results.warn(time, text);
    }

    fn progress(&mut self, time: Time, events: u64) {
        self.results.progress(time, events);
    }

    fn checkpoint(&mut self) -> io::Result<Vec<u8>> {
        self.results.checkpoint()
    }

    fn finish(&mut self) -> io::Result<()> {
        self.results.finish()
    }
}
