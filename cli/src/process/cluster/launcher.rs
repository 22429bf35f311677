//! How a process learns, without MPI, that it is one of several.

use std::{env, thread, time::Duration};

/// Where launchers put the number of ranks, and the rank. `mpirun` comes before `srun`, which it uses to start its
/// own daemons. `SLURM_NTASKS` is no sign: it is set for a whole batch script.
const VARIABLES: [(&str, &str); 4] = [
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
];

/// What the launcher says of this process.
pub(super) struct Launch {
    pub(super) ranks: u32,
    pub(super) rank: u32,
    /// Where it says so.
    pub(super) variable: &'static str,
}

impl Launch {
    pub(super) fn detect() -> Self {
        let number = |variable| env::var(variable).ok()?.parse().ok();
        let read = |(variable, rank)| Some(Self { ranks: number(variable)?, rank: number(rank)?, variable });
        VARIABLES.into_iter().find_map(read).unwrap_or(Self { ranks: 1, rank: 0, variable: "" })
    }
}

/// A launcher kills the job when the first rank fails. Without MPI, the others can only give rank 0 time to say why.
pub(super) fn let_the_leader_speak() {
    thread::sleep(Duration::from_secs(2));
}
