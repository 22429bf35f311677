//! The exponential and the normal distribution, by the ziggurat method of Marsaglia and Tsang.
//!
//! `rand_distr` has the same method, but takes a logarithm and an exponential from the system in its rare cases. These
//! samplers give its sequences with the functions of `libm`.

use std::sync::LazyLock;

use rand::{Rng, RngCore, distr::Open01};
use rand_distr::{Distribution, Exp1, StandardNormal};

const LAYERS: usize = 256;

/// Layers of equal area that cover a falling density. The first is the widest, and stands for the tail too.
struct Ziggurat {
    /// The width of each layer, and last 0.
    widths: [f64; LAYERS + 1],
    density: fn(f64) -> f64,
    /// The density at each of the widths.
    heights: [f64; LAYERS + 1],
}

static EXPONENTIAL: LazyLock<Ziggurat> = LazyLock::new(|| Ziggurat::of(Exp1, 0, unit, |x| libm::exp(-x)));

static NORMAL: LazyLock<Ziggurat> =
    LazyLock::new(|| Ziggurat::of(StandardNormal, 1 << 63 | 1 << 12, signed_unit, |x| libm::exp(-x * x / 2.0)));

/// The upper 52 bits as a number between 0 and 1.
#[inline]
fn unit(bits: u64) -> f64 {
    f64::from_bits(1f64.to_bits() | bits >> 12) - (1.0 - f64::EPSILON / 2.0)
}

/// The upper 52 bits as a number from -1 up to 1.
#[inline]
fn signed_unit(bits: u64) -> f64 {
    f64::from_bits(2f64.to_bits() | bits >> 12) - 3.0
}

impl Ziggurat {
    /// Reads the widths off `sampler`, since to compute them anew would change the last bits of every draw. For the
    /// bits `tiny`, `fraction` is a tiny power of two, and so the sampler returns exactly that part of a layer's width.
    fn of(sampler: impl Distribution<f64>, tiny: u64, fraction: fn(u64) -> f64, density: fn(f64) -> f64) -> Self {
        let width = |layer| sampler.sample(&mut Scripted(tiny | layer as u64)) / fraction(tiny);
        let widths = std::array::from_fn(|layer| if layer < LAYERS { width(layer) } else { 0.0 });
        Self { widths, density, heights: widths.map(density) }
    }

    /// A draw, or else the `fraction` that has hit the tail.
    #[inline(always)]
    fn draw(&self, stream: &mut impl RngCore, fraction: fn(u64) -> f64) -> Result<f64, f64> {
        loop {
            let bits = stream.next_u64();
            let (layer, fraction) = (bits as usize % LAYERS, fraction(bits));
            let x = fraction * self.widths[layer];
            if x.abs() < self.widths[layer + 1] {
                return Ok(x);
            }
            if layer == 0 {
                return Err(fraction);
            }
            let (low, high) = (self.heights[layer], self.heights[layer + 1]);
            if high + (low - high) * stream.random::<f64>() < (self.density)(x) {
                return Ok(x);
            }
        }
    }

    fn start_of_tail(&self) -> f64 {
        self.widths[1]
    }
}

#[inline]
pub(super) fn exponential(stream: &mut impl RngCore) -> f64 {
    let layers = &*EXPONENTIAL;
    layers.draw(stream, unit).unwrap_or_else(|_| layers.start_of_tail() - libm::log(stream.random()))
}

#[inline]
pub(super) fn normal(stream: &mut impl RngCore) -> f64 {
    let layers = &*NORMAL;
    layers.draw(stream, signed_unit).unwrap_or_else(|side| normal_beyond(layers.start_of_tail(), stream).copysign(side))
}

/// Marsaglia's method for the tail of the normal distribution.
#[cold]
fn normal_beyond(start: f64, stream: &mut impl RngCore) -> f64 {
    loop {
        let [x, y] = [(); 2].map(|()| -libm::log(stream.sample(Open01)));
        let excess = x / start;
        if 2.0 * y >= excess * excess {
            return start + excess;
        }
    }
}

/// Gives one chosen word, and then always the middle of the range.
struct Scripted(u64);

impl RngCore for Scripted {
    fn next_u32(&mut self) -> u32 {
        self.next_u64() as u32
    }

    fn next_u64(&mut self) -> u64 {
        std::mem::replace(&mut self.0, 1 << 63)
    }

    fn fill_bytes(&mut self, bytes: &mut [u8]) {
        bytes.fill_with(|| self.next_u64() as u8);
    }
}
