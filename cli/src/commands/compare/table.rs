//! A comparison as people read it, in the terminal or on the page.

use warpdevs_kernel::Time;

use super::comparison::{Comparison, Figures, Row, Status};
use crate::units::{bytes, elapsed, grouped};

/// How many columns at the left hold words. The rest hold numbers, and are aligned to the right.
pub(super) const WORD_COLUMNS: usize = 2;
const NAMES: [&str; 3] = ["protocol", "transport", "LPs"];

type Column = (&'static str, fn(&Figures) -> Option<String>);

const COLUMNS: [Column; 11] = [
    ("time", |figures| Some(elapsed(figures.median_seconds))),
    ("spread", |figures| (figures.seconds.len() > 1).then(|| format!("{:.0}%", 100.0 * figures.spread))),
    ("speedup", |figures| Some(format!("{:.2}", figures.speedup))),
    ("bound", |figures| figures.critical_path_bound.map(|bound| format!("{bound:.2}"))),
    ("efficiency", |figures| Some(format!("{:.1}%", 100.0 * figures.efficiency))),
    ("rollbacks", |figures| Some(grouped(figures.statistics.rollbacks))),
    ("anti", |figures| Some(grouped(figures.statistics.anti_messages))),
    ("null", |figures| Some(grouped(figures.statistics.null_messages))),
    ("GVT", |figures| Some(grouped(figures.statistics.gvt_rounds))),
    ("memory", |figures| figures.peak_memory_bytes.map(bytes)),
    ("digest", |figures| Some(if figures.digest_agrees { "agrees" } else { "DIFFERS" }.to_owned())),
];

pub(super) struct Table {
    pub(super) head: Line,
    pub(super) lines: Vec<Line>,
}

pub(super) struct Line {
    pub(super) cells: Vec<String>,
    /// What stands in place of the figures.
    pub(super) remark: Option<String>,
}

impl Table {
    /// Leaves out the columns that no row has anything for.
    pub(super) fn of(comparison: &Comparison) -> Self {
        let all = || comparison.rows.iter().filter_map(Row::figures);
        let columns: Vec<_> = COLUMNS.iter().filter(|(_, cell)| all().any(|row| cell(row).is_some())).collect();
        let line = |row: &Row| {
            let transport = if row.predicted { "predicted" } else { &row.transport };
            let lps = match row.lps / row.ranks.max(1) {
                threads if row.ranks > 1 && threads > 1 => format!("{}x{threads}", row.ranks),
                _ => row.lps.to_string(),
            };
            let mut cells = vec![row.protocol.clone(), transport.to_owned(), lps];
            match &row.status {
                Status::Ran(figures) => {
                    cells.extend(columns.iter().map(|(_, cell)| cell(figures).unwrap_or("-".to_owned())));
                    Line { cells, remark: None }
                }
                Status::Stopped(no_result) => Line {
                    cells,
                    remark: Some(format!("{}: {}", no_result.kind().replace('_', " "), no_result.reason())),
                },
            }
        };
        let head = NAMES.into_iter().chain(columns.iter().map(|(name, _)| *name)).map(str::to_owned).collect();
        Self { head: Line { cells: head, remark: None }, lines: comparison.rows.iter().map(line).collect() }
    }

    pub(super) fn to_text(&self) -> String {
        let lines = || [&self.head].into_iter().chain(&self.lines);
        let width =
            |column| lines().filter_map(|line| line.cells.get(column)).map(|c: &String| c.chars().count()).max();
        let text = |line: &Line| {
            let cells = line.cells.iter().enumerate().map(|(column, cell)| match width(column).unwrap_or(0) {
                width if column < WORD_COLUMNS => format!("{cell:<width$}"),
                width => format!("{cell:>width$}"),
            });
            cells.chain(line.remark.clone()).collect::<Vec<_>>().join("  ")
        };
        lines().map(text).collect::<Vec<_>>().join("\n")
    }
}

/// What was run, in one sentence.
pub(super) fn caption(comparison: &Comparison) -> String {
    let Comparison { model, seed, until_seconds, options, cores, digest, rows, .. } = comparison;
    let until = until_seconds.map_or("to its end".to_owned(), |seconds| match Time::try_from_secs_f64(seconds) {
        Some(time) if seconds < 1.0 => format!("until {time}"),
        _ => format!("until {seconds} s"),
    });
    let options: String = options.iter().map(|option| format!(", {option}")).collect();
    let runs = match rows.first().and_then(Row::figures).map_or(0, |baseline| baseline.seconds.len()) {
        1 => "one run".to_owned(),
        runs => format!("median of {runs} runs"),
    };
    format!("{model} {until}, seed {seed}{options}: {runs} on {cores} cores, digest {digest}")
}

/// What the predictions are, if there are any.
pub(super) fn disclaimer(comparison: &Comparison) -> Option<String> {
    let link = comparison.link?;
    Some(format!(
        "Predicted rows are not measured: the protocols ran on a simulated machine with a latency of {} and links of \
         {} a second. The bound is the speedup that the model's critical path allows.",
        elapsed(link.latency_seconds),
        bytes(link.bytes_per_second)
    ))
}
