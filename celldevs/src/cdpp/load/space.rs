//! The section of a cell space.

use warpdevs_kernel::Time;

use super::{draft::Draft, keys, reading::Reading};
use crate::{
    Border, Delay, SpaceBuilder,
    cdpp::{
        Problem, Problems,
        data::{coordinates::Point, value::whole},
        limits,
        sections::Section,
        text::Span,
    },
};

/// Every cell has it, but CD++ lets a model list it among the others.
const PLAIN_PORT: &str = "out";

pub(super) fn read<'t>(section: &'t Section<'t>, reading: &mut Reading<'_, 't>) -> Option<Draft<'t>> {
    section.warn_of_misspelt_keys(&keys::SPACE, reading.problems);
    let (delay, border) = (delay(section, reading.problems), border(section, reading.problems));
    let default_delay = default_delay(section, reading.problems);
    let (place, dims) = size(section, reading)?;
    let builder = SpaceBuilder::new(&section.name.name(), &dims).map_err(|cause| place.error(cause.to_string()));
    let mut builder = reading.problems.check(builder)?;
    builder.delay(delay);
    builder.border(border);
    builder.default_delay(default_delay.unwrap_or(Time::ZERO));
    let (ids, texts, chained, unused_ports) = Default::default();
    let mut draft = Draft {
        section,
        builder,
        dims,
        wrapped: border == Border::Wrapped,
        ids,
        texts,
        chained,
        unused_ports,
        complete: true,
    };
    draft.read_neighbors(reading.problems);
    draft.read_initial_values(reading);
    draft.read_variables(reading);
    draft.read_local_rules(reading);
    draft.read_links(reading.problems);
    draft.read_port_rules(reading);
    Some(draft)
}

fn size<'t>(section: &Section<'t>, reading: &mut Reading<'_, 't>) -> Option<(Span<'t>, Vec<u32>)> {
    let problems = &mut *reading.problems;
    let side = ["height", "width"].into_iter().flat_map(|key| section.entries(key)).next();
    let (place, key, sizes) = match (section.entries("dim").next(), side) {
        (Some(_), Some(side)) => {
            return problems.check(Err(side.key.error("give `dim`, or `height` and `width`, not both")));
        }
        (Some(dim), None) => {
            let (point, rest) = problems.check(Point::take(dim.text))?;
            if let Some(surplus) =
                section.values("dim").last().filter(|_| !rest.is_empty() || section.entries("dim").count() > 1)
            {
                problems.push(surplus.warning(format!("`dim` takes one value: `{}` is used", point.span)));
            }
            (point.span, "`dim`", point.coordinates.to_vec())
        }
        (None, Some(side)) => {
            let sides = ["height", "width"].map(|key| whole(section.required(key, problems)?, problems));
            (side.text, "`height` and `width`", vec![sides[0]?, sides[1]?])
        }
        (None, None) => return problems.check(Err(section.lacks("dim"))),
    };
    let cells = sizes.iter().fold(1, |cells: u64, &size| cells.saturating_mul(size.unsigned_abs()));
    let refusal = if sizes.len() < 2 {
        "`dim` needs two or more sizes; a row of n cells is `(1,n)`".to_owned()
    } else if sizes.iter().any(|&size| size < 1) {
        format!("each size in {key} must be at least 1")
    } else if reading.cells.saturating_add(cells) > limits::CELLS {
        format!("with this {key} the model has more cells than the limit of {}", limits::CELLS)
    } else {
        reading.cells += cells;
        return Some((place, sizes.into_iter().map(|size| size as u32).collect()));
    };
    problems.check(Err(place.error(refusal)))
}

/// Whether the value of `key` is `special`. CD++ takes any other word for the default, so a strange one gets a warning.
fn is_special(section: &Section<'_>, key: &str, special: &str, default: &[&str], problems: &mut Problems) -> bool {
    let Some(word) = section.required(key, problems) else { return false };
    if !word.is(special) && !default.iter().any(|default| word.is(default)) {
        let warning = word.warning(format!("`{word}` is no known {key}, and is read as `{}`", default[0]));
        problems.push(warning.offer(&word, &[special, default[0]]));
    }
    word.is(special)
}

fn delay(section: &Section<'_>, problems: &mut Problems) -> Delay {
    if is_special(section, "delay", "inertial", &["transport"], problems) { Delay::Inertial } else { Delay::Transport }
}

fn border(section: &Section<'_>, problems: &mut Problems) -> Border {
    let open = ["nowrapped", "nonwrapped", "unwrapped", "notwrapped"];
    if is_special(section, "border", "wrapped", &open, problems) { Border::Wrapped } else { Border::Open }
}

/// As in CD++, the delay is the whole number that the word starts with.
fn default_delay(section: &Section<'_>, problems: &mut Problems) -> Option<Time> {
    let word = section.required("defaultDelayTime", problems)?;
    let unsigned = word.strip_prefix('+').unwrap_or(&word);
    let rest = unsigned.trim_start_matches(|letter: char| letter.is_ascii_digit());
    let millis = format!("0{}", &unsigned[..unsigned.len() - rest.len()]).parse::<u64>().ok();
    let nanos = millis.filter(|_| !rest.starts_with([',', '-'])).and_then(|millis| millis.checked_mul(1_000_000));
    let malformed = || word.error(format!("`defaultDelayTime` is a whole number of milliseconds, not `{word}`"));
    let nanos = problems.check(nanos.ok_or_else(malformed))?;
    if !rest.trim_start_matches('.').trim_start_matches('0').is_empty() {
        let millis = nanos / 1_000_000;
        problems.push(
            word.warning(format!("`defaultDelayTime` is in whole milliseconds, so `{word}` is read as {millis}")),
        );
    }
    Some(Time::from_nanos(nanos))
}

impl<'t> Draft<'t> {
    fn read_neighbors(&mut self, problems: &mut Problems) {
        if self.section.values("neighbors").next().is_none() {
            self.complete = false;
            problems.push(self.section.lacks("neighbors"));
        }
        for entry in self.section.entries("neighbors") {
            let read = self.read_offsets(entry.text);
            self.complete &= problems.check(read).is_some();
        }
        for name in self.section.values("neighborPorts").filter(|name| !name.is(PLAIN_PORT)) {
            problems.check(self.builder.port(&name.name()).map_err(|cause| name.error(cause.to_string())));
        }
    }

    fn read_offsets(&mut self, mut text: Span<'t>) -> Result<(), Problem> {
        while !text.is_empty() {
            let offset;
            (offset, text) = Point::take(text)?;
            self.builder.neighbor(&offset.coordinates).map_err(|cause| offset.span.error(cause.to_string()))?;
        }
        Ok(())
    }
}
