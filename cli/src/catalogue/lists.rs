//! Lists of types, with which the compiler pairs each protocol of a program with each of its models.
//!
//! A list is a tuple whose last element is the rest of the list. It ends in `()`, which stands for all that is built in,
//! or in [`Nothing`]. Only what a list names is compiled.

use std::marker::PhantomData;

use warpdevs_kernel::{
    Model,
    protocol::{CheckRollback, Conservative, NoTime, Protocol, Sequential, TimeWarp, Unified, Window},
};
use warpdevs_models::{Circuit, Pcs, Phold, Sandpile};

use super::{
    built_in::{self, BuiltIn},
    definition::Definition,
    engine::{DevsEngine, Engine, Engines},
    parameters::{ParameterError, Parameters},
    registry::Catalogue,
};

/// The end of a list that has no built-in models, and of the built-in protocols only `sequential`.
pub struct Nothing;

/// Stands in a list of models for the DEVS simulators and the built-in DEVS models.
pub struct Devs;

pub(crate) trait Protocols {
    /// Shows `visitor` each protocol, in the order in which they were added.
    fn visit(&self, visitor: &mut impl Visitor);

    fn register(&self, catalogue: &mut Catalogue) {
        self.visit(catalogue);
    }

    fn engines<E: ?Sized>(&self) -> Engines<E>
    where
        Engines<E>: Visitor,
    {
        let mut engines = Engines(Vec::new());
        // A flag of its own chooses this protocol, so it is not among the names.
        engines.take(CheckRollback);
        self.visit(&mut engines);
        engines
    }
}

pub(crate) trait Visitor {
    fn take(&mut self, protocol: impl Protocol + Clone + 'static);
}

impl Visitor for Catalogue {
    fn take(&mut self, protocol: impl Protocol + Clone + 'static) {
        self.add_protocol(Box::new(protocol));
    }
}

impl<M: Model> Visitor for Engines<dyn Engine<M>> {
    fn take(&mut self, protocol: impl Protocol + Clone + 'static) {
        self.0.push(Box::new(protocol));
    }
}

impl Visitor for Engines<dyn DevsEngine> {
    fn take(&mut self, protocol: impl Protocol + Clone + 'static) {
        self.0.push(Box::new(protocol));
    }
}

impl Protocols for Nothing {
    fn visit(&self, visitor: &mut impl Visitor) {
        visitor.take(Sequential);
    }
}

impl Protocols for () {
    fn visit(&self, visitor: &mut impl Visitor) {
        visitor.take(Sequential);
        visitor.take(TimeWarp::default());
        visitor.take(Conservative::default());
        visitor.take(Window::default());
        visitor.take(Unified::default());
        visitor.take(NoTime::default());
    }
}

impl<P: Protocol + Clone + 'static, Rest: Protocols> Protocols for (P, Rest) {
    fn visit(&self, visitor: &mut impl Visitor) {
        self.1.visit(visitor);
        visitor.take(self.0.clone());
    }
}

pub(crate) trait Models {
    /// Compiles each model for `protocols`, and adds it to `catalogue`.
    fn register(self, protocols: &impl Protocols, catalogue: &mut Catalogue);
}

impl Models for Nothing {
    fn register(self, _: &impl Protocols, _: &mut Catalogue) {}
}

impl Models for () {
    fn register(self, protocols: &impl Protocols, catalogue: &mut Catalogue) {
        add_built_in::<Phold>(protocols, catalogue);
        add_built_in::<Circuit>(protocols, catalogue);
        add_built_in::<Sandpile>(protocols, catalogue);
        add_built_in::<Pcs>(protocols, catalogue);
        add_devs(protocols, catalogue);
    }
}

impl<M: BuiltIn, Rest: Models> Models for (PhantomData<M>, Rest) {
    fn register(self, protocols: &impl Protocols, catalogue: &mut Catalogue) {
        self.1.register(protocols, catalogue);
        add_built_in::<M>(protocols, catalogue);
    }
}

impl<Rest: Models> Models for (Devs, Rest) {
    fn register(self, protocols: &impl Protocols, catalogue: &mut Catalogue) {
        self.1.register(protocols, catalogue);
        add_devs(protocols, catalogue);
    }
}

impl<M, F, Rest> Models for (&'static str, &'static str, F, Rest)
where
    M: Model + 'static,
    F: Fn(&mut Parameters) -> Result<M, ParameterError> + 'static,
    Rest: Models,
{
    fn register(self, protocols: &impl Protocols, catalogue: &mut Catalogue) {
        let (name, about, build, rest) = self;
        rest.register(protocols, catalogue);
        catalogue.add_model(Definition::kernel(name, about, build, protocols.engines()));
    }
}

fn add_built_in<M: BuiltIn>(protocols: &impl Protocols, catalogue: &mut Catalogue) {
    catalogue.add_built_in(Definition::kernel(M::NAME, M::ABOUT, M::from_parameters, protocols.engines()));
}

fn add_devs(protocols: &impl Protocols, catalogue: &mut Catalogue) {
    catalogue.simulators = Some(protocols.engines());
    built_in::devs_models().into_iter().for_each(|model| catalogue.add_built_in(model));
}
