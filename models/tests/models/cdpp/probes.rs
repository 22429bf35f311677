//! Small models that each pin one behaviour, with the results that CD++ gives.
//!
//! In `probes/*.txt` a line `=== name` starts a probe and a line `--- name` one of its files; `<CR>` is a carriage
//! return and `<END>` ends a file without a line end. The part `expected` lists `milliseconds name port value` for
//! each change of a cell's port and each output of `top`. The part `refusal` lists words that the error must hold.

use std::collections::BTreeMap;

use super::case::Case;

macro_rules! topics {
    ($($topic:ident)*) => {$(
        #[test]
        fn $topic() {
            check_all(include_str!(concat!("probes/", stringify!($topic), ".txt")));
        }
    )*};
}

topics!(arithmetic atomics cells coupled delays flags functions initial inputs);
topics!(logic ports refused rules spaces syntax time tuples variables);

#[derive(Clone, Debug, PartialEq, PartialOrd)]
struct Row {
    is_top: bool,
    millis: f64,
    name: String,
    port: String,
    /// `None` is `?`.
    value: Vec<Option<f64>>,
}

impl Row {
    fn parse(line: &str) -> Row {
        let [millis, name, port, value] = line.splitn(4, ' ').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let value = value.trim_matches(['[', ']']).split(',').map(|element| element.trim().parse().ok()).collect();
        // As the expected times are rounded, so that both sort alike.
        let millis = (millis.parse::<f64>().unwrap() * 1e4).round() / 1e4;
        Row { is_top: name == "top", millis, name: name.into(), port: port.into(), value }
    }

    fn has_value_of(&self, other: &Row, tolerance: f64) -> bool {
        let close = |pair: (&Option<f64>, &Option<f64>)| match pair {
            (Some(a), Some(b)) => (a - b).abs() <= tolerance.max(1e-9 * a.abs()),
            (a, b) => a == b,
        };
        self.value.len() == other.value.len() && self.value.iter().zip(&other.value).all(close)
    }

    fn matches(&self, other: &Row, tolerance: f64) -> bool {
        let on_time = (self.millis - other.millis).abs() <= (1000.0 * tolerance).max(1e-3);
        on_time && (&self.name, &self.port) == (&other.name, &other.port) && self.has_value_of(other, tolerance)
    }
}

/// Of a cell's port, only the last output of each time, and only if it changed.
fn changes<'a>(rows: impl Iterator<Item = &'a str>) -> Vec<Row> {
    let (mut changes, cells): (Vec<Row>, Vec<Row>) = rows.map(Row::parse).partition(|row| row.is_top);
    let last: BTreeMap<_, _> = cells.iter().map(|row| ((&row.name, &row.port, row.millis.to_bits()), row)).collect();
    let mut settled = BTreeMap::new();
    for ((name, port, _), row) in last {
        if settled.get(&(name, port)).is_none_or(|before| !row.has_value_of(before, 1e-7)) {
            settled.insert((name, port), row.clone());
            changes.push(row.clone());
        }
    }
    changes.sort_by(|a, b| a.partial_cmp(b).unwrap());
    changes
}

fn check_all(text: &str) {
    let probes: Vec<&str> = text.strip_prefix("=== ").unwrap().split("\n=== ").collect();
    let failures: Vec<String> = probes.iter().filter_map(|probe| check(probe).err()).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

fn check(probe: &str) -> Result<(), String> {
    let mut parts = probe.split("\n--- ").map(|part| part.split_once('\n').unwrap());
    let (name, head) = parts.next().unwrap();
    let setting = |key| head.lines().find_map(|line| line.strip_prefix(key));
    let mut case = Case::new("");
    for flag in setting("flags:").unwrap().split(" -").skip(1) {
        case = case.flag(flag.chars().next().unwrap(), flag[1..].trim());
    }
    let mut parts: Vec<_> = parts.collect();
    let (kind, expected) = parts.pop().unwrap();
    for (file, text) in parts {
        case = case.file(file, format!("{text}\n").replace("<CR>", "\r").replace("<END>\n", ""));
    }
    match (kind, case.try_run()) {
        ("refusal", Err(error)) => {
            match expected.lines().find(|word| !error.to_lowercase().contains(&word.to_lowercase())) {
                Some(word) => Err(format!("{name}: `{word}` is not in: {error}")),
                None => Ok(()),
            }
        }
        ("refusal", Ok(_)) => Err(format!("{name}: it ran")),
        (_, Err(error)) => Err(format!("{name}: {error}")),
        (_, Ok(outcome)) => {
            let tolerance = setting("tolerance: ").map_or(1e-7, |text| text.parse().unwrap());
            let (expected, found) = (changes(expected.lines()), changes(outcome.rows.iter().map(String::as_str)));
            match expected.iter().zip(&found).find(|(expected, found)| !expected.matches(found, tolerance)) {
                Some((expected, found)) => Err(format!("{name}: expected {expected:?}, found {found:?}")),
                None if expected.len() != found.len() => {
                    Err(format!("{name}: {} rows, not {}", found.len(), expected.len()))
                }
                None => Ok(()),
            }
        }
    }
}
