//! The functions of numbers that take more than an instruction.
//!
//! They come from `libm`, never from the platform, so that they give the same bits on every machine.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use libm::{acos, acosh, asin, asinh, atan, cos, cosh, exp, log, sin, sinh};

use super::{primitives::Binary, whole};
use crate::value::{Tolerance, UNDEFINED, saturate};

#[derive(Debug)]
pub(super) struct Function {
    pub(super) name: &'static str,
    definition: Definition,
}

/// A definition never sees `?`, and may return NaN or an infinity.
#[derive(Debug)]
enum Definition {
    One(fn(f64) -> f64),
    Two(fn(f64, f64) -> f64),
    Tolerant(fn(f64, f64, Tolerance) -> f64),
}

impl Function {
    pub(super) fn arity(&self) -> usize {
        if matches!(self.definition, Definition::One(_)) { 1 } else { 2 }
    }

    pub(super) fn is_remainder(&self) -> bool {
        self.name == "remainder"
    }

    /// An argument beyond the function's arity may be any number.
    pub(super) fn apply(&self, [a, b]: [f64; 2], tolerance: Tolerance) -> f64 {
        if a.is_nan() || b.is_nan() {
            return UNDEFINED;
        }
        saturate(match self.definition {
            Definition::One(function) => function(a),
            Definition::Two(function) => function(a, b),
            Definition::Tolerant(function) => function(a, b, tolerance),
        })
    }
}

impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Function {}

impl std::hash::Hash for Function {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.name.hash(state);
    }
}

/// What CD++ computes under these names is not the function named.
pub(super) const WRONG_IN_CDPP: [&str; 5] = ["asec", "acotan", "asech", "acosech", "isPrime"];

const fn one(name: &'static str, definition: fn(f64) -> f64) -> Function {
    Function { name, definition: Definition::One(definition) }
}

const fn two(name: &'static str, definition: fn(f64, f64) -> f64) -> Function {
    Function { name, definition: Definition::Two(definition) }
}

pub(super) static FUNCTIONS: &[Function] = &[
    two("remainder", whole::remainder),
    two("power", |a, b| within(a >= 0.0 && whole::is_whole(b), libm::pow(a, b))),
    two("root", |x, n| within(x >= 0.0 && n != 0.0, if x == 0.0 { 0.0 } else { exp(1.0 / n * log(x)) })),
    one("exp", exp),
    one("ln", |x| within(x > 0.0, log(x))),
    one("log", |x| within(x > 0.0, libm::log10(x))),
    two("logn", |x, base| within(x > 0.0 && base > 0.0, log(x) / log(base))),
    one("sin", sin),
    one("cos", cos),
    one("tan", tan),
    one("sec", |x| reciprocal(cos(x))),
    one("cosec", |x| reciprocal(sin(x))),
    one("cotan", |x| reciprocal(tan(x))),
    one("asin", asin),
    one("acos", acos),
    one("atan", atan),
    one("asec", |x| acos(1.0 / x)),
    one("acotan", |x| FRAC_PI_2 - atan(x)),
    one("sinh", sinh),
    one("cosh", cosh),
    one("tanh", libm::tanh),
    one("sech", |x| reciprocal(cosh(x))),
    one("cosech", |x| reciprocal(sinh(x))),
    one("asinh", asinh),
    one("acosh", |x| within(x >= 1.0, acosh(x))),
    one("atanh", libm::atanh),
    one("acotanh", |x| log((x + 1.0) / (x - 1.0)) / 2.0),
    one("asech", |x| within((0.0..=1.0).contains(&x), acosh(1.0 / x.abs()))),
    one("acosech", |x| if x == 0.0 { f64::MAX } else { asinh(1.0 / x) }),
    one("fact", whole::factorial),
    two("comb", whole::combinations),
    two("gcd", whole::gcd),
    two("lcm", whole::lcm),
    one("nextPrime", whole::next_prime),
    one("nth_prime", whole::nth_prime),
    two("hip", |a, b| within(a >= 0.0 && b >= 0.0, (a * a + b * b).sqrt())),
    two("rectToPolar_r", |x, y| (x * x + y * y).sqrt()),
    Function {
        name: "rectToPolar_angle",
        definition: Definition::Tolerant(|x, y, tolerance| atan(Binary::Divide.apply(y, x, tolerance))),
    },
    two("polarToRect_x", |radius, angle| within(radius >= 0.0, radius * cos(angle))),
    two("polarToRect_y", |radius, angle| within(radius >= 0.0, radius * sin(angle))),
    one("degToRad", |x| x * PI / 180.0),
    one("radToDeg", |x| x * 180.0 / PI),
    one("CtoF", fahrenheit),
    one("FtoC", celsius),
    one("CtoK", |x| x + FREEZING),
    one("KtoC", |x| x - FREEZING),
    one("KtoF", |x| fahrenheit(x - FREEZING)),
    one("FtoK", |x| celsius(x) + FREEZING),
];

/// Zero Celsius in Kelvin, as CD++ rounds it.
const FREEZING: f64 = 273.0;

fn fahrenheit(celsius: f64) -> f64 {
    9.0 * celsius / 5.0 + 32.0
}

fn celsius(fahrenheit: f64) -> f64 {
    (fahrenheit - 32.0) * 5.0 / 9.0
}

fn within(domain: bool, result: f64) -> f64 {
    if domain { result } else { UNDEFINED }
}

fn reciprocal(x: f64) -> f64 {
    if x == 0.0 { f64::MAX } else { 1.0 / x }
}

fn tan(x: f64) -> f64 {
    // The pole is wide enough for π/2 written as a number in a rule, which has 32 bits.
    const POLE_WIDTH: f64 = 7.55e-8;
    let angle = libm::fmod(x, TAU);
    let at_pole = [FRAC_PI_2, 3.0 * FRAC_PI_2].iter().any(|pole| (angle - pole).abs() < POLE_WIDTH);
    if at_pole { f64::MAX } else { libm::tan(angle) }
}
