//! Tells apart machines whose C libraries or processors round the elementary functions differently.

use std::hint::black_box;

use warpdevs_kernel::{Digest, Key};

/// Two good libraries disagree on about one argument in a few thousand.
const ARGUMENTS: u32 = 20_000;

/// A hash of what the system's mathematics makes of many arguments.
pub(super) fn fingerprint() -> Digest {
    let mut digest = Digest::default();
    for index in 1..=ARGUMENTS {
        // The compiler must not work the values out with the library of the machine that it runs on.
        let x = black_box(f64::from(index) / 997.0);
        digest.add(Key::new(index.into(), 0), &[x.ln(), x.exp(), x.powf(1.7), x.sin(), x.cos(), x.tan(), x.atan()]);
    }
    digest
}
