//! The benchmark command, with shell scripts in place of the simulators.

mod comparison;
mod stand_in;
mod stopwatch;
