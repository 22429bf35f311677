//! The models, run whole.

mod cdpp;
mod classic_devstone;
mod devstone;
mod flow;
mod gpt;
mod heat_coordinators;
mod qos;
mod queues;
