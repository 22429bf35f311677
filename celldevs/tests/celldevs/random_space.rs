//! Random spaces with random rules, for the tests of properties.

use warpdevs_celldevs::{Border, Delay, Quantum, Rules, Space, SpaceBuilder, Tiling, Value};
use warpdevs_kernel::Random;

pub(crate) const UNTIL: u64 = 12;

pub(crate) struct RandomSpace {
    pub(crate) builder: SpaceBuilder,
    pub(crate) events: Vec<(u64, Value)>,
    /// For the message of a failure.
    pub(crate) description: String,
}

impl RandomSpace {
    /// With `faulty`, a few expressions are errors if they are evaluated. Some seeds give spaces with tuples, and some
    /// give spaces in which every cell can `send`.
    pub(crate) fn new(seed: u64, faulty: bool) -> Self {
        let (tuples, sends) = (seed % 2 == 1, seed % 7 < 2);
        let mut dice = Dice { random: Random::new(seed, 0), offsets: Vec::new(), faulty, tuples, sends };
        let sizes: &[u32] = dice.pick(&[&[9, 14][..], &[3, 70], &[20, 2], &[1, 40], &[5, 16, 2], &[3, 2, 3, 4]]);
        // Cells wait for others only in a tile of many batches.
        let sizes = if seed.is_multiple_of(25) { &[30, 40] } else { sizes };
        let mut builder = SpaceBuilder::new("grid", sizes).unwrap();
        let border = dice.pick(&[Border::Open, Border::Wrapped]);
        let delay = dice.pick(&[Delay::Transport, Delay::Inertial]);
        let dynamic = Quantum::Growing { initial: 0.5, ratio: 0.25 };
        let quantum = dice.pick(&[Quantum::Fixed(0.0), Quantum::Fixed(0.0), Quantum::Fixed(0.75), dynamic]);
        builder.border(border);
        builder.delay(delay);
        builder.quantum(quantum).unwrap();
        builder.tolerance(dice.pick(&[1e-8, 1e-8, 0.0, 0.3])).unwrap();
        builder.port("p").unwrap();
        builder.port("q").unwrap();
        builder.variable("t", if seed % 4 == 1 { Value::tuple([1.0, 2.0]) } else { Value::Undefined }).unwrap();
        builder.variable("a", Value::Number(1.0)).unwrap();
        builder.variable("k", Value::Number(2.0)).unwrap();
        builder.variable("b", Value::Undefined).unwrap();
        dice.offsets = vec![vec![0; sizes.len()]];
        for _ in 0..=dice.random.below(5) {
            let offset = sizes.iter().map(|_| dice.pick(&[-1, -1, 0, 0, 0, 1, 1, 2, -3, 15])).collect();
            dice.offsets.push(offset);
        }
        dice.offsets.iter().for_each(|offset| builder.neighbor(offset).unwrap());
        let cells: u32 = sizes.iter().product();
        builder
            .initial_map((0..cells).map(|_| dice.pick(&[0.0, 1.0, 1.0, 2.0, -2.5, 7.0, f64::NAN])).collect())
            .unwrap();

        let texts = [dice.rules(), dice.rules()];
        let [local, zone] = [0, 1].map(|i| builder.section(["local", "zone"][i], Rules::parse(&texts[i]).unwrap()));
        let corners = [0, 1].map(|_| dice.cell(sizes).into_iter().map(i64::from).collect::<Vec<_>>());
        builder.local(local);
        builder.zone(zone, &corners[0], &corners[1]).unwrap();
        dice.link(&mut builder, sizes);
        let events = (0..4).map(|i| (dice.random.below(UNTIL as u32).into(), Value::Number(f64::from(i)))).collect();
        let shape = format!("{sizes:?} {border:?} {delay:?} {quantum:?} {:?}", dice.offsets);
        Self { builder, events, description: format!("seed {seed}: {shape}\n{}\n\n{}", texts[0], texts[1]) }
    }

    /// The space under the plain evaluator.
    pub(crate) fn plain(&self) -> Space {
        let mut builder = self.builder.clone();
        builder.plain_evaluator();
        builder.build().unwrap()
    }

    /// The space under the batch evaluator.
    pub(crate) fn tiled(&self, tiling: Tiling) -> Space {
        let mut builder = self.builder.clone();
        builder.tiling(tiling);
        builder.build().unwrap()
    }
}

struct Dice {
    random: Random,
    offsets: Vec<Vec<i64>>,
    faulty: bool,
    /// Whether the port `q` and the variable `t` come to hold tuples.
    tuples: bool,
    sends: bool,
}

impl Dice {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.below(choices.len() as u32) as usize]
    }

    fn cell(&mut self, sizes: &[u32]) -> Vec<u32> {
        sizes.iter().map(|&size| self.random.below(size)).collect()
    }

    fn link(&mut self, builder: &mut SpaceBuilder, sizes: &[u32]) {
        let text = "{ portValue(thisPort) + 1 + send(y, portValue(x)) } { $a := $a + 1; } 2 { t }";
        let rules = builder.section("input", Rules::parse(text).unwrap());
        let (ruled, plain, read) = (self.cell(sizes), self.cell(sizes), self.cell(sizes));
        builder.default_delay(warpdevs_kernel::Time::from_millis(1));
        builder.input("feed");
        builder.output("result");
        builder.link_input("feed", &ruled, "x").unwrap();
        builder.link_input("feed", &plain, "z").unwrap();
        builder.port_rules(&ruled, "x", rules).unwrap();
        builder.link_cells(&read, "out", &ruled, "x").unwrap();
        builder.link_cells(&plain, "out_p", &ruled, "x").unwrap();
        builder.link_output(&ruled, "y", "result").unwrap();
        builder.link_output(&read, "out_p", "result").unwrap();
        builder.link_output(&read, "out_q", "result").unwrap();
        for number in (0..sizes.iter().product()).filter(|_| self.sends) {
            let coordinate =
                |dimension: usize| number / sizes[dimension + 1..].iter().product::<u32>() % sizes[dimension];
            builder.link_output(&(0..sizes.len()).map(coordinate).collect::<Vec<_>>(), "s", "result").unwrap();
        }
    }

    fn rules(&mut self) -> String {
        let mut rules: Vec<String> = (0..self.random.below(5)).map(|_| self.rule(None)).collect();
        let last = self.pick(&["t", "t", "t", "random < 0.99"]);
        rules.push(self.rule(Some(last)));
        rules.join("\n")
    }

    fn rule(&mut self, condition: Option<&str>) -> String {
        let results = match self.random.below(4) {
            2 | 3 if self.tuples => format!("~q := {}; ~out := {};", self.tuple(2), self.value(2)),
            0 => format!("~p := {}; ~out := {}; ~p := {};", self.value(2), self.value(2), self.value(1)),
            1 => format!("~p := {};", self.value(3)),
            _ => self.value(3),
        };
        let assignments = match self.random.below(3) {
            0 => format!("{{ $a := {}; $b := {}; }}", self.value(2), self.value(2)),
            1 if self.tuples => format!("{{ $t := {}; }}", self.tuple(2)),
            _ => String::new(),
        };
        let delay = match self.random.below(8) {
            0 => format!("{{ if({}, 1, 3.9) }}", self.condition(1)),
            1 => "{ 1 + randInt(3) }".to_owned(),
            2 => "{ if($a = 1 and random < 0.02, 0, if(random < 0.1, inf, 2)) }".to_owned(),
            3 if self.faulty => format!("{{ 3 + {} }}", self.value(0)),
            _ => self.pick(&["1", "1", "2", "5"]).to_owned(),
        };
        let condition = condition.map_or_else(|| self.condition(3), str::to_owned);
        format!("{{ {results} }} {assignments} {delay} {{ {condition} }}")
    }

    fn condition(&mut self, depth: u32) -> String {
        let below = depth.saturating_sub(1);
        match self.random.below(if depth == 0 { 5 } else { 10 }) {
            0 if self.tuples => format!("{} {} {}", self.tuple(below), self.pick(&["=", "!="]), self.tuple(0)),
            0..=3 => {
                let comparison = self.pick(&["=", "!=", "<", "<=", ">", ">="]);
                format!("{} {comparison} {}", self.value(below), self.value(0))
            }
            4 => format!("{}({})", self.pick(&["isUndefined", "isInt", "even", "odd", "isPrime"]), self.value(below)),
            5 => format!("not ({})", self.condition(below)),
            6 => self.pick(&["t", "f", "?"]).to_owned(),
            _ => (0..=self.random.below(3)).fold(self.condition(below), |chain, _| {
                let connective = self.pick(&["and", "and", "or", "or", "xor", "imp", "eqv"]);
                format!("{chain} {connective} ({})", self.condition(below))
            }),
        }
    }

    fn offset(&mut self) -> String {
        let offset = &self.offsets[self.random.below(self.offsets.len() as u32) as usize];
        format!("({})", offset.iter().map(i64::to_string).collect::<Vec<_>>().join(","))
    }

    /// An expression that is often a tuple.
    fn tuple(&mut self, depth: u32) -> String {
        let below = depth.saturating_sub(1);
        match self.random.below(if depth == 0 { 4 } else { 9 }) {
            0 | 1 => format!("{}~q", self.offset()),
            2 => "$t".to_owned(),
            3 => self.pick(&["[1, 2]", "[1, ?]", "[1, 2, 7]", "1", "?"]).to_owned(),
            4 => format!("if({}, {}, {})", self.condition(below), self.tuple(below), self.tuple(below)),
            _ => format!("[{}, {}]", self.value(below), self.value(below)),
        }
    }

    fn value(&mut self, depth: u32) -> String {
        let below = depth.saturating_sub(1);
        match self.random.below(if depth == 0 { 8 } else { 20 }) {
            _ if self.faulty && self.random.below(100) == 0 => {
                self.pick(&["(9,9)", "$c", "cellPos($a * 2)", "portValue(x)", "send(y, 1)", "$t", "$t!2"]).to_owned()
            }
            _ if self.sends && self.random.below(12) == 0 => {
                format!("send(s, {})", if self.tuples { self.tuple(0) } else { self.value(0) })
            }
            // Only the plain evaluator takes a dimension that is not a constant.
            _ if self.random.below(150) == 0 => "cellPos(if($a = 1, 0, 1))".to_owned(),
            0 if self.tuples => format!("{}~q!{}", self.offset(), self.pick(&[0, 1])),
            1 if self.tuples => self.pick(&["$t!1", "stateCount(1, ~q)"]).to_owned(),
            0..=3 => format!("{}{}", self.offset(), self.pick(&["", "", "~p"])),
            4 | 5 => self.pick(&["0", "1", "1", "2", "-2.5", "0.1", "7", "1.000000005", "?", "inf", "-inf"]).to_owned(),
            6 => self.pick(&["$a", "$b", "time", "cellPos(0)", "cellPos(1)", "$a!0", "$k"]).to_owned(),
            7 => self.pick(&["trueCount", "undefCount", "stateCount(2, ~p)", "stateCount($a)", "random"]).to_owned(),
            8..=11 => (0..=self.random.below(3)).fold(format!("({})", self.value(below)), |chain, _| {
                format!("{chain} {} ({})", self.pick(&["+", "+", "-", "*", "/"]), self.value(below))
            }),
            12 => {
                let name = self.pick(&["-", "abs", "sign", "round", "trunc", "truncUpper", "fractional", "sqrt"]);
                format!("{name}({})", self.value(below))
            }
            13 => format!("{}({})", self.pick(&["sin", "ln", "exp", "fact", "randInt", "poisson"]), self.value(below)),
            14 => {
                let name =
                    self.pick(&["min", "max", "remainder", "power", "gcd", "comb", "uniform", "binomial", "gamma"]);
                format!("{name}({}, {})", self.value(below), self.value(below))
            }
            15 => {
                format!("ifu({}, {}, {}, {})", self.condition(below), self.value(below), self.value(0), self.value(0))
            }
            16 => (0..=self.random.below(3)).fold(self.pick(&["0", "-0", "$a"]).to_owned(), |sum, _| {
                format!("{sum} + if({}, {}, 0)", self.condition(below), self.value(below))
            }),
            17 => format!("remainder({}, {})", self.value(below), self.pick(&["1", "2", "2.5", "10"])),
            _ => format!("if({}, {}, {})", self.condition(below), self.value(below), self.value(below)),
        }
    }
}
