//! A checkpoint holds cells, not tiles.

use warpdevs_celldevs::Tiling;
use warpdevs_devs::Flat;
use warpdevs_kernel::{Checkpoint, Simulation, Time, protocol::TimeWarp, transport::Simulated};

use crate::{
    experiment::{Trace, network, run_fed, space, trace},
    random_space::{RandomSpace, UNTIL},
};

#[test]
fn a_run_resumes_at_another_tile_size() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("checkpoint");
    let mut resumed = 0;
    for seed in 4000..4060 {
        let random = RandomSpace::new(seed, false);
        let unbroken = run_fed(&random.tiled(Tiling::default()), &random.events, UNTIL);
        if unbroken.error.is_some() {
            continue;
        }
        let sides = [[1, 100], [5, 3], [100, 1]][seed as usize % 3];
        let [first, second] = sides.map(|side| network(&random.tiled(Tiling::with_side(side)), &random.events));
        let model = Flat::new(&first, 1);
        let (mut joined, _) = trace(&first, Simulation::new(&model).checkpoint(&path, Time::NEVER), seed % 7);

        let (checkpoint, model) = (Checkpoint::read(&path).unwrap(), Flat::new(&second, 2));
        let simulation =
            Simulation::new(&model).protocol(TimeWarp::default()).transport(Simulated::new(2).hostile(seed));
        let (rest, _) = trace(&second, simulation.resume(&checkpoint), UNTIL);
        resumed += usize::from(!rest.cells.is_empty());
        joined.cells.extend(rest.cells);
        joined.results.extend(rest.results);
        joined.warnings.extend(rest.warnings);
        let joined = Trace { error: rest.error, digest: rest.digest, updates: unbroken.updates, ..joined };
        joined.assert_same(&unbroken, &random.description);
    }
    assert!(resumed > 40, "{resumed}");
}

#[test]
fn the_cells_of_another_space_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("checkpoint");
    let mut builder = space(&[3, 3], &[], "{ (0,0) + 1 } 1 { t }");
    let saved = network(&builder.clone().build().unwrap(), &[]);
    trace(&saved, Simulation::new(&Flat::new(&saved, 1)).checkpoint(&path, Time::NEVER), 2);

    builder.port("more").unwrap();
    let (other, checkpoint) = (network(&builder.build().unwrap(), &[]), Checkpoint::read(&path).unwrap());
    let error = trace(&other, Simulation::new(&Flat::new(&other, 1)).resume(&checkpoint), 5).0.error.unwrap();
    assert!(error.contains("not that of a cell of this space"), "{error}");
}
