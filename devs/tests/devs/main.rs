//! The behaviour of DEVS models under both simulators.

mod atomics;
mod bags;
mod checkpoints;
mod coordinators;
mod equivalence;
mod failures;
mod metrics;
mod random_model;
mod reference;
mod runs;
mod stepper;
mod structure;
mod tiles;
