//! The comparison of whole processes: `warpdevs` beside the floors, its peers and itself.
//!
//! A *row* is one figure with its target, such as the ratio of two times. A *run* is one program on one
//! workload; rows that name the same run share its timings.

mod cell_models;
mod figure;
mod invocation;
mod options;
mod released;
mod row;
mod run;
mod runner;
mod schedule;
mod suite;
mod table;
mod targets;
mod work;
mod workload;

use std::{
    fs::File,
    io::{self, Write},
    path::Path,
};

pub use options::Options;
use row::Row;
use runner::Runner;
use schedule::Outcome;

/// Measures the rows that the options select, and writes them to `out` as Markdown.
///
/// A missed target is a result. A run that fails, or runs that did different work, give an error after the tables.
/// The running program must offer the `stopwatch` and `write-bytes` subcommands.
pub fn compare(options: &Options, out: &mut impl Write, progress: &mut impl Write) -> io::Result<()> {
    let plug_ins = options.programs.plug_ins.iter().map(|plug_in| plug_in.protocol.as_str());
    let mut rows: Vec<Row> = targets::rows(plug_ins);
    if options.programs.released.is_some() {
        rows.extend(released::rows(&rows));
    }
    rows.retain(|row| options.selects(&row.name));
    if rows.is_empty() {
        return Err(io::Error::other("no row is selected; --list shows their names"));
    }
    if options.list {
        return rows.iter().try_for_each(|row| writeln!(out, "{}: {}", row.name, row.meaning));
    }

    let runner = Runner::new(&options.programs, options.timeout)?;
    let outcomes = schedule::measure(&rows, options.rounds, &runner, progress)?;
    out.write_all(table::page(&rows, &outcomes).as_bytes())?;

    let failed = outcomes.values().any(|outcome| matches!(outcome, Outcome::Failed(_)));
    if failed || rows.iter().any(|row| matches!(row.judge(&outcomes), row::Verdict::WorkDiffers(_))) {
        return Err(io::Error::other("a run failed or did other work than it should; the tables say which"));
    }
    Ok(())
}

/// The names of the rows, in the order of the table.
pub fn row_names() -> Vec<String> {
    targets::rows([]).into_iter().map(|row| row.name).collect()
}

/// The floor of logging: writes that many bytes to a new file, in large blocks.
pub fn write_bytes(file: &Path, bytes: u64) -> io::Result<()> {
    let block = vec![b'.'; 1 << 18];
    let mut file = File::create(file)?;
    (0..bytes)
        .step_by(block.len())
        .try_for_each(|written| file.write_all(&block[..(bytes - written).min(block.len() as u64) as usize]))
}
