//! A user's own atomic model, named in a model file.

use serde::{Deserialize, Serialize};
use warpdevs_celldevs::Value;
use warpdevs_devs::{Atomic, Context, Out, Outputs, Port, Time};

use super::case::{Case, assert_has};

const TICK: Out<Value> = Out::new("Tick");

#[derive(Clone, Serialize, Deserialize)]
struct Metronome {
    period: Time,
    pitch: f64,
}

impl Atomic for Metronome {
    const PORTS: &'static [Port] = &[TICK.port()];

    fn time_advance(&self) -> Time {
        self.period
    }

    fn output(&self, outputs: &mut Outputs) {
        outputs.send(TICK, self.pitch.into());
    }

    fn internal(&mut self, _: &mut Context) {}
}

fn with_metronome(keys: &str) -> Case {
    let mut case = Case::new(format!("[top] components : m@METRONOME out : o link : tick@m o\n[m] {keys}"));
    case.types.register("Metronome", |parameters| {
        let (period, pitch) = (parameters.time("period"), parameters.number_or("pitch", 440.0));
        Some(Metronome { period: period?, pitch: pitch? })
    });
    case
}

#[test]
fn a_registered_type_runs_with_its_parameters_and_ports_in_any_case() {
    assert_eq!(with_metronome("PERIOD : 0:0:0:400").run().history("top o"), "400:440 800:440");
}

#[test]
fn its_parameters_are_checked_like_those_of_a_built_in_type() {
    assert_has(
        &with_metronome("periode : 0:0:1:0 pitch : high").refusal(),
        &["needs `period`", "did you mean `period`", "`high`"],
    );
}
