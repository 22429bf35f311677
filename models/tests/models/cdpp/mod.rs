//! CD++ models from their files to their logs.

mod case;
mod examples;
mod faults;
mod limits;
mod logs;
mod own_atomics;
mod partitions;
mod probes;
mod problems;
mod saved_files;
