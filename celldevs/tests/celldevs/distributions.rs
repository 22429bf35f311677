//! The random functions.

use warpdevs_celldevs::Value;
use warpdevs_devs::Flat;
use warpdevs_kernel::Simulation;

use crate::experiment::{network, run, space, trace};

const CELLS: usize = 200 * 200;

/// One draw of every cell at each of two times.
fn draws(expression: &str) -> [Vec<f64>; 2] {
    let rules = format!("{{ ~out := {expression}; }} 1 {{ time = 0 or time = 2 }}  -999 1 {{ t }}");
    let mut builder = space(&[200, 200], &[], &rules);
    builder.initial(Value::Number(-999.0));
    let trace = run(builder, 3);
    [1, 3].map(|time| trace.at(time).iter().map(|value| value.number().unwrap()).collect())
}

fn mean(sample: impl Iterator<Item = f64>) -> f64 {
    sample.sum::<f64>() / CELLS as f64
}

#[test]
fn each_distribution_has_its_mean_and_variance() {
    let cases = [
        ("random", 0.5, 1.0 / 12.0),
        ("uniform(2, 8)", 5.0, 3.0),
        ("randInt(4)", 2.0, 1.5),
        ("randomSign", 0.0, 1.0),
        ("normal(3, 2)", 3.0, 4.0),
        ("exponential(4)", 4.0, 16.0),
        ("poisson(3)", 3.0, 3.0),
        ("poisson(500)", 500.0, 500.0),
        ("binomial(20, 0.25)", 5.0, 3.75),
        ("gamma(2, 3)", 1.5, 0.75),
        ("beta(2, 3)", 0.4, 0.04),
        ("chi(5)", 5.0, 10.0),
        ("f(6, 22)", 1.1, 1.1 * 1.1 * 2.0 * 26.0 / (6.0 * 18.0)),
        // Two calls are independent, although they are written alike.
        ("random - random", 0.0, 1.0 / 6.0),
    ];
    for (expression, expected_mean, expected_variance) in cases {
        let [sample, _] = draws(expression);
        assert_eq!(sample.len(), CELLS);
        let average = mean(sample.iter().copied());
        let variance = mean(sample.iter().map(|x| (x - average).powi(2)));
        assert!(
            (average - expected_mean).abs() < 4.0 * (expected_variance / CELLS as f64).sqrt(),
            "{expression}: {average}"
        );
        assert!((variance / expected_variance - 1.0).abs() < 0.06, "{expression}: {variance}");
    }
}

#[test]
fn draws_of_other_cells_and_other_times_are_uncorrelated() {
    let [first, second] = draws("normal(0, 1)");
    for other in [&first[1..], &first[200..], &second] {
        assert!(mean(first.iter().zip(other).map(|(a, b)| a * b)).abs() < 0.02);
    }
}

#[test]
fn another_seed_gives_other_draws() {
    let network = network(&space(&[2, 2], &[], "{ random } 1 { t }").build().unwrap(), &[]);
    let digest = |seed| trace(&network, Simulation::new(&Flat::new(&network, 1)).seed(seed), 1).0.digest;
    assert_eq!(digest(1), digest(1));
    assert_ne!(digest(1), digest(2));
}

#[test]
fn extreme_parameters_give_a_value_or_undefined() {
    let extremes = ["0", "planck * planck", "power(10, -300)", "0.5", "1", "power(10, 15)", "inf", "-inf"];
    let mut calls = Vec::new();
    for a in extremes {
        calls.extend(["randInt", "exponential", "poisson", "chi"].map(|name| format!("{name}({a})")));
        for b in extremes {
            calls.extend(
                ["uniform", "normal", "binomial", "gamma", "beta", "f"].map(|name| format!("{name}({a}, {b})")),
            );
        }
    }
    let trace = run(space(&[10, 10], &[], &format!("{{ [{}] }} 1 {{ t }}", calls.join(", "))), 1);
    assert_eq!((trace.at(1).len(), trace.error), (100, None));
}
