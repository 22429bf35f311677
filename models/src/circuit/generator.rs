//! Random netlists that are shaped like real designs.

use warpdevs_kernel::{ObjectId, Random};

use super::netlist::{Definition, Keyword, Netlist};

/// A module has one input, then this many flip-flops, and then this many gates.
const FLIP_FLOPS: u32 = 20;
const GATES: u32 = 250;
const NETS: u32 = 1 + FLIP_FLOPS + GATES;

/// A gate reads nets from among this many before it, which gives a module some fifteen levels of logic.
const REACH: u32 = 80;
/// One pin in this many reads a flip-flop of another module, which is at most so many modules away.
const FOREIGN: u32 = 50;
const FARTHEST: u32 = 3;

/// The mix of gates, each with its number of pins. Without the XORs the logic would settle and fall silent.
const MIX: [(Keyword, u32); 10] = [
    (Keyword::Not, 1),
    (Keyword::Not, 1),
    (Keyword::Not, 1),
    (Keyword::Buf, 1),
    (Keyword::And, 2),
    (Keyword::Nand, 2),
    (Keyword::Nand, 3),
    (Keyword::Or, 2),
    (Keyword::Nor, 2),
    (Keyword::Xor, 2),
];

impl Netlist {
    /// A random design with at least this many gates, which is the same every time.
    ///
    /// It is a ring of modules. Each has an input, 20 flip-flops, 250 gates and an output, and reads a few flip-flops
    /// of the modules near it.
    pub fn generate(gates: u32) -> Self {
        let modules = gates.div_ceil(GATES).clamp(1, u32::MAX / (4 * NETS));
        let mut random = Random::new(0, 0);
        let definitions = (0..modules * NETS).map(|net| define(net, modules, &mut random)).collect();
        Self::new(definitions, (1..=modules).map(|module| ObjectId::new(module * NETS - 1)).collect())
    }
}

fn define(net: u32, modules: u32, random: &mut Random) -> Definition {
    let (module, place) = (net / NETS, net % NETS);
    let (keyword, pins) = match place {
        0 => (Keyword::Input, 0),
        1..=FLIP_FLOPS => (Keyword::Dff, 1),
        _ => MIX[random.below(MIX.len() as u32) as usize],
    };
    let pin = |_| {
        ObjectId::new(if keyword == Keyword::Dff {
            (module + 1) * NETS - 1 - random.below(GATES)
        } else if random.below(FOREIGN) == 0 {
            let other = (module + FARTHEST * modules - FARTHEST + random.below(2 * FARTHEST + 1)) % modules;
            other * NETS + 1 + random.below(FLIP_FLOPS)
        } else {
            net - 1 - random.below(place.min(REACH))
        })
    };
    Definition { name: format!("m{module}_{place}"), keyword, pins: (0..pins).map(pin).collect() }
}
