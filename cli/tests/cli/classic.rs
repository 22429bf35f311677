//! Classic DEVS from the command.

use crate::program::Sandbox;

#[test]
fn messages_prints_our_counts_beside_all_nine_rows_of_the_paper() {
    let printed = Sandbox::new().succeed("messages").stdout;
    let numbers = |line: &str| line.split_whitespace().map(|word| word.parse().ok()).collect::<Option<Vec<u64>>>();
    let rows: Vec<_> = printed.lines().filter_map(numbers).filter(|row| !row.is_empty()).collect();
    assert_eq!((rows.len(), &rows[8][..]), (9, &[9, 15, 4148, 4148, 2060, 2060, 1205, 1205][..]));
    assert!(include_str!("../../../docs/classic-devs.md").contains(&printed));
}

#[test]
fn each_classic_simulator_gives_its_own_count_and_the_same_digest_under_any_protocol() {
    let sandbox = Sandbox::new();
    let expected = sandbox.stats("classic-devstone");
    for (simulator, protocol, messages) in
        [("hierarchical", "timewarp", 132), ("flat", "notime", 90), ("decentralized", "conservative", 61)]
    {
        let stats =
            sandbox.stats(&format!("classic-devstone --set simulator={simulator} --protocol {protocol} --workers 2"));
        assert_eq!((&stats["classic_messages"], &stats["digest"]), (&messages.into(), &expected["digest"]));
    }
    sandbox.fail("run classic-devstone --set simulator=fast", 2, &["hierarchical, flat and decentralized"]);
}
