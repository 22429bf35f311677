//! One file for each experiment.

mod automaton;
mod classic;
mod conservative;
mod flow;
mod gpt;
mod notime;
mod quantization;

use super::{Fallible, page::Section, rig::Lab};

type Experiment = fn(&Lab) -> Fallible<Section>;

pub(super) const EXPERIMENTS: [(&str, Experiment); 7] = [
    ("GPT", gpt::run),
    ("quantized heat", quantization::run),
    ("heat under notime", notime::run),
    ("Cell-DEVS against an automaton", automaton::run),
    ("classic DEVS", classic::run),
    ("conservative and flat", conservative::run),
    ("water flow", flow::run),
];

const PERFORMANCE: &str = "Troccoli and Wainer, “Performance Analysis of Cellular Models with Parallel Cell-DEVS”";
const ABSTRACT_SIMULATOR: &str = "The paper on the abstract simulator of Parallel CD++, section 4";

fn is_falling(values: impl IntoIterator<Item = f64>) -> bool {
    values.into_iter().is_sorted_by(|earlier, later| earlier > later)
}

fn listed<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}
