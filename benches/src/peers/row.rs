//! A row of the table: a figure, its target, and the verdict.

use super::{
    figure::{Estimate, Figure, time},
    run::Run,
    schedule::{Outcome, Outcomes},
};

pub(super) struct Row {
    /// Parts joined by `/`, for filters to match.
    pub(super) name: String,
    pub(super) meaning: &'static str,
    pub(super) figure: Figure,
    /// The unit that is printed after a value of the figure.
    pub(super) suffix: &'static str,
    pub(super) target: Target,
    /// The run of `warpdevs` that the row is about.
    pub(super) subject: Run,
    /// The run that it is set beside.
    pub(super) reference: Option<Run>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Target {
    AtMost(f64),
    AtLeast(f64),
    Above(f64),
    Between(f64, f64),
    /// The figure is only reported.
    None,
}

#[derive(Debug, PartialEq)]
pub(super) enum Verdict {
    Met(Estimate),
    Missed(Estimate),
    Reported(Estimate),
    NotMeasured(String),
    Failed,
    WorkDiffers(String),
}

impl Row {
    /// A cost: the subject is the first run above the line, and the reference the first below it.
    pub(super) fn ratio(name: impl Into<String>, meaning: &'static str, figure: Figure, target: Target) -> Self {
        let subject = figure.runs()[0].clone();
        let reference = match &figure {
            Figure::Ratio(_, below) => below.runs().first().copied().cloned(),
            _ => None,
        };
        Self { name: name.into(), meaning, figure, suffix: "x", target, subject, reference }
    }

    pub(super) fn amount(name: &str, meaning: &'static str, figure: Figure, suffix: &'static str, most: f64) -> Self {
        Self { suffix, ..Self::ratio(name, meaning, figure, Target::AtMost(most)) }
    }

    pub(super) fn speedup(
        name: impl Into<String>,
        meaning: &'static str,
        subject: impl Into<Run>,
        reference: impl Into<Run>,
        target: Target,
    ) -> Self {
        let (subject, reference) = (subject.into(), reference.into());
        let figure = time(reference.clone()) / time(subject.clone());
        Self { name: name.into(), meaning, figure, suffix: "x", target, subject, reference: Some(reference) }
    }

    pub(super) fn judge(&self, outcomes: &Outcomes) -> Verdict {
        let mut evidence = Vec::new();
        for run in self.figure.runs() {
            match outcomes.of(run) {
                Outcome::Timed { work, .. } => evidence.extend(run.workload().map(|workload| (workload, work))),
                Outcome::Absent(what) => return Verdict::NotMeasured(what.clone()),
                Outcome::Failed(_) => return Verdict::Failed,
            }
        }
        for (index, &(workload, work)) in evidence.iter().enumerate() {
            let mut alike = evidence[index + 1..].iter().filter(|(other, _)| *other == workload);
            if let Some(how) = work.shortfall(workload).or_else(|| alike.find_map(|(_, other)| work.difference(other)))
            {
                return Verdict::WorkDiffers(how);
            }
        }

        let estimate = self.figure.estimate(|run| match outcomes.of(run) {
            Outcome::Timed { samples, .. } => samples,
            Outcome::Absent(_) | Outcome::Failed(_) => unreachable!("such a row has its verdict already"),
        });
        let met = match self.target {
            Target::AtMost(bound) => estimate.value <= bound,
            Target::AtLeast(bound) => estimate.value >= bound,
            Target::Above(bound) => estimate.value > bound,
            Target::Between(low, high) => (low..=high).contains(&estimate.value),
            Target::None => return Verdict::Reported(estimate),
        };
        if met { Verdict::Met(estimate) } else { Verdict::Missed(estimate) }
    }
}

#[cfg(test)]
mod tests {
    use super::{
        super::{
            work::{Unit, Work},
            workload::Phold,
        },
        *,
    };
    use crate::stopwatch::Sample;

    const EVENTS: u64 = 8_192_000;

    fn timed(seconds: f64, events: u64) -> Outcome {
        Outcome::Timed {
            work: Work::counted(Unit::Events, events),
            samples: vec![Sample { seconds, ..Sample::default() }],
        }
    }

    fn judge(target: Target, peer: Outcome, floor: Outcome) -> Verdict {
        let (a, b) = (Run::RootSim(Phold::SPARSE), Run::PholdFloor(Phold::SPARSE));
        let row = Row::ratio("", "", time(a.clone()) / time(b.clone()), target);
        row.judge(&Outcomes(vec![(a, peer), (b, floor)]))
    }

    #[test]
    fn a_figure_on_the_bound_meets_it_unless_it_must_be_above() {
        let judge = |target| judge(target, timed(2.0, EVENTS), timed(1.0, EVENTS));
        assert!(matches!(judge(Target::AtMost(2.0)), Verdict::Met(_)));
        assert!(matches!(judge(Target::AtLeast(2.0)), Verdict::Met(_)));
        assert!(matches!(judge(Target::Above(2.0)), Verdict::Missed(_)));
        assert!(matches!(judge(Target::AtMost(1.9)), Verdict::Missed(_)));
        assert!(matches!(judge(Target::AtLeast(2.1)), Verdict::Missed(_)));
    }

    #[test]
    fn runs_that_agree_but_both_stop_early_give_no_figure() {
        let verdict = judge(Target::None, timed(2.0, EVENTS / 2), timed(1.0, EVENTS / 2));
        assert!(matches!(verdict, Verdict::WorkDiffers(how) if how.contains("expected")));
    }

    #[test]
    fn runs_that_are_each_plausible_but_disagree_give_no_figure() {
        let verdict = judge(Target::None, timed(2.0, EVENTS + 70_000), timed(1.0, EVENTS - 70_000));
        assert!(matches!(verdict, Verdict::WorkDiffers(how) if how.contains("against")));
    }
}
