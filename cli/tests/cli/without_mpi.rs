//! A build without the `mpi` feature never runs as several copies.

use crate::program::{Outcome, Sandbox};

#[test]
fn asked_for_mpi_it_says_how_to_get_it() {
    Sandbox::new().fail("run phold --transport mpi", 2, &["--features mpi", "libopenmpi-dev"]);
}

#[test]
fn started_on_several_ranks_it_refuses_and_only_the_first_says_so() {
    let start = |variables: [(&str, &str); 2]| {
        Outcome::from(Sandbox::new().command("run phold --until 1").envs(variables).output().unwrap())
    };
    for (ranks, rank) in [
        ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
        ("PMI_SIZE", "PMI_RANK"),
        ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
    ] {
        let first = start([(ranks, "4"), (rank, "0")]);
        assert!(first.status == Some(2) && first.stderr.contains("4 ranks") && first.stderr.contains("--features mpi"));
        assert_eq!(start([(ranks, "1"), (rank, "0")]).status, Some(0));
    }
    let second = start([("PMI_SIZE", "4"), ("PMI_RANK", "1")]);
    assert_eq!((second.status, second.stderr.as_str()), (Some(2), ""));
    // Rank 0 cannot know that there are others, so here it is they who say so.
    let fourth = start([("PALS_RANKID", "3"), ("PMIX_RANK", "3")]);
    assert!(fourth.status == Some(2) && fourth.stderr.contains("as rank 3") && fourth.stdout.is_empty());
}
