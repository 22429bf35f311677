//! A number whose mathematics comes from `libm`, never from the system.
//!
//! Most of `rand_distr`'s samplers take any floating-point type. With this one they give the same bits on every machine.

use std::{num::FpCategory, ops};

use rand::{
    Rng,
    distr::{Open01, StandardUniform},
};
use rand_distr::{
    Distribution, Exp1, StandardNormal,
    num_traits::{Float, FloatConst, Num, NumCast, One, ToPrimitive, Zero},
};

use super::ziggurat;

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) struct Portable(pub(super) f64);

macro_rules! draws {
    ($($distribution:ty: $draw:expr),+) => {$(
        impl Distribution<Portable> for $distribution {
            fn sample<R: Rng + ?Sized>(&self, mut stream: &mut R) -> Portable {
                Portable($draw(&mut stream))
            }
        }
    )+};
}

draws!(Exp1: ziggurat::exponential, StandardNormal: ziggurat::normal, StandardUniform: Rng::random, Open01: open_unit);

fn open_unit(stream: &mut impl Rng) -> f64 {
    stream.sample(Open01)
}

macro_rules! operators {
    ($($operator:ident $method:ident),+) => {$(
        impl ops::$operator for Portable {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
    )+};
}

operators!(Add add, Sub sub, Mul mul, Div div, Rem rem);

impl ops::Neg for Portable {
    type Output = Self;

    fn neg(self) -> Self {
        Self(-self.0)
    }
}

/// Methods without arguments, whose values are those that the trait `$source` gives for `f64`.
macro_rules! constants {
    ($source:ident: $($name:ident)+) => {$(
        fn $name() -> Self {
            Self(<f64 as $source>::$name())
        }
    )+};
}

/// Methods that ask something of the number, as the trait `$source` does of an `f64`.
macro_rules! queries {
    ($source:ident $answer:ty: $($name:ident)+) => {$(
        fn $name(self) -> $answer {
            $source::$name(self.0)
        }
    )+};
}

/// Methods from numbers to a number, each with the function of `f64` that does the work.
macro_rules! functions {
    ($($name:ident($($argument:ident),*) $function:expr;)+) => {$(
        fn $name(self $(, $argument: Self)*) -> Self {
            Self($function(self.0 $(, $argument.0)*))
        }
    )+};
}

impl Zero for Portable {
    constants!(Zero: zero);

    fn is_zero(&self) -> bool {
        self.0 == 0.0
    }
}

impl One for Portable {
    constants!(One: one);
}

impl Num for Portable {
    type FromStrRadixErr = <f64 as Num>::FromStrRadixErr;

    fn from_str_radix(text: &str, radix: u32) -> Result<Self, Self::FromStrRadixErr> {
        f64::from_str_radix(text, radix).map(Self)
    }
}

impl ToPrimitive for Portable {
    fn to_i64(&self) -> Option<i64> {
        self.0.to_i64()
    }

    fn to_u64(&self) -> Option<u64> {
        self.0.to_u64()
    }

    fn to_f64(&self) -> Option<f64> {
        Some(self.0)
    }
}

impl NumCast for Portable {
    fn from<T: ToPrimitive>(number: T) -> Option<Self> {
        number.to_f64().map(Self)
    }
}

impl FloatConst for Portable {
    constants!(FloatConst: E LN_2 LN_10 LOG2_E LOG10_E PI SQRT_2 FRAC_1_PI FRAC_2_PI FRAC_1_SQRT_2 FRAC_2_SQRT_PI);
    constants!(FloatConst: FRAC_PI_2 FRAC_PI_3 FRAC_PI_4 FRAC_PI_6 FRAC_PI_8);
}

impl Float for Portable {
    constants!(Float: nan infinity neg_infinity neg_zero epsilon min_value min_positive_value max_value);
    queries!(Float bool: is_nan is_infinite is_finite is_normal is_sign_positive is_sign_negative);
    queries!(Float FpCategory: classify);
    queries!(Float (u64, i16, i8): integer_decode);

    // IEEE 754 fixes the results of these.
    functions! {
        floor() f64::floor; ceil() f64::ceil; round() f64::round; trunc() f64::trunc; fract() f64::fract;
        abs() f64::abs; signum() f64::signum; recip() f64::recip; sqrt() f64::sqrt; mul_add(a, b) f64::mul_add;
        min(other) f64::min; max(other) f64::max;
    }

    functions! {
        exp() libm::exp; exp2() libm::exp2; exp_m1() libm::expm1; powf(exponent) libm::pow; cbrt() libm::cbrt;
        ln() libm::log; log2() libm::log2; log10() libm::log10; ln_1p() libm::log1p;
        sin() libm::sin; cos() libm::cos; tan() libm::tan; asin() libm::asin; acos() libm::acos; atan() libm::atan;
        sinh() libm::sinh; cosh() libm::cosh; tanh() libm::tanh;
        asinh() libm::asinh; acosh() libm::acosh; atanh() libm::atanh;
        atan2(other) libm::atan2; hypot(other) libm::hypot; abs_sub(other) libm::fdim;
    }

    fn powi(self, exponent: i32) -> Self {
        Self(libm::pow(self.0, exponent.into()))
    }

    fn log(self, base: Self) -> Self {
        self.ln() / base.ln()
    }

    fn sin_cos(self) -> (Self, Self) {
        (self.sin(), self.cos())
    }
}
