//! Polynomials of time, up to the third degree.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};

/// The coefficients, lowest first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Polynomial(pub(super) [f64; 4]);

impl Polynomial {
    /// The same curve, with its time counted from `seconds` later.
    pub(super) fn recentred(self, seconds: f64) -> Polynomial {
        let ([a, b, c, d], t) = (self.0, seconds);
        Polynomial([a + t * (b + t * (c + t * d)), b + t * (2.0 * c + 3.0 * t * d), c + 3.0 * t * d, d])
    }

    /// The first time from now at which it is 0, or infinity.
    ///
    /// As in CD++, a top coefficient under a thousandth of the next one counts as 0, and only a line may give now itself.
    pub(super) fn least_root(self) -> f64 {
        let [a, b, c, d] = self.0;
        let counts = |top: f64, next: f64| top != 0.0 && 1000.0 * top.abs() >= next.abs();
        let least = |roots: &[f64]| roots.iter().copied().filter(|&root| root > 0.0).fold(f64::INFINITY, f64::min);
        if counts(d, c) {
            least(&cubic_roots(a / d, b / d, c / d))
        } else if counts(c, b) {
            let spread = (b * b - 4.0 * c * a).sqrt();
            least(&[(spread - b) / (2.0 * c), (-spread - b) / (2.0 * c)])
        } else if b != 0.0 && -a / b >= 0.0 {
            (a / b).abs()
        } else {
            f64::INFINITY
        }
    }
}

/// The real roots of t³ + c t² + b t + a: one by Cardano's formula, or three by Viète's.
/// `libm` gives the same bits on every machine of a cluster.
fn cubic_roots(a: f64, b: f64, c: f64) -> [f64; 3] {
    let q = (3.0 * b - c * c) / 9.0;
    let r = (9.0 * c * b - 27.0 * a - 2.0 * c * c * c) / 54.0;
    let discriminant = q * q * q + r * r;
    if discriminant >= 0.0 {
        return [libm::cbrt(r + discriminant.sqrt()) + libm::cbrt(r - discriminant.sqrt()) - c / 3.0; 3];
    }
    let angle = libm::acos((r / (-q * q * q).sqrt()).clamp(-1.0, 1.0));
    [0.0, 1.0, 2.0].map(|turns| 2.0 * (-q).sqrt() * libm::cos((angle + turns * TAU) / 3.0) - c / 3.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_positive_root_is_found_in_each_degree() {
        for (coefficients, root) in [
            ([-3.0, 2.0, 0.0, 0.0], 1.5),
            ([6.0, -5.0, 1.0, 0.0], 2.0),
            ([6.0, 1.0, -4.0, 1.0], 2.0),
            ([-8.0, 0.0, 0.0, 1.0], 2.0),
        ] {
            assert!((Polynomial(coefficients).least_root() - root).abs() < 1e-12, "{coefficients:?}");
        }
        assert_eq!(Polynomial([1.0, 0.0, 1.0, 0.0]).least_root(), f64::INFINITY);
    }
}
