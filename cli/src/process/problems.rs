//! The problems in a model's files, as people read them: the cause, the source line and a hint.
//!
//! miette's own graphical handler would do too, but it brings a dozen crates of Unicode tables to wrap lines with.

use console::{Color, measure_text_width, style};
use miette::{Diagnostic, Severity};
use warpdevs_celldevs::cdpp::Problems;

/// Writes all the problems, without the last line end.
pub(crate) fn render(problems: &Problems) -> String {
    let mut lines = Vec::new();
    problems.iter().for_each(|problem| describe(problem, &mut lines));
    lines.join("\n")
}

fn describe(problem: &dyn Diagnostic, lines: &mut Vec<String>) {
    let (kind, colour) = match problem.severity().unwrap_or_default() {
        Severity::Error => ("error:", Color::Red),
        Severity::Warning => ("warning:", Color::Yellow),
        Severity::Advice => ("note:", Color::Cyan),
    };
    let marked = |text: &str| style(text).for_stderr().fg(colour).bold().to_string();
    lines.push(format!("{} {}", marked(kind), printable(&problem.to_string())));
    if let Some((number, [before, within, after])) = excerpt(problem) {
        let (indent, underline) =
            (" ".repeat(measure_text_width(&before)), "^".repeat(measure_text_width(&within).max(1)));
        lines.push(format!("{number:6} | {before}{within}{after}"));
        lines.push(format!("{:1$} | {indent}{2}", "", number.to_string().len().max(6), marked(&underline)));
    }
    lines.extend(problem.help().map(|help| format!("  help: {}", printable(&help.to_string()))));
    problem.related().into_iter().flatten().for_each(|call| describe(call, lines));
}

/// The number of the line, and its text before, in and after the fault.
fn excerpt(problem: &dyn Diagnostic) -> Option<(usize, [String; 3])> {
    let label = problem.labels()?.next()?;
    let line = problem.source_code()?.read_span(label.inner(), 0, 0).ok()?;
    let (before, rest) = line.data().split_at_checked(label.offset().checked_sub(line.span().offset())?)?;
    let (within, after) = rest.split_at_checked(label.len())?;
    Some((line.line() + 1, [before, within, after].map(|bytes| printable(&String::from_utf8_lossy(bytes)))))
}

/// A tab would shift the underline, and an escape sequence could do anything to a terminal.
fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}
