//! Kofman's quantized-state integrators of orders 1 to 3.

use std::array;

use serde::{Deserialize, Serialize};
use warpdevs_celldevs::{Value, cdpp::Parameters};
use warpdevs_devs::{Atomic, Bag, Context, Outputs, Port, Time};

use super::{IN, OUT, duration::span, polynomial::Polynomial};

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Qss {
    order: usize,
    gain: f64,
    least_quantum: f64,
    relative_quantum: f64,
    /// Like `quantized`, it is a function of the seconds since the last transition.
    state: Polynomial,
    /// The curve that the other models were last told.
    quantized: Polynomial,
    quantum: f64,
    wait: Time,
}

pub(super) fn read(order: usize, parameters: &mut Parameters<'_>) -> Option<Qss> {
    let [start, least, relative] = ["x0", "dQMin", "dQRel"].map(|key| parameters.number(key));
    let (gain, debug) = (parameters.number_or("gain", 1.0), parameters.number_or("debug", 0.0));
    if debug? != 0.0 {
        parameters.tabulate("out");
    }
    if least? <= 0.0 && relative? <= 0.0 {
        return parameters.refuse("dQMin", "or `dQRel` must be above 0");
    }
    let state = Polynomial([start?, 0.0, 0.0, 0.0]);
    let (least_quantum, relative_quantum) = (least?, relative?);
    let quantum = least_quantum.max(relative_quantum * start?.abs());
    Some(Qss {
        order,
        gain: gain?,
        least_quantum,
        relative_quantum,
        state,
        quantized: state,
        quantum,
        wait: Time::ZERO,
    })
}

impl Qss {
    /// The state when it is due, without its top term.
    fn next_quantized(&self) -> Polynomial {
        let mut quantized = self.state.recentred(self.wait.as_secs_f64());
        quantized.0[self.order] = 0.0;
        quantized
    }

    fn set_derivative(&mut self, derivative: &Value) -> Option<()> {
        let Value::Tuple(coefficients) = derivative else { return None };
        for power in 1..=self.order {
            self.state.0[power] = self.gain * (*coefficients.get(power - 1)?)? / power as f64;
        }
        Some(())
    }

    /// How long until the state and the quantized curve are a quantum apart.
    fn time_to_part(&self) -> Time {
        let gap = Polynomial(array::from_fn(|power| self.quantized.0[power] - self.state.0[power]));
        if gap.0[0].abs() > self.quantum {
            return Time::ZERO;
        }
        let reaches = |bound: f64| {
            let mut rest = gap;
            rest.0[0] += bound;
            rest.least_root()
        };
        span(reaches(self.quantum).min(reaches(-self.quantum)))
    }
}

impl Atomic for Qss {
    const PORTS: &'static [Port] = &[IN.port(), OUT.port()];

    fn time_advance(&self) -> Time {
        self.wait
    }

    fn output(&self, outputs: &mut Outputs) {
        outputs.send(OUT, Value::tuple(self.next_quantized().0.into_iter().take(self.order + 1)));
    }

    fn internal(&mut self, _: &mut Context) {
        self.quantized = self.next_quantized();
        self.state = self.state.recentred(self.wait.as_secs_f64());
        self.quantum = self.least_quantum.max(self.relative_quantum * self.state.0[0].abs());
        self.wait = span(libm::pow((self.quantum / self.state.0[self.order]).abs(), 1.0 / self.order as f64));
    }

    fn external(&mut self, elapsed: Time, bag: &Bag, context: &mut Context) {
        self.state = self.state.recentred(elapsed.as_secs_f64());
        self.quantized = self.quantized.recentred(elapsed.as_secs_f64());
        for derivative in bag.get(IN) {
            if self.set_derivative(derivative).is_none() {
                let order = self.order;
                return context.fail(format!("QSS{order} takes a tuple of at least {order} numbers, not {derivative}"));
            }
        }
        self.wait = self.time_to_part();
    }
}
