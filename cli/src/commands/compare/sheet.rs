//! A comparison as CSV.

use std::{io, path::Path};

use serde_json::{Value, json};

use super::comparison::{Comparison, Verdict};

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

pub(super) fn write(comparison: &Comparison, path: &Path) -> io::Result<()> {
    let mut sheet = csv::Writer::from_path(path)?;
    sheet.write_record(["model"].iter().chain(&KEYS).chain(&["status", "reason"]))?;
    for row in &comparison.rows {
        let (status, reason) = match &row.verdict {
            Verdict::Ran(_) => ("ran", ""),
            Verdict::Stopped(setback) => (setback.kind(), setback.reason()),
        };
        let row = json!(row);
        let cells = KEYS.map(|key| match &row[key] {
            Value::Null => String::new(),
            Value::String(text) => inert(text),
            other => other.to_string(),
        });
        sheet
            .write_record([inert(&comparison.model)].iter().chain(&cells).chain(&[status.to_owned(), inert(reason)]))?;
    }
    sheet.flush()
}

/// A spreadsheet would take text with such a start for a formula, and run it.
fn inert(text: &str) -> String {
    if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { format!("'{text}") } else { text.to_owned() }
}
