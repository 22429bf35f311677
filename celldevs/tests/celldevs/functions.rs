//! The values of operators and functions.

use std::f64::consts::{FRAC_PI_3, FRAC_PI_4, LN_2};

use warpdevs_celldevs::Value;

use crate::experiment::{run, space};

const UNDEFINED: f64 = f64::NAN;

#[track_caller]
fn assert_values(cases: &[(&str, f64)]) {
    for &(expression, expected) in cases {
        let mut builder = space(&[1, 1], &[], &format!("{{ {expression} }} 1 {{ t }}"));
        builder.initial(Value::Number(-12345.0));
        let value = run(builder, 1).at(1).remove(0);
        let right = value.number().map_or(expected.is_nan(), |x| (x - expected).abs() <= 1e-14 * expected.abs());
        assert!(right, "{expression} is {value}, not {expected}");
    }
}

#[test]
fn arithmetic_saturates_and_passes_on_what_is_undefined() {
    assert_values(&[
        ("2 + 3 * 4 - 6 / 4", 12.5),
        ("0.1", f64::from(0.1f32)),
        ("inf * 2", f64::MAX),
        ("-inf * 2", f64::MIN),
        ("inf + inf - inf", 0.0),
        ("atanh(-1)", f64::MIN),
        ("0 * ?", UNDEFINED),
        ("1 / 0.000000001", UNDEFINED),
        ("min(?, 1)", UNDEFINED),
        ("max(1, ?)", UNDEFINED),
        ("power(?, 0)", UNDEFINED),
    ]);
}

#[test]
fn connectives_follow_their_table() {
    let table =
        [("and", "TFUFFFUFU"), ("or", "TTTTFUTUU"), ("xor", "FTUTFUUUU"), ("imp", "TFUTTTTUU"), ("eqv", "TFFFTFFFT")];
    let operands = ["(0,0) < 0", "(0,0) > 0", "(0,0) < ?"];
    for (connective, truths) in table {
        for (row, truth) in truths.bytes().enumerate() {
            let text = format!("ifu({} {connective} {}, 84, 70, 85)", operands[row / 3], operands[row % 3]);
            assert_values(&[(&text, f64::from(truth))]);
        }
    }
}

#[test]
fn functions_that_cdpp_gets_wrong_give_the_true_values() {
    assert_values(&[
        ("asec(2)", FRAC_PI_3),
        ("asec(0.5)", UNDEFINED),
        ("acotan(1)", FRAC_PI_4),
        ("asech(4 / 5)", LN_2),
        ("asech(2)", UNDEFINED),
        ("acosech(4 / 3)", LN_2),
        ("if(isPrime(2), 1, 0) + if(isPrime(1), 10, 0)", 1.0),
        ("fact(25)", 1.551_121_004_333_098_6e25),
        ("gcd(0, -6)", 6.0),
        ("lcm(0, 6)", 0.0),
        ("lcm(-4, 6)", 12.0),
    ]);
}

#[test]
fn functions_of_whole_numbers_end_for_any_argument() {
    assert_values(&[
        ("fact(inf)", f64::MAX),
        ("comb(power(10, 15), power(10, 14))", f64::MAX),
        ("comb(power(10, 15), power(10, 15) - 1)", 1e15),
        ("gcd(inf, 3)", 1.0),
        ("nextPrime(power(10, 15))", 1_000_000_000_000_037.0),
        ("nextPrime(inf)", UNDEFINED),
        ("nth_prime(10000)", 104_729.0),
        ("nth_prime(inf)", UNDEFINED),
        // A strong pseudoprime to the bases 2, 3, 5 and 7.
        ("if(isPrime(151 * 751 * 28351), 1, 0)", 0.0),
        ("remainder(-7, 2)", -1.0),
        ("remainder(7.5, -2)", 1.5),
        ("remainder(7, 0)", UNDEFINED),
    ]);
}
