//! From values to colours. A picture has at most 256, so each is a byte.

use std::ops::Range;

use warpdevs_celldevs::cdpp::Palette;

pub(crate) type Rgb = [u8; 3];

/// The first colours are greys from paper to ink, for text with smooth edges.
pub(crate) const GREYS: u8 = 8;
pub(crate) const PAPER: u8 = 0;
pub(crate) const INK: u8 = GREYS - 1;
/// The colour of `?`, and of a value that a palette has no colour for.
pub(crate) const BLANK: u8 = GREYS;
/// Marks a pixel of an animation that stays as it was.
pub(crate) const TRANSPARENT: u8 = BLANK + 1;
const FIRST: u8 = TRANSPARENT + 1;
pub(crate) const SHADES: usize = 256 - FIRST as usize;
/// So few different values are states, each with its own key in the legend, rather than amounts.
const MOST_STATES: usize = 10;

pub(crate) enum Scale {
    /// The values are in rising order.
    States(Vec<f64>),
    Ramp {
        low: f64,
        high: f64,
    },
    Bands(Vec<(Range<f64>, Rgb)>),
}

impl Scale {
    pub(crate) fn of_palette(palette: &Palette) -> Scale {
        Scale::Bands(palette.bands().iter().take(SHADES).cloned().collect())
    }

    /// The scale that suits `values`.
    pub(crate) fn fit(values: impl Iterator<Item = f64> + Clone) -> Scale {
        let values = values.filter(|value| !value.is_nan());
        let (mut states, mut low, mut high) = (Vec::new(), f64::MAX, f64::MIN);
        for value in values.clone() {
            (low, high) = (low.min(value), high.max(value));
            if states.len() <= MOST_STATES && !states.contains(&value) {
                states.push(value);
            }
        }
        states.sort_by(f64::total_cmp);
        if states.len() <= MOST_STATES {
            return Scale::States(states);
        }
        // A few extreme values, such as those of a heat source, would leave all else in one colour.
        let (inner_low, inner_high) = bulk(values);
        let has_outliers = inner_low < inner_high && inner_high - inner_low < (high - low) / 4.0;
        if has_outliers { Scale::Ramp { low: inner_low, high: inner_high } } else { Scale::Ramp { low, high } }
    }

    #[inline]
    pub(crate) fn colour(&self, value: f64) -> u8 {
        let shade = match self {
            _ if value.is_nan() => None,
            Scale::States(states) => states.iter().position(|&state| state == value),
            Scale::Bands(bands) => bands.iter().position(|(range, _)| range.contains(&value)),
            // The terms are halved, so that even the widest range is finite.
            Scale::Ramp { low, high } => return Scale::ramp((value / 2.0 - low / 2.0) / (high / 2.0 - low / 2.0)),
        };
        shade.map_or(BLANK, |shade| FIRST + shade as u8)
    }

    /// The colour at `fraction` of the way along a ramp.
    pub(crate) fn ramp(fraction: f64) -> u8 {
        FIRST + ((fraction * SHADES as f64) as usize).min(SHADES - 1) as u8
    }

    /// What each byte stands for.
    pub(crate) fn colours(&self) -> Vec<Rgb> {
        let along = |gradient: colorous::Gradient, count: usize| {
            (0..count).map(move |at| gradient.eval_rational(at, count.max(2)).as_array())
        };
        let mut colours: Vec<Rgb> =
            (0..GREYS).map(|grey| [255 - grey * 32; 3]).chain([[200, 200, 204], [0; 3]]).collect();
        match self {
            Scale::States(states) => colours.extend(along(colorous::VIRIDIS, states.len())),
            Scale::Ramp { .. } => colours.extend(along(colorous::INFERNO, SHADES)),
            Scale::Bands(bands) => colours.extend(bands.iter().map(|&(_, colour)| colour)),
        }
        colours
    }

    /// The keys of the legend, for the colours that `values` have. A ramp has one only for `?`.
    pub(crate) fn keys(&self, values: impl Iterator<Item = f64>) -> Vec<(u8, String)> {
        // The least and the greatest value of each colour.
        let mut seen: [Option<(f64, f64)>; 256] = [None; 256];
        for value in values {
            let (low, high) = seen[usize::from(self.colour(value))].get_or_insert((value, value));
            (*low, *high) = (low.min(value), high.max(value));
        }
        let key = |colour: u8| {
            let (low, high) = seen[usize::from(colour)]?;
            let text = match self {
                _ if colour == BLANK => (if low.is_nan() { "?" } else { "other" }).to_owned(),
                Scale::Ramp { .. } => return None,
                Scale::Bands(bands) if low != high => {
                    let range = &bands[usize::from(colour - FIRST)].0;
                    format!("{} to {}", label(range.start, 4), label(range.end, 4))
                }
                _ => label(low, 6),
            };
            Some((colour, text))
        };
        (FIRST..=u8::MAX).chain([BLANK]).filter_map(key).collect()
    }
}

/// The range of all but the lowest and the highest 500th of `values`, of which there is at least one.
fn bulk(values: impl Iterator<Item = f64> + Clone) -> (f64, f64) {
    const SAMPLE: usize = 200_000;
    // The step is odd, so that it seldom falls in with the width of a space.
    let mut sample: Vec<f64> = values.clone().step_by((values.count() / SAMPLE) | 1).collect();
    sample.sort_unstable_by(f64::total_cmp);
    let cut = sample.len() / 500;
    (sample[cut], sample[sample.len() - 1 - cut])
}

/// Writes `value` with so many significant digits.
pub(crate) fn label(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    match rounded.abs() {
        _ if value.is_nan() => "?".to_owned(),
        0.0 | 1e-4..1e6 => rounded.to_string(),
        _ => format!("{:e}", if rounded.is_finite() { rounded } else { value }),
    }
}

/// The labels of the ends and the middle of a ramp, with digits enough to tell them apart. An end says so if
/// `values` go beyond it.
pub(crate) fn ticks(low: f64, high: f64, values: impl Iterator<Item = f64>) -> [String; 3] {
    let (below, above) =
        values.fold((false, false), |(below, above), value| (below | (value < low), above | (value > high)));
    let ticks = |digits| [low, low.midpoint(high), high].map(|value| label(value, digits));
    let distinct = (3..17).map(ticks).find(|[low, middle, high]| low != middle && middle != high);
    let [low, middle, high] = distinct.unwrap_or_else(|| ticks(3));
    [low + if below { " or less" } else { "" }, middle, high + if above { " or more" } else { "" }]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn legend(values: impl Iterator<Item = f64> + Clone) -> [String; 3] {
        let Scale::Ramp { low, high } = Scale::fit(values.clone()) else { panic!("these are no states") };
        ticks(low, high, values)
    }

    #[test]
    fn a_ramp_spans_all_values_unless_a_few_lie_far_out() {
        let amounts = (0..5050).map(|step| f64::from(step % 101));
        assert_eq!(legend(amounts.clone()), ["0", "50", "100"]);
        assert_eq!(legend(amounts.chain([9000.0])), ["0", "50", "100 or more"]);
    }

    #[test]
    fn a_few_values_are_states_with_a_key_each() {
        let values = [2.0, f64::NAN, -1.0, 2.0];
        let keys = Scale::fit(values.into_iter()).keys(values.into_iter());
        assert_eq!(keys.into_iter().map(|(_, text)| text).collect::<Vec<_>>(), ["-1", "2", "?"]);
    }
}
