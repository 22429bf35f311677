//! The behaviour of DEVS models under both simulators.

mod atomics;
mod bags;
mod checkpoints;
mod classic;
mod coordinators;
mod equivalence;
mod failures;
mod irreversible;
mod lookahead;
mod metrics;
mod random_model;
mod realtime;
mod reference;
mod runs;
mod stepper;
mod structure;
mod tiles;
