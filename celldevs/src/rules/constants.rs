//! The named constants, with the values that CD++ gives them.

use std::f64::consts::{E, PI};

pub(super) const CONSTANTS: [(&str, f64); 24] = [
    ("pi", PI),
    ("e", E),
    ("inf", f64::MAX),
    ("golden", 1.618_033_988_749_895),
    ("catalan", 0.915_965_594_177_2),
    ("euler_gamma", 0.577_215_664_901_532_9),
    ("accel", 9.80665),
    ("rydberg", 10_973_731.534),
    ("light", 299_792_458.0),
    ("grav", 6.67258e-11),
    ("planck", 6.626_075_5e-34),
    ("avogadro", 6.022_136_7e23),
    ("boltzmann", 1.380_658e-23),
    ("stefan_boltzmann", 5.67051e-8),
    ("faraday", 96_485.309),
    ("electron_charge", 1.602_177_33e-19),
    ("electron_mass", 9.109_389_8e-28),
    ("proton_mass", 1.672_623_1e-24),
    ("neutron_mass", 1.674_928_6e-24),
    ("bohr_radius", 5.291_772_49e-11),
    ("bohr_magneton", 9.274_015_4e-24),
    ("ideal_gas", 22.4141),
    ("amu", 1.660_540_2e-27),
    ("pem", 1_836.152_701),
];
