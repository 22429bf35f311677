//! The results as Markdown.

use std::{fs, thread};

use super::{
    figure::{Estimate, median_sample, time},
    row::{Row, Target, Verdict},
    run::Run,
    schedule::{Outcome, Outcomes},
};

pub(super) fn page(rows: &[Row], outcomes: &Outcomes) -> String {
    let verdicts: Vec<Verdict> = rows.iter().map(|row| row.judge(outcomes)).collect();
    let met = verdicts.iter().filter(|verdict| matches!(verdict, Verdict::Met(_))).count();
    let missed = verdicts.iter().filter(|verdict| matches!(verdict, Verdict::Missed(_))).count();
    let figures = table(
        ["Row", "Figure", "Measured (spread)", "Target", "Verdict", "warpdevs", "Beside"],
        rows.iter().zip(&verdicts).map(|(row, verdict)| figure_line(row, verdict, outcomes)),
    );
    let runs = table(
        ["Run", "Time (spread)", "Timings", "Peak memory", "Work"],
        outcomes.0.iter().filter_map(|(run, outcome)| run_line(run, outcome)),
    );
    format!("{}. Targets met: {met}; missed: {missed}.\n\n{figures}\n{runs}", hardware())
}

fn table<const N: usize>(header: [&str; N], lines: impl Iterator<Item = [String; N]>) -> String {
    let line = |cells: [String; N]| format!("| {} |\n", cells.map(|cell| cell.replace('|', "\\|")).join(" | "));
    format!("{}{}|\n{}", line(header.map(str::to_owned)), "|---".repeat(N), lines.map(line).collect::<String>())
}

fn figure_line(row: &Row, verdict: &Verdict, outcomes: &Outcomes) -> [String; 7] {
    let suffix = row.suffix;
    let (measured, verdict) = match verdict {
        Verdict::Met(estimate) => (with_spread(*estimate, suffix), "met".to_owned()),
        Verdict::Missed(estimate) => (with_spread(*estimate, suffix), "**missed**".to_owned()),
        Verdict::Reported(estimate) => (with_spread(*estimate, suffix), String::new()),
        Verdict::NotMeasured(why) => ("not measured".to_owned(), why.clone()),
        Verdict::Failed => ("not measured".to_owned(), "**a run failed**".to_owned()),
        Verdict::WorkDiffers(how) => ("not measured".to_owned(), format!("**work differs**: {how}")),
    };
    let target = match row.target {
        Target::AtMost(bound) => format!("at most {bound}{suffix}"),
        Target::AtLeast(bound) => format!("at least {bound}{suffix}"),
        Target::Above(bound) => format!("above {bound}{suffix}"),
        Target::Between(low, high) => format!("{low} to {high}{suffix}"),
        Target::None => String::new(),
    };
    let [subject, reference] =
        [Some(&row.subject), row.reference.as_ref()].map(|run| match run.map(|run| outcomes.of(run)) {
            Some(Outcome::Timed { samples, .. }) => {
                let median = median_sample(samples);
                let (scale, suffix) = time_unit(median.seconds);
                format!("{}{suffix}, {}", rounded(median.seconds * scale), megabytes(median.peak_bytes))
            }
            _ => String::new(),
        });
    [format!("`{}`", row.name), row.meaning.to_owned(), measured, target, verdict, subject, reference]
}

fn run_line(run: &Run, outcome: &Outcome) -> Option<[String; 5]> {
    match outcome {
        Outcome::Timed { work, samples } => {
            let median = median_sample(samples);
            let (scale, suffix) = time_unit(median.seconds);
            let time = with_spread((time(run.clone()) / scale.recip()).estimate(|_| samples), suffix);
            Some([run.to_string(), time, samples.len().to_string(), megabytes(median.peak_bytes), work.to_string()])
        }
        Outcome::Failed(why) => {
            Some([run.to_string(), "**failed**".to_owned(), String::new(), String::new(), why.clone()])
        }
        Outcome::Absent(_) => None,
    }
}

fn with_spread(Estimate { value, least, greatest }: Estimate, suffix: &str) -> String {
    format!("{}{suffix} ({} to {})", rounded(value), rounded(least), rounded(greatest))
}

fn time_unit(seconds: f64) -> (f64, &'static str) {
    if seconds < 1.0 { (1e3, " ms") } else { (1.0, " s") }
}

fn megabytes(bytes: f64) -> String {
    format!("{} MB", rounded(bytes / 1e6))
}

/// Three significant digits, but no more than three decimals, and never an exponent.
fn rounded(value: f64) -> String {
    let decimals = [100.0, 10.0, 1.0].iter().take_while(|&&power| value.abs() < power).count();
    format!("{value:.decimals$}")
}

fn hardware() -> String {
    let description = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = description.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    let processor = model.map_or(std::env::consts::ARCH, |(_, name)| name.trim());
    format!("{processor}, {} logical cores", thread::available_parallelism().map_or(1, usize::from))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_three_digits() {
        assert_eq!([1234.6, 31.44, 1.746, 0.3512, -0.02].map(rounded), ["1235", "31.4", "1.75", "0.351", "-0.020"]);
    }

    #[test]
    fn a_bar_in_a_message_does_not_split_the_cell() {
        let lines = [["a | b".to_owned(), "c".to_owned()]];
        assert_eq!(table(["x", "y"], lines.into_iter()), "| x | y |\n|---|---|\n| a \\| b | c |\n");
    }
}
