//! The models, run whole.

mod cdpp;
mod circuit;
mod classic_devstone;
mod devstone;
mod everywhere;
mod flow;
mod gpt;
mod heat_coordinators;
mod pcs;
mod qos;
mod queues;
mod sandpile;
