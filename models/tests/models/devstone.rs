//! DEVStone against its closed formulas.

use warpdevs_devs::{Flat, Hierarchical, Sorting};
use warpdevs_kernel::{
    Simulation,
    protocol::{NoTime, TimeWarp},
    transport::Simulated,
};
use warpdevs_models::{Devstone, DevstoneKind};

fn transitions(kind: DevstoneKind, w: u64, d: u64) -> u64 {
    1 + match kind {
        DevstoneKind::Li => (w - 1) * (d - 1),
        DevstoneKind::Hi | DevstoneKind::Ho => (d - 1) * w * (w - 1) / 2,
        // The second input of level `l`, from 0, is fed in `1 + l (w - 1)` rounds.
        _ => (0..d - 1).map(|l| (1 + l * (w - 1)) * (w - 1) * w / 2 + (w - 1) * (w + l * (w - 1))).sum(),
    }
}

#[test]
fn the_transitions_equal_the_closed_formulas_under_sequential_timewarp_and_notime() {
    let mut rollbacks = 0;
    for &kind in DevstoneKind::ALL {
        for (width, depth) in [(1, 1), (1, 4), (4, 1), (2, 2), (3, 7), (9, 6)] {
            let devstone = Devstone::default().kind(kind).width(width).depth(depth);
            let network = devstone.network().build().unwrap();
            assert_eq!(network.atomics().len() as u64, devstone.atomics());

            let (flat, hierarchical) = (Flat::new(&network, 3), Hierarchical::new(&network, 3));
            let direct = Hierarchical::new(&network, 3).sorting(Sorting::Direct);
            let hostile = Simulated::new(3).hostile(width.into());
            let reports = [
                Simulation::new(&Flat::new(&network, 1)).run(),
                Simulation::new(&flat).protocol(TimeWarp::default()).workers(3).run(),
                Simulation::new(&flat).protocol(TimeWarp::default()).transport(hostile.clone()).run(),
                Simulation::new(&hierarchical).protocol(NoTime::default()).workers(3).run(),
                Simulation::new(&direct).protocol(NoTime::default()).transport(hostile).run(),
            ]
            .map(Result::unwrap);
            for report in &reports {
                let counted = ["internal_transitions", "external_transitions"].map(|name| report.counters.get(name));
                assert_eq!(counted, [Some(transitions(kind, width.into(), depth.into())); 2], "{devstone:?}");
                assert_eq!(report.digest, reports[0].digest, "{devstone:?}");
            }
            rollbacks += reports[2].statistics.rollbacks;
        }
    }
    assert!(rollbacks > 0);
}

#[test]
fn kinds_are_read_in_any_case() {
    assert_eq!("homod".parse(), Ok(DevstoneKind::HoMod));
    assert!("HOmem".parse::<DevstoneKind>().unwrap_err().to_string().contains("LI, HI, HO and HOmod"));
}
