//! The models, run whole.

mod cdpp;
