//! A whole classic model, checked and numbered.

use std::sync::Arc;

use super::{Coupled, Simulator, resultant::Resultant};
use crate::{BuildError, Component, Network, NetworkBuilder};

/// A classic top model, ready to run. It holds no state, and its clones share it.
#[derive(Clone)]
pub struct Model(Arc<Network>);

impl Model {
    /// The model with no external events, of which only the outputs of `top` are recorded.
    pub fn new(top: Coupled) -> Result<Self, BuildError> {
        Self::with(top, |_| ())
    }

    /// Like [`new`](Self::new), where `prepare` adds external events and chooses what is recorded.
    ///
    /// The events of a time come after the first firing of that time, if there is one.
    pub fn with(top: Coupled, prepare: impl FnOnce(&mut NetworkBuilder)) -> Result<Self, BuildError> {
        let mut builder = Network::builder(top.0);
        prepare(&mut builder);
        Ok(Self(Arc::new(builder.build()?)))
    }

    /// Its structure, which names the places and ports of its records.
    pub fn network(&self) -> &Network {
        &self.0
    }

    /// The model as one atomic component of a Parallel DEVS model, with the ports of `top`.
    ///
    /// Each firing is one round. The values of a bag go in one at a time, in the order of [`Bag::iter`](crate::Bag::iter),
    /// after the firing of that round if there is one. A value that passes straight through leaves in the next round.
    pub fn component(&self, simulator: Simulator) -> Component {
        let (model, ports) = (self.clone(), Arc::new(self.0.tree.branches[0].ports.clone()));
        let weight = self.0.atomics().len().max(1) as u32;
        Component::with_ports(ports, move || Resultant::new(&model, simulator)).weight(weight)
    }
}
