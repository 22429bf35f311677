//! Random nested classic models, with `Select` functions that follow no ranking.

use warpdevs_devs::{
    Atomic, Context, Flaw, Input, Outputs, Port, Random, Time, Topic,
    classic::{self, Coupled, Model},
};

use crate::random_model::{A, B, INPUTS, Mixer, OUTPUTS};

impl classic::Atomic for Mixer {
    const PORTS: &[Port] = <Self as Atomic>::PORTS;

    fn time_advance(&self) -> Time {
        Atomic::time_advance(self)
    }

    fn output(&self, outputs: &mut Outputs) {
        Atomic::output(self, outputs);
    }

    fn internal(&mut self, context: &mut Context) {
        Atomic::internal(self, context);
    }

    fn external(&mut self, elapsed: Time, input: Input, context: &mut Context) {
        if elapsed == Atomic::time_advance(self) {
            context.observe("an input while imminent".to_owned());
        }
        let value = input.on(A).map(|&value| (0, value)).or(input.on(B).map(|&value| (1, value)));
        self.change(context.now(), false, Some(elapsed), value);
    }
}

pub(super) struct RandomModel {
    pub(super) model: Model,
    pub(super) pass_throughs: usize,
}

struct Maker {
    random: Random,
    /// Whether `Select` functions are set. The structure is the same either way.
    selects: bool,
    pass_throughs: usize,
}

impl RandomModel {
    /// One of every two records everything. The others record the outputs of `top` and of one inner coupled model.
    pub(super) fn new(seed: u64, selects: bool) -> Self {
        let mut attempts = (0..).map(|attempt| {
            let mut maker = Maker { random: Random::new(seed, attempt), selects, pass_throughs: 0 };
            let model = Model::with(maker.coupled(4, true), |builder| {
                for value in 0..u64::from(maker.random.below(6)) {
                    let time = Time::from_secs(maker.random.below(6).into());
                    builder.event(time, INPUTS[maker.random.below(2) as usize], value);
                }
                builder.watch(&["c0"], "x").listen(Topic::Observations);
                if seed.is_multiple_of(2) {
                    builder.listen(Topic::Outputs).listen(Topic::Inputs).listen(Topic::Transitions);
                }
            });
            model.map(|model| Self { model, pass_throughs: maker.pass_throughs })
        });
        let has_loop = |flaw: &Flaw| matches!(flaw, Flaw::CouplingLoop { .. });
        attempts.find(|attempt| !attempt.as_ref().is_err_and(|error| has_loop(&error.flaw))).unwrap().unwrap()
    }
}

impl Maker {
    fn coupled(&mut self, depth: u32, is_top: bool) -> Coupled {
        let mut model = Coupled::new();
        for (input, output) in INPUTS.into_iter().zip(OUTPUTS) {
            model.input::<u64>(input);
            model.output::<u64>(output);
        }
        let components = self.random.below(4) + 2 * u32::from(is_top);
        for number in 0..components {
            if depth > 0 && ((is_top && number == 0) || self.random.below(2) == 0) {
                model.add(&format!("c{number}"), self.coupled(depth - 1, false));
            } else {
                model.add(&format!("c{number}"), Mixer::new(self.random.below(u32::MAX).into()));
            }
        }
        for _ in 0..1 + 2 * components + self.random.below(3) {
            let (from, to) = (self.end(components, INPUTS, OUTPUTS), self.end(components, OUTPUTS, INPUTS));
            self.pass_throughs += usize::from(!from.contains('@') && !to.contains('@'));
            model.link(&from, &to);
        }
        let salt = u64::from(self.random.below(u32::MAX));
        if self.selects && !salt.is_multiple_of(3) {
            model.select(move |names| {
                let set = names.concat().bytes().fold(0, |hash: u64, byte| hash.rotate_left(5) ^ u64::from(byte));
                Random::new(salt, set).below(names.len() as u32) as usize
            });
        }
        model
    }

    fn end(&mut self, components: u32, own: [&str; 2], of_component: [&str; 2]) -> String {
        match (self.random.below(components + 1), self.random.below(2) as usize) {
            (0, port) => own[port].to_owned(),
            (member, port) => format!("{}@c{}", of_component[port], member - 1),
        }
    }
}
