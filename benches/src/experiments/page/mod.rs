//! The results as a document, which is written as HTML or as Markdown.

mod html;
mod markdown;
mod plot;

use std::fs;

pub(super) use self::plot::Plot;
use super::rig::Lab;

const TITLE: &str = "The papers' experiments";
const COMMAND: &str = "cargo run --release -p warpdevs-benches -- experiments --markdown docs/experiments.md";

pub(super) struct Page {
    method: Vec<String>,
    sections: Vec<Section>,
}

/// One experiment. In its texts, backquotes mark code.
pub(super) struct Section {
    pub(super) title: &'static str,
    /// The paper's authors and title.
    pub(super) paper: &'static str,
    pub(super) setup: String,
    pub(super) tables: Vec<Table>,
    pub(super) plots: Vec<Plot>,
    pub(super) claims: Vec<Claim>,
}

pub(super) struct Table {
    head: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl Table {
    pub(super) fn new(head: &[&str]) -> Self {
        Self { head: head.iter().map(|&name| name.to_owned()).collect(), rows: Vec::new() }
    }

    pub(super) fn push(&mut self, row: &[&dyn ToString]) {
        assert_eq!(row.len(), self.head.len(), "a row has a cell for each column");
        self.rows.push(row.iter().map(|cell| cell.to_string()).collect());
    }
}

/// Something that a paper says or expects, and what the figures here make of it.
pub(super) struct Claim {
    statement: &'static str,
    holds: bool,
    evidence: String,
}

impl Claim {
    pub(super) fn new(statement: &'static str, holds: bool, evidence: String) -> Self {
        Self { statement, holds, evidence }
    }

    fn verdict(&self) -> &'static str {
        if self.holds { "Holds" } else { "Does not hold here" }
    }
}

impl Page {
    pub(super) fn new(lab: &Lab, sections: Vec<Section>) -> Self {
        let Lab { cores, runs, is_quick } = lab;
        let mut method = vec![
            format!(
                "Counts and metrics are exact for any number of LPs, and every run gives the sequential digest. Times \
                 are in seconds, without loading or partitioning the model. Up to {cores} LPs a time is the median of \
                 {runs} runs on threads, with the system's allocator, on {}.",
                processor()
            ),
            "A figure with † is predicted. It comes from the real protocol on the `simulated` transport, with 1 µs of \
             latency, and with every event at the mean cost that the same layout has on one thread. So it misses \
             contention for memory, and events that cost more than others."
                .to_owned(),
            "The papers ran on clusters of 2001 or on other simulators, so only ratios and trends compare. Of their \
             plots, the figures that their text quotes are set beside ours."
                .to_owned(),
        ];
        if *is_quick || cfg!(debug_assertions) {
            method.push("This was a quick or an unoptimized run, so its times and verdicts say little.".to_owned());
        }
        Self { method, sections }
    }
}

fn processor() -> String {
    let description = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let name = description.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    name.map_or(std::env::consts::ARCH, |(_, name)| name.trim()).to_owned()
}
