//! The delays of rules, and the lookahead that they give.

use warpdevs_kernel::Time;

use super::{
    distributions::Distribution,
    primitives::{Binary, Unary},
    scope::Section,
    syntax::Expression,
};

/// A rule's milliseconds as a time, or `None` if they are `?` or negative.
pub(super) fn delay(milliseconds: f64) -> Option<Time> {
    (milliseconds > -1.0).then(|| valid_delay(milliseconds))
}

/// Cuts milliseconds toward zero. A delay that is too long to hold is never.
#[inline]
pub(super) fn valid_delay(milliseconds: f64) -> Time {
    (milliseconds as u64).checked_mul(1_000_000).map_or(Time::NEVER, Time::from_nanos)
}

impl Section {
    /// A time that no delay of these rules is shorter than.
    pub(crate) fn least_delay(&self) -> Time {
        let least = |expression| lower_bound(expression).and_then(delay).unwrap_or(Time::ZERO);
        self.syntax.rules.iter().map(|rule| least(&rule.delay)).min().unwrap_or(Time::NEVER)
    }
}

/// A number, itself at least 0, that the expression is never below when it is defined.
fn lower_bound(expression: &Expression) -> Option<f64> {
    match expression {
        Expression::Number(number) => (*number >= 0.0).then_some(*number),
        Expression::Time
        | Expression::Position(_)
        | Expression::Count { .. }
        | Expression::Unary(Unary::Abs | Unary::Sqrt, _) => Some(0.0),
        Expression::Unary(rounding @ (Unary::Round | Unary::Floor | Unary::Ceiling), operand) => {
            Some(rounding.apply(lower_bound(operand)?))
        }
        Expression::Draw { distribution: Distribution::Uniform, arguments, .. } => lower_bound(&arguments[0]),
        Expression::Draw { distribution: Distribution::Normal | Distribution::RandomSign, .. } => None,
        Expression::Draw { .. } => Some(0.0),
        Expression::Choice(_, values) => {
            values.iter().try_fold(f64::MAX, |least, value| Some(least.min(lower_bound(value)?)))
        }
        Expression::Chain(first, rest) => rest.iter().fold(lower_bound(first), |left, (operator, operand)| {
            match (operator, left, lower_bound(operand)) {
                (Binary::Max, Some(bound), None) | (Binary::Max, None, Some(bound)) => Some(bound),
                (Binary::Divide, Some(_), Some(_)) => Some(0.0),
                (Binary::Subtract, ..) | (_, None, _) | (_, _, None) => None,
                (_, Some(left), Some(right)) => Some(operator.apply(left, right, Default::default())),
            }
        }),
        _ => None,
    }
}
