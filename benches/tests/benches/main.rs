//! The benchmark command, with shell scripts in place of the simulators.

mod comparison;
mod experiments;
mod stand_in;
mod stopwatch;
