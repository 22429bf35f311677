//! Nothing shows how a space is cut into tiles, or who runs them.

use warpdevs_celldevs::{Border, Tiling, Value};
use warpdevs_devs::{Flat, Hierarchical};
use warpdevs_kernel::{
    LpId, Simulation,
    protocol::{Conservative, NoTime, TimeWarp},
    transport::Simulated,
};

use crate::{
    experiment::{network, run, run_fed, space, trace},
    random_space::{RandomSpace, UNTIL},
};

#[test]
fn results_errors_and_warnings_are_the_same_at_every_tile_size() {
    let mut errors = 0;
    for seed in 1000..1120 {
        let random = RandomSpace::new(seed, seed % 3 == 0);
        let whole = run_fed(&random.tiled(Tiling::default()), &random.events, UNTIL);
        let boxed = Tiling::with_side(30).along(&[0, 1], &[1, 8]);
        for tiling in [Tiling::with_side(1), Tiling::with_side(4), Tiling::for_workers(3), boxed] {
            let case = format!("{tiling:?} {}", random.description);
            run_fed(&random.tiled(tiling), &random.events, UNTIL).assert_same(&whole, &case);
        }
        errors += usize::from(whole.error.is_some());
    }
    assert!((5..60).contains(&errors), "{errors}");
}

#[test]
fn a_rollback_leaves_no_trace() {
    let mut runs_rolled_back = 0;
    for seed in 2000..2150 {
        let random = RandomSpace::new(seed, seed % 5 == 0);
        let expected = run_fed(&random.tiled(Tiling::default()), &random.events, UNTIL);
        let network = network(&random.tiled(Tiling::with_side([2, 7, 25][seed as usize % 3])), &random.events);
        let model = Flat::new(&network, 3);
        let simulation =
            Simulation::new(&model).protocol(TimeWarp::default()).transport(Simulated::new(3).hostile(seed));
        let (optimistic, statistics) = trace(&network, simulation, UNTIL);
        optimistic.assert_same(&expected, &random.description);
        runs_rolled_back += usize::from(statistics.rollbacks > 0);
    }
    assert!(runs_rolled_back > 50, "{runs_rolled_back}");
}

#[test]
fn other_protocols_and_simulators_give_the_same() {
    for seed in 3000..3040 {
        let random = RandomSpace::new(seed, false);
        let expected = run_fed(&random.tiled(Tiling::default()), &random.events, UNTIL);
        let network = network(&random.tiled(Tiling::with_side(6)), &random.events);
        let (flat, hierarchical) = (Flat::new(&network, 2), Hierarchical::new(&network, 2));
        let conservative = Simulation::new(&flat).protocol(Conservative::default()).workers(2);
        trace(&network, conservative, UNTIL).0.assert_same(&expected, &random.description);
        let unordered =
            Simulation::new(&hierarchical).protocol(NoTime::default()).transport(Simulated::new(2).hostile(seed));
        trace(&network, unordered, UNTIL).0.assert_same(&expected, &random.description);
    }
}

#[test]
fn a_cell_reads_the_cell_at_its_offset() {
    let (sizes, offset) = ([4, 5, 70], [-1, 7, 66]);
    let numbers = || (0..4 * 5 * 70).map(f64::from);
    for (border, side) in [(Border::Wrapped, 100), (Border::Wrapped, 3), (Border::Open, 33)] {
        let mut builder =
            space(&sizes, &[&offset, &[-1, 1, 66]], "{ if(isUndefined((-1,7,66)), (-1,1,66), (-1,7,66)) } 1 { t }");
        builder.border(border);
        builder.tiling(Tiling::with_side(side));
        builder.initial_map(numbers().collect()).unwrap();
        let expected = (0..4 * 5 * 70).map(|cell: i64| match (border, cell / 350, cell / 70 % 5, cell % 70) {
            (Border::Wrapped, a, b, c) => Value::Number(((a + 3) % 4 * 350 + (b + 7) % 5 * 70 + (c + 66) % 70) as f64),
            (Border::Open, 1.., ..4, ..4) => Value::Number((cell - 350 + 70 + 66) as f64),
            _ => Value::Undefined,
        });
        assert_eq!(run(builder, 1).at(1), expected.collect::<Vec<_>>());
    }
}

#[test]
fn a_front_computes_only_the_cells_beside_it() {
    let mut builder = space(&[300, 300], &[&[0, -1]], "1 1 { (0,-1) = 1 }  { (0,0) } 1 { t }");
    builder.initial_cell(&[150, 0], Value::Number(1.0)).unwrap();
    // Every cell at the start. Then the cell that has changed and the one after it, which the last cell lacks.
    assert_eq!(run(builder, 1000).updates, Some(300 * 300 + 2 * 299 - 1));
}

#[test]
fn the_default_tiling_shares_even_a_small_space_among_the_workers() {
    let tiles = |sizes: &[u32], workers| {
        let mut builder = space(sizes, &[&[0, 1], &[1, 0]], "0 1 { t }");
        builder.tiling(Tiling::for_workers(workers));
        builder.build().unwrap().tiles() as u32
    };
    assert_eq!(tiles(&[50, 50], 1), 1);
    for workers in [2, 3, 7, 64] {
        assert!(tiles(&[50, 50], workers).is_multiple_of(workers), "{workers}");
    }
    assert_eq!(tiles(&[2, 2], 64), 4);
    assert!((16..=64).contains(&tiles(&[1000, 1000], 1)));
}

#[test]
fn each_half_of_a_large_space_is_shared_evenly_among_the_workers() {
    let mut builder = space(&[1000, 1000], &[&[1, 1], &[-1, -1]], "0 1 { t }");
    builder.tiling(Tiling::for_workers(2));
    let space = builder.build().unwrap();
    let partition = network(&space, &[]).default_partition(2);
    let in_upper_half =
        |lp| partition.members(LpId::new(lp)).filter(|tile| space.tile_bounds(tile.index()).1[0] < 500).count();
    assert_eq!([in_upper_half(0), in_upper_half(1)], [space.tiles() / 4; 2]);
}

#[test]
fn each_of_many_lps_gets_one_tile_of_ten_thousand_cells_and_few_neighbours() {
    for (side, lps) in [(566, 32), (1000, 97), (2263, 512), (3200, 1024)] {
        let mut builder = space(&[side, side], &[&[1, 1], &[-1, -1], &[0, 1], &[1, 0]], "0 1 { t }");
        builder.tiling(Tiling::for_workers(lps));
        let network = network(&builder.build().unwrap(), &[]);
        let partition = network.default_partition(lps);
        assert!((0..lps).all(|lp| partition.members(LpId::new(lp)).count() == 1), "{lps}");
        assert!(network.edges().count() <= 8 * lps as usize, "{lps}");
    }
}

#[test]
fn no_tile_crosses_a_given_box() {
    let mut builder = space(&[50, 50], &[], "0 1 { t }");
    builder.tiling(Tiling::default().along(&[0, 0], &[24, 19]));
    let space = builder.build().unwrap();
    assert_eq!(space.tiles(), 4);
    assert_eq!(space.tile_bounds(0), (vec![0, 0], vec![24, 19]));
    assert_eq!(space.tile_bounds(3), (vec![25, 20], vec![49, 49]));
}
