//! The built program, run as a user runs it.

mod check;
mod draw;
mod program;
mod protocols;
