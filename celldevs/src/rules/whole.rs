//! Functions of whole numbers. Each takes bounded time whatever its arguments.

use std::cell::RefCell;

use crate::value::UNDEFINED;

/// From here on not every whole number is an `f64`.
const EXACT: f64 = (1u64 << 53) as f64;

/// The largest argument of `nth_prime`.
const MOST_PRIMES: f64 = 1e6;

#[inline(always)]
pub(super) fn is_whole(x: f64) -> bool {
    x == x.trunc()
}

pub(super) fn remainder(a: f64, b: f64) -> f64 {
    // Models take digits apart with this function, and integer division is several times as fast as `fmod`.
    let (dividend, divisor) = (a as i32, b as i32);
    if divisor > 0 && f64::from(dividend) == a && f64::from(divisor) == b {
        return f64::from(dividend % divisor).copysign(a);
    }
    libm::fmod(a, b)
}

pub(super) fn factorial(n: f64) -> f64 {
    const FIRST_TO_OVERFLOW: f64 = 171.0;
    if !is_whole(n) || n < 0.0 {
        return UNDEFINED;
    }
    (1..=n.min(FIRST_TO_OVERFLOW) as u32).map(f64::from).product()
}

pub(super) fn combinations(m: f64, k: f64) -> f64 {
    // With k at most m / 2 every factor is at least 2, so this many overflow.
    const MOST_FACTORS: f64 = 1025.0;
    if !is_whole(m) || !is_whole(k) || m <= 0.0 || m < k {
        return UNDEFINED;
    }
    let k = if k > MOST_FACTORS { k.min(m - k) } else { k };
    (0..k.min(MOST_FACTORS) as u32).map(f64::from).map(|i| (m - i) / (k - i)).product()
}

pub(super) fn gcd(a: f64, b: f64) -> f64 {
    if !is_whole(a) || !is_whole(b) {
        return UNDEFINED;
    }
    let (mut a, mut b) = (a.abs(), b.abs());
    while b != 0.0 {
        (a, b) = (b, remainder(a, b));
    }
    a
}

pub(super) fn lcm(a: f64, b: f64) -> f64 {
    let divisor = gcd(a, b);
    if divisor == 0.0 { 0.0 } else { (a / divisor * b).abs() }
}

pub(super) fn is_prime(x: f64) -> bool {
    is_whole(x) && (2.0..EXACT).contains(&x) && miller_rabin(x as u64)
}

/// These witnesses make the test exact for every number below 3.8e18.
fn miller_rabin(n: u64) -> bool {
    const WITNESSES: [u64; 9] = [2, 3, 5, 7, 11, 13, 17, 19, 23];
    if let Some(&factor) = WITNESSES.iter().find(|&&witness| n.is_multiple_of(witness)) {
        return n == factor;
    }
    let times = |a: u64, b: u64| (u128::from(a) * u128::from(b) % u128::from(n)) as u64;
    let twos = (n - 1).trailing_zeros();
    let odd = (n - 1) >> twos;
    WITNESSES.iter().all(|&witness| {
        let bits = (0..=odd.ilog2()).rev().map(|bit| odd >> bit & 1 == 1);
        let power = bits.fold(1, |x, set| times(times(x, x), if set { witness } else { 1 }));
        power == 1 || std::iter::successors(Some(power), |&x| Some(times(x, x))).take(twos as usize).any(|x| x == n - 1)
    })
}

pub(super) fn next_prime(x: f64) -> f64 {
    let first = (x.max(1.0) as u64).saturating_add(1);
    (first..EXACT as u64).find(|&n| miller_rabin(n)).map_or(UNDEFINED, |prime| prime as f64)
}

pub(super) fn nth_prime(n: f64) -> f64 {
    thread_local!(static PRIMES: RefCell<Vec<u32>> = const { RefCell::new(Vec::new()) });
    if !is_whole(n) || !(1.0..=MOST_PRIMES).contains(&n) {
        return UNDEFINED;
    }
    PRIMES.with_borrow_mut(|primes| {
        while primes.len() < n as usize {
            *primes = sieve(primes.last().map_or(64, |&last| 4 * last as usize));
        }
        f64::from(primes[n as usize - 1])
    })
}

fn sieve(end: usize) -> Vec<u32> {
    let mut composite = vec![false; end];
    let mut primes = Vec::new();
    for n in 2..end {
        if !composite[n] {
            primes.push(n as u32);
            (n.saturating_mul(n)..end).step_by(n).for_each(|multiple| composite[multiple] = true);
        }
    }
    primes
}
