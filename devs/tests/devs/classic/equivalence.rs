//! The three simulators give one trace.

use super::{random_model::RandomModel, under_each};
use crate::random_model::UNTIL;

#[test]
fn random_nested_models_have_one_trace_under_the_three_simulators() {
    let (mut pass_throughs, mut changed_by_select, mut lines) = (0, 0, Vec::new());
    for seed in 0..400 {
        let random = RandomModel::new(seed, true);
        let [hierarchical, flat, decentralized] = under_each(&random.model, UNTIL);
        assert_eq!(hierarchical.end, Ok(()), "model {seed}");
        let [most, fewer, fewest] = [&hierarchical, &flat, &decentralized].map(|each| each.run.messages().total());
        assert!(most > fewer && fewer >= fewest, "model {seed}: {most}, {fewer}, {fewest}");

        let [in_order, ..] = under_each(&RandomModel::new(seed, false).model, UNTIL);
        changed_by_select += usize::from(in_order.run.digest() != hierarchical.run.digest());
        pass_throughs += random.pass_throughs;
        lines.extend(hierarchical.lines.into_iter().filter(|_| seed % 2 == 1));
    }
    let seen = |text| lines.iter().filter(|line| line.contains(text)).count();
    assert!(pass_throughs > 500 && changed_by_select > 100);
    assert!(seen("an input while imminent") > 500 && seen("top.c0:x") > 100 && seen("top:y") > 100);
}
