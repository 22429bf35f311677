//! The message counts of Franceschini and Bisgambiglia.

use warpdevs_devs::{Flat, classic::Simulator};
use warpdevs_kernel::Simulation;
use warpdevs_models::{ClassicDevstone, message_table};

#[test]
fn all_nine_rows_have_the_papers_counts_in_falling_order() {
    let table = message_table();
    assert_eq!(table.len(), 9);
    for row in table {
        assert_eq!(row.counted, row.published, "depth {}, width {}", row.depth, row.width);
        assert!(row.counted.is_sorted_by(|more, fewer| more > fewer));
    }
}

#[test]
fn on_the_kernel_the_counts_follow_the_closed_formulas_at_other_sizes() {
    for (width, depth) in [(2, 2), (4, 7), (21, 12)] {
        let reports = [Simulator::Hierarchical, Simulator::Flat, Simulator::Decentralized].map(|simulator| {
            let network = ClassicDevstone::default().width(width).depth(depth).network(simulator).build().unwrap();
            Simulation::new(&Flat::new(&network, 1)).run().unwrap()
        });
        let (w, d) = (u64::from(width), u64::from(depth));
        let flat = (d - 1) * w * (w + 2) + 20;
        let hierarchical = flat + w * w / 4 * d * (d - 1) / 2 + 8 * d;
        let decentralized = (d - 1) * (w * (w + 5) / 2 - 1) + 13;
        let counts = reports.each_ref().map(|report| report.counters.get("classic_messages").unwrap());
        assert_eq!(counts, [hierarchical, flat, decentralized], "width {width}, depth {depth}");
        assert!(reports.iter().all(|report| report.digest == reports[0].digest));
    }
}
