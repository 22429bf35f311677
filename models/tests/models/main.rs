//! The models, run whole.

mod cdpp;
mod devstone;
mod flow;
mod gpt;
