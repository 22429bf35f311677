//! A comparison as CSV.

use std::{io, path::Path};

use serde_json::{Value, json};

use super::comparison::{Comparison, Status};

/// Keys of a row's JSON form.
const KEYS: [&str; 25] = [
    "protocol",
    "transport",
    "lps",
    "ranks",
    "predicted",
    "median_seconds",
    "spread",
    "speedup",
    "critical_path_bound",
    "event_cost_seconds",
    "efficiency",
    "committed_events",
    "processed_events",
    "rollbacks",
    "anti_messages",
    "null_messages",
    "gvt_rounds",
    "remote_messages",
    "useful_seconds",
    "undone_seconds",
    "waiting_seconds",
    "communication_seconds",
    "peak_memory_bytes",
    "digest",
    "digest_agrees",
];
/// Keys that came after the first release. They stand last, so that no earlier column has moved.
const LATER_KEYS: [&str; 3] = ["control_messages", "unsaved_events", "moved_objects"];

pub(super) fn write(comparison: &Comparison, path: &Path) -> io::Result<()> {
    let mut sheet = csv::Writer::from_path(path)?;
    sheet.write_record(["model"].iter().chain(&KEYS).chain(&["status", "reason"]).chain(&LATER_KEYS))?;
    for row in &comparison.rows {
        let (status, reason) = match &row.status {
            Status::Ran(_) => ("ran", ""),
            Status::Stopped(no_result) => (no_result.kind(), no_result.reason()),
        };
        let row = json!(row);
        let cell = |key| match &row[key] {
            Value::Null => String::new(),
            Value::String(text) => inert(text),
            other => other.to_string(),
        };
        let cells = [inert(&comparison.model)].into_iter().chain(KEYS.map(cell));
        sheet.write_record(cells.chain([status.to_owned(), inert(reason)]).chain(LATER_KEYS.map(cell)))?;
    }
    sheet.flush()
}

/// A spreadsheet would take text with such a start for a formula, and run it.
fn inert(text: &str) -> String {
    if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { format!("'{text}") } else { text.to_owned() }
}
