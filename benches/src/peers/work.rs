//! Evidence of what a run did: read from its statistics, its standard output or its log.

use std::{
    collections::{BTreeMap, HashMap},
    fmt,
    io::{self, BufRead},
};

use serde_json::Value;

use super::workload::Workload;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Unit {
    Events,
    InternalTransitions,
    ExternalTransitions,
    CellUpdates,
    CellChanges,
    LogBytes,
    Services,
    /// The checksum over the changes of a circuit's outputs.
    Checksum,
}

impl Unit {
    /// Whether two programs that count these did the same work.
    fn agrees(self, a: u64, b: u64) -> bool {
        let allowed = match self {
            // Each program has its own random numbers.
            Self::Events => a.max(b) / 100,
            // The model that gives DEVStone its input may be counted or not.
            Self::InternalTransitions | Self::ExternalTransitions => 1,
            // The floor makes up to two steps fewer, of fifty or more.
            Self::CellUpdates => a.max(b) / 20,
            // A change on the very threshold may count in one log alone.
            Self::CellChanges => a.max(b) / 1000,
            // Verilog starts its nets as unknown and not as 0, which shows in the first cycle of two thousand.
            Self::Checksum => a.max(b) / 1_000_000,
            Self::LogBytes | Self::Services => 0,
        };
        a.abs_diff(b) <= allowed
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Events => "events",
            Self::InternalTransitions => "internal transitions",
            Self::ExternalTransitions => "external transitions",
            Self::CellUpdates => "updates",
            Self::CellChanges => "changes",
            Self::LogBytes => "bytes of log",
            Self::Services => "services",
            Self::Checksum => "as checksum",
        })
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Work {
    pub(super) counts: BTreeMap<Unit, u64>,
    /// Only a run of `warpdevs` has a digest.
    pub(super) digest: Option<String>,
}

impl Work {
    /// Reads the work from the JSON of `--stats`.
    pub(super) fn from_stats(json: &[u8], workload: Workload) -> io::Result<Self> {
        let keys: &[_] = match &workload {
            Workload::Real(real) => real.counted.as_slice(),
            Workload::Phold(_) => &[(Unit::Events, "committed_events")],
            Workload::Cells(_) => &[(Unit::CellUpdates, "cell_updates")],
            Workload::Devstone(_) | Workload::Flow(_) => &[
                (Unit::InternalTransitions, "internal_transitions"),
                (Unit::ExternalTransitions, "external_transitions"),
            ],
        };
        let stats: Value = serde_json::from_slice(json)?;
        let lacks = |key: &str| io::Error::other(format!("the statistics lack `{key}`"));
        let counts = keys.iter().map(|&(unit, key)| Ok((unit, stats[key].as_u64().ok_or_else(|| lacks(key))?)));
        Ok(Self {
            counts: counts.collect::<io::Result<_>>()?,
            digest: Some(stats["digest"].as_str().ok_or_else(|| lacks("digest"))?.to_owned()),
        })
    }

    /// Reads text in which a count stands before its unit, as in `8191280 events`.
    pub(super) fn from_phrases(text: &str, units: &[Unit]) -> io::Result<Self> {
        let count = |unit: Unit| {
            text.match_indices(&format!(" {unit}"))
                .find_map(|(end, _)| text[..end].split_whitespace().next_back()?.parse().ok())
                .ok_or_else(|| io::Error::other(format!("its output has no count of {unit}")))
        };
        let counts = units.iter().map(|&unit| Ok((unit, count(unit)?)));
        Ok(Self { counts: counts.collect::<io::Result<_>>()?, digest: None })
    }

    /// Reads text in which a count stands after a label, as in `Net Events Processed 8191280`.
    pub(super) fn from_label(text: &str, label: &str, unit: Unit) -> io::Result<Self> {
        let count = text.split(label).skip(1).find_map(|rest| rest.split_whitespace().next()?.parse().ok());
        Ok(Self::counted(unit, count.ok_or_else(|| io::Error::other(format!("its output has no `{label}`")))?))
    }

    pub(super) fn counted(unit: Unit, count: u64) -> Self {
        Self { counts: [(unit, count)].into(), digest: None }
    }

    /// How this falls outside what the workload must count.
    pub(super) fn shortfall(&self, workload: Workload) -> Option<String> {
        let (unit, range) = workload.expected()?;
        let count = *self.counts.get(&unit)?;
        (!range.contains(&(count as f64)))
            .then(|| format!("{count} {unit}, expected {:.0} to {:.0}", range.start(), range.end()))
    }

    /// How two runs of one workload disagree.
    pub(super) fn difference(&self, other: &Self) -> Option<String> {
        if let (Some(a), Some(b)) = (&self.digest, &other.digest)
            && a != b
        {
            return Some(format!("digest {a} against {b}"));
        }
        self.counts.iter().find_map(|(&unit, &a)| {
            let &b = other.counts.get(&unit)?;
            (!unit.agrees(a, b)).then(|| format!("{a} {unit} against {b}"))
        })
    }
}

impl fmt::Display for Work {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counts: Vec<_> = self.counts.iter().map(|(unit, count)| format!("{count} {unit}")).collect();
        f.write_str(&counts.join(", "))
    }
}

/// Counts, in a log of CD++'s format, the instants at which a cell's port ends with another value than before.
/// Unlike the number of lines, that does not depend on what happens within an instant.
pub(super) fn count_changes(log: impl BufRead) -> io::Result<u64> {
    let mut ports: HashMap<(String, String), PortHistory> = HashMap::new();
    for line in log.split(b'\n') {
        let line = String::from_utf8_lossy(&line?).to_lowercase();
        let fields: Vec<&str> = line.split(" / ").map(str::trim).collect();
        // A cell is written `space(1,2)(07)`, any other model `name(07)`.
        if let [_, _, "y", time, sender, port, value, ..] = fields[..]
            && sender.contains(")(")
        {
            ports.entry((sender.to_owned(), port.to_owned())).or_default().record(time, value);
        }
    }
    Ok(ports.values().map(PortHistory::changes).sum())
}

#[derive(Default)]
struct PortHistory {
    instant: String,
    latest: String,
    /// The value of the last change before this instant.
    settled: String,
    earlier_changes: u64,
}

impl PortHistory {
    fn record(&mut self, time: &str, value: &str) {
        if time != self.instant {
            if self.has_changed() {
                self.earlier_changes += 1;
                self.settled.clone_from(&self.latest);
            }
            time.clone_into(&mut self.instant);
        }
        value.clone_into(&mut self.latest);
    }

    fn changes(&self) -> u64 {
        self.earlier_changes + u64::from(self.has_changed())
    }

    /// Programs may round differently, so a number must move by more than that.
    fn has_changed(&self) -> bool {
        match (self.latest.parse::<f64>(), self.settled.parse::<f64>()) {
            (Ok(latest), Ok(settled)) => (latest - settled).abs() > 1e-7,
            _ => self.latest != self.settled,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{super::workload::Phold, *};

    #[test]
    fn a_count_is_the_number_before_its_unit() {
        let text =
            "Simulation time: 3 ms\nno internal transitions yet\n12 internal transitions, 13 external transitions";
        let work = Work::from_phrases(text, &[Unit::InternalTransitions, Unit::ExternalTransitions]).unwrap();
        assert_eq!(work.to_string(), "12 internal transitions, 13 external transitions");
        assert!(Work::from_phrases(text, &[Unit::Events]).is_err());
    }

    #[test]
    fn ross_is_counted_without_the_events_that_it_rolled_back() {
        let report = "\tTotal Events Processed      824725\n\tNet Events Processed        819823\n";
        assert_eq!(
            Work::from_label(report, "Net Events Processed", Unit::Events).unwrap(),
            Work::counted(Unit::Events, 819_823)
        );
    }

    #[test]
    fn statistics_without_the_count_are_refused() {
        let read = |json: &str| Work::from_stats(json.as_bytes(), Phold::SPARSE.into());
        assert_eq!(read(r#"{"digest": "ab", "committed_events": 7}"#).unwrap().to_string(), "7 events");
        assert!(read(r#"{"digest": "ab"}"#).unwrap_err().to_string().contains("committed_events"));
    }

    #[test]
    fn events_may_differ_by_chance_but_transitions_and_digests_may_not() {
        let differs = |unit, a, b| Work::counted(unit, a).difference(&Work::counted(unit, b)).is_some();
        assert!(!differs(Unit::Events, 8_191_280, 8_187_678));
        assert!(differs(Unit::Events, 8_191_280, 7_447_000));
        assert!(differs(Unit::InternalTransitions, 3_960_101, 3_960_099));

        let digest = |text: &str| Work { digest: Some(text.to_owned()), ..Work::default() };
        assert!(digest("ab").difference(&digest("ac")).is_some());
    }

    #[test]
    fn only_a_cells_last_new_value_of_an_instant_is_a_change() {
        let log = "\
0 / L / Y / 00:00:00:000:0 / grid(0,1)(03) / out /  0.0 / grid(01)
0 / L / Y / 00:00:00:000:0 / grid(0,1)(03) / out /  1.0 / grid(01)
0 / L / Y / 00:00:00:000:0 / grid(0,1)(03) / out_heat /  1.0 / grid(01)
0 / L / Y / 00:00:00:000:0 / grid(01) / out /  5.0 / top(09)
0 / L / X / 00:00:00:010:0 / grid(0,1)(03) / out /  7.0 / grid(01)
0 / L / Y / 00:00:00:010:0 / grid(0,1)(03) / out /  2.0 / grid(01)
0 / L / Y / 00:00:00:010:0 / grid(0,1)(03) / out /  1.0 / grid(01)
0 / L / Y / 00:00:00:020:0 / grid(0,1)(03) / out /  3.0 / grid(01)
0 / L / Y / 00:00:00:030:0 / grid(0,1)(03) / out /  3.00000001 / grid(01)
";
        assert_eq!(count_changes(log.as_bytes()).unwrap(), 3);
    }
}
