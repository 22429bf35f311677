//! Troccoli and Wainer's heat model under the hierarchical simulator, with the partition of their Figure 7.

use std::collections::HashSet;

use warpdevs_celldevs::cdpp::{Loader, PartitionFile};
use warpdevs_devs::{Entry, Flat, Hierarchical, InOrder, Network, Processor, Sorting, Time, Topic};
use warpdevs_kernel::{LpId, Partition, Simulation, protocol::NoTime};
use warpdevs_models::{EXAMPLES, atomic_types};

const FIGURE_7: &str = "
    0 : generatorHeat generatorCold
    0 : surface(0,0)..(24,24)
    1 : surface(25,0)..(49,24)
    2 : surface(0,25)..(24,49)
    3 : surface(25,25)..(49,49)";

fn heat() -> (Network, Partition) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("heat.par");
    std::fs::write(&path, FIGURE_7).unwrap();
    let (file, types) = (PartitionFile::read(path).unwrap(), atomic_types());
    let text = EXAMPLES.iter().find(|example| example.name() == "heat").unwrap().text();
    let (mut builder, _) = Loader::new(&types).partition(&file).load_text("heat.ma", text).unwrap().into_parts();
    builder.listen(Topic::Messages);
    let network = builder.build().unwrap();
    let (partition, _) = file.assign(&PartitionFile::names(&network), 4).unwrap();
    (network, partition)
}

#[test]
fn the_surface_has_a_master_and_three_slaves_and_top_only_a_master() {
    let (network, partition) = heat();
    let (top, surface, lp) = (network.top(), network.find(&["surface"]).unwrap().id(), LpId::new);
    let model = Hierarchical::with_partition(&network, &partition);
    let coordinators: HashSet<_> =
        model.processors().filter(|each| !matches!(each, Processor::Simulator(..))).collect();
    let mut expected =
        HashSet::from([Processor::Root, Processor::Master(top, lp(0)), Processor::Master(surface, lp(0))]);
    expected.extend([1, 2, 3].map(|number| Processor::Slave(surface, lp(number))));
    assert_eq!(coordinators, expected);
}

#[test]
fn an_output_crosses_to_each_lp_at_most_once_and_the_digest_is_the_flat_one() {
    let ((network, partition), until) = (heat(), Time::from_secs(400));
    let flat = Simulation::new(&Flat::new(&network, 1)).until(until).run().unwrap();
    for sorting in [Sorting::Master, Sorting::Direct] {
        let (model, mut records) = (Hierarchical::with_partition(&network, &partition).sorting(sorting), Vec::new());
        let simulation = Simulation::new(&model).protocol(NoTime::default()).workers(4).until(until);
        assert_eq!(simulation.run_into(&mut InOrder::new(&network, &mut records)).unwrap().digest, flat.digest);

        // No port of this model gives more than one value in a round.
        let mut crossings = HashSet::new();
        for record in &records {
            if let Entry::Message(message) = record.value.entry()
                && let Some(content) = message.content().filter(|_| message.is_remote())
            {
                assert!(crossings.insert((record.time, content.0, message.to.lp())), "{sorting:?}: {message:?}");
            }
        }
        assert_eq!(crossings.iter().map(|&(.., lp)| lp).collect::<HashSet<_>>().len(), 4);
    }
}
