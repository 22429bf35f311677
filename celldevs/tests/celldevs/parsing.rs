//! What the parser of rules accepts, and what it says of the rest.

use warpdevs_celldevs::{Rules, Value};
use warpdevs_kernel::Random;

use crate::experiment::{run, space};

/// Each error as the text that it points at, and its message with the hint.
fn errors(text: &str) -> Vec<(&str, String)> {
    let problems = Rules::parse(text).unwrap_err();
    let describe = |problem: &warpdevs_celldevs::Problem| format!("{problem}; {}", problem.hint().unwrap_or(""));
    problems.iter().map(|problem| (&text[problem.span().unwrap()], describe(problem))).collect()
}

#[test]
fn sensible_text_that_cdpp_rejects_is_accepted() {
    let rules =
        "9 1 { f }  { 5-3 + -(1) + (0,0)~out-1 + if(even((0,0)) and time==0, 10, 0) + sign(amu*pem) } 1 {$A<>1}";
    let mut builder = space(&[1, 1], &[], rules);
    builder.variable("a", Value::Number(0.0)).unwrap();
    assert_eq!(run(builder, 1).at(1), [Value::Number(11.0)]);
}

#[test]
fn a_minus_outside_braces_begins_the_delay() {
    assert!(run(space(&[1, 1], &[], "1 -5 { t }"), 1).error.unwrap().contains("the delay is -5"));
}

#[test]
fn an_error_points_at_its_cause() {
    let cases = [
        ("{ 1 + } 1 { t }", "}", "expected a value"),
        ("{ 1 + 2 10 { t }", "10", "expected an operator or `}`"),
        ("1 1 { t", "t", "the end of the rules"),
        ("{ trucount } 1 { t }", "trucount", "did you mean `trueCount`?"),
        ("{ min(1) } 1 { t }", "min(1)", "takes 2 arguments, not 1"),
        ("1 1 { (0,0) + 1 }", "(0,0) + 1", "expected a condition"),
        ("{ 1 < 2 } 1 { t }", "1 < 2", "expected a value"),
        ("1 1 { 1 < 2 <= 3 }", "<=", "do not chain"),
        ("{ 0,5 } 1 { t }", ",", "decimal comma"),
        ("{ 1e5 } 1 { t }", "1e5", "no exponent"),
        ("{ (0,1.5) } 1 { t }", "1.5", "whole number"),
        ("{ ~a = 1; } 1 { t }", "=", "`:=` assigns"),
        ("1 1 { t } otherwise 2 1 { t }", "otherwise", "the start of a rule"),
        ("{ 2 × 3 } 1 { t }", "×", "found `×`"),
    ];
    for (text, place, message) in cases {
        assert!(
            matches!(&errors(text)[..], [(at, said)] if *at == place && said.contains(message)),
            "{:?}",
            errors(text)
        );
    }
}

#[test]
fn each_faulty_rule_is_reported_once() {
    let text = "{ sqr(1) +\n 2 }\n 1 { t }\n1 1 { t }\n2 1 { (0,0) = }\n3 1 { t }";
    assert_eq!(errors(text).iter().map(|error| error.0).collect::<Vec<_>>(), ["sqr", "}"]);
}

#[test]
fn words_after_the_last_rule_and_functions_that_differ_from_cdpp_are_warned_of() {
    let rules = Rules::parse("{ asec(2) + asec(3) } 1 { t } the end").unwrap();
    let messages: Vec<&str> = rules.warnings().iter().map(|warning| warning.message()).collect();
    assert!(matches!(messages[..], [first, second] if first.contains("`asec`") && second.contains("`the` follows")));
}

#[test]
fn nesting_works_up_to_its_limit_and_is_refused_beyond() {
    for (open, close) in [("(", ")"), ("abs(", ")"), ("if(t, 1 * ", " + 0, 0)"), ("if(not 0 = ", ", 1, 0)"), ("+", "")]
    {
        let rule = |depth: usize| format!("{{ {}1{} }} 1 {{ t }}", open.repeat(depth), close.repeat(depth));
        let deepest = (100..=250).rfind(|&depth| Rules::parse(&rule(depth)).is_ok()).unwrap();
        for initial in [Value::Number(0.0), Value::tuple([0.0])] {
            let mut builder = space(&[1, 1], &[], &rule(deepest));
            builder.initial(initial);
            assert_eq!(run(builder, 1).at(1), [Value::Number(1.0)]);
        }
        assert!(errors(&rule(100_000))[0].1.contains("nested more than 250 deep"));
    }
}

#[test]
fn any_jumble_of_tokens_parses_or_is_refused_with_a_place() {
    let tokens: Vec<&str> =
        "{ { } } ( ) [ ] , ; := = < ! - + ? 1 .5 t f and not if send $a ~p (0,0) min é \n".split(' ').collect();
    let mut random = Random::new(1, 0);
    for _ in 0..20_000 {
        let picks = (0..random.below(12)).map(|_| tokens[random.below(tokens.len() as u32) as usize]);
        let text = picks.collect::<Vec<_>>().join(" ");
        let problems = Rules::parse(&text).map_or_else(|problems| problems, |rules| rules.warnings().to_vec());
        assert!(problems.iter().all(|problem| text.get(problem.span().unwrap()).is_some()), "{text}");
    }
}
