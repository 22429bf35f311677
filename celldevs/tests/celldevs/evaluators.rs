//! The batch evaluator against the plain one.

use warpdevs_celldevs::{Tiling, Value};

use crate::{
    experiment::{run, run_fed, space},
    random_space::{RandomSpace, UNTIL},
};

#[test]
fn random_rules_give_the_same_under_both_evaluators() {
    let (mut outputs, mut errors, mut warnings, mut tuples, mut sends) = (0, 0, 0, 0, 0);
    for seed in 0..900 {
        let random = RandomSpace::new(seed, seed % 3 == 0);
        let plain = run_fed(&random.plain(), &random.events, UNTIL);
        run_fed(&random.tiled(Tiling::default()), &random.events, UNTIL).assert_same(&plain, &random.description);
        outputs += plain.cells.len();
        errors += usize::from(plain.error.is_some());
        warnings += plain.warnings.len();
        tuples += plain.cells.iter().filter(|output| matches!(output.3, Value::Tuple(_))).count();
        sends += plain.results.len();
    }
    assert!(tuples > 50_000 && sends > 50_000, "{tuples} {sends}");
    assert!(outputs > 500_000 && warnings > 1000 && (30..300).contains(&errors), "{outputs} {warnings} {errors}");
}

#[test]
fn the_remainder_by_a_constant_is_exact_beside_every_multiple() {
    for divisor in [1.0, 3.0, 10.0, 49.0, 2.5, 1000.0f64] {
        let multiples = (0..64).flat_map(|power| [1.0, -7.0, 11.0].map(|factor| divisor * factor * 2f64.powi(power)));
        let dividends: Vec<f64> = multiples.flat_map(|x| [x.next_down(), x, x.next_up()]).collect();
        let rules = format!("{{ ~p := remainder((0,0), {divisor}); }} 1 {{ t }}");
        let mut builder = space(&[1, dividends.len() as u32], &[], &rules);
        builder.port("p").unwrap();
        builder.tolerance(0.0).unwrap();
        builder.initial_map(dividends.clone()).unwrap();
        let mut rests = dividends.clone();
        for (_, cell, _, rest) in run(builder, 1).cells.into_iter().filter(|output| output.2 == 1) {
            rests[cell as usize] = rest.number().unwrap();
        }
        assert_eq!(rests, dividends.iter().map(|x| x % divisor).collect::<Vec<_>>(), "{divisor}");
    }
}

#[test]
fn long_chains_of_operators_take_no_stack() {
    let sum = vec!["(0,0) + 1"; 100_000].join(" + ");
    let condition = vec!["(0,0) = 1 and $a = 0 or (0,0) = 0"; 30_000].join(" and ");
    let assignments = "$a := abs($a + 1); ".repeat(50_000);
    let rules = format!("{{ {sum} + $a }} {{ {assignments} }} 1 {{ time = 0 }}  5 1 {{ {condition} or t }}");
    let mut builder = space(&[1, 20], &[], &rules);
    builder.variable("a", Value::Number(0.0)).unwrap();
    let trace = run(builder, 2);
    assert_eq!(trace.at(1), vec![Value::Number(150_000.0); 20]);
    assert_eq!(trace.at(2), vec![Value::Number(5.0); 20]);
}

#[test]
fn an_operand_that_decides_nothing_still_fails() {
    let error =
        run(space(&[4, 30], &[], "1 1 { cellPos(0) < 2 }  2 1 { f and (0,1) = 0 }  3 1 { t }"), 1).error.unwrap();
    for part in ["grid(2,0)", "0 s", "rule 2 of [step]", "`(0,1)` is not in the neighbourhood"] {
        assert!(error.contains(part), "{error}");
    }
}

#[test]
fn a_tuple_where_a_number_is_needed_is_an_error() {
    for value in ["[1,2] + 1", "abs([1,2])", "[[1,2],3]", "if([1] < 2, 0, 1)", "[1,2]!2"] {
        let error = run(space(&[1, 1], &[], &format!("{{ {value} }} 1 {{ t }}")), 1).error;
        assert!(error.is_some_and(|error| error.contains("the tuple [1")), "{value}");
    }
    let chosen = run(space(&[1, 1], &[], "{ ifu(?, 1, [2], [3, ?]) } 1 { t }"), 1);
    assert_eq!(chosen.at(1), [Value::tuple([3.0, f64::NAN])]);
}

#[test]
fn the_check_for_ambiguity_fails_only_rules_that_disagree() {
    let error = |rules| {
        let mut builder = space(&[1, 1], &[], rules);
        builder.check_ambiguity();
        run(builder, 1).error
    };
    assert_eq!(error("1 1 { t }  2 1 { f }  { 2 - 1 } 1 { t }"), None);
    assert!(error("1 1 { t }  2 1 { t }").unwrap().contains("rule 1 of [step] and rule 2 of [step] both hold"));
    assert!(error("1 1 { t }  1 2 { t }").is_some());
}
