//! How a process learns, without MPI, that it is one of several.

use std::{env, fmt, thread, time::Duration};

/// Where MPI's own launchers put the number of ranks, and the rank. They come before `srun`, which they use to start
/// their daemons.
const OF_MPI: [(&str, &str); 3] = [
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"),
];
/// The same of `srun`. `SLURM_NTASKS` is no sign, since it is set for a whole batch script.
const OF_SLURM: (&str, &str) = ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID");
/// `srun --pty` sets this. It announces all its tasks, but only the one with the terminal runs what the user types.
const SLURM_TERMINAL: &str = "SLURM_PTY_PORT";
/// Some launchers give only the rank.
const RANK_ONLY: [&str; 4] = ["PALS_RANKID", "PMIX_RANK", "PMI_RANK", "ALPS_APP_PE"];

/// What the launcher says of this process.
pub(super) struct Launch {
    /// It is `None` if the launcher does not tell.
    ranks: Option<u32>,
    pub(super) rank: u32,
    variable: &'static str,
    /// A shell or a script within a job inherits these variables too, so the user may overrule them.
    pub(super) is_a_guess: bool,
}

impl Launch {
    pub(super) const ALONE: Self = Self { ranks: Some(1), rank: 0, variable: "", is_a_guess: false };

    pub(super) fn detect() -> Self {
        let number = |variable: &str| env::var(variable).ok()?.parse().ok();
        let sized = |(variable, rank), is_a_guess| {
            Some(Self { ranks: Some(number(variable)?), rank: number(rank)?, variable, is_a_guess })
        };
        let bare = |variable| Some(Self { ranks: None, rank: number(variable)?, variable, is_a_guess: true });
        (OF_MPI.into_iter().find_map(|variables| sized(variables, false)))
            .or_else(|| env::var_os(SLURM_TERMINAL).map(|_| Self::ALONE))
            .or_else(|| sized(OF_SLURM, true))
            .or_else(|| RANK_ONLY.into_iter().find_map(bare))
            .unwrap_or(Self::ALONE)
    }

    /// Whether there are other ranks for certain.
    pub(super) fn has_other_ranks(&self) -> bool {
        self.ranks.map_or(self.rank > 0, |ranks| ranks > 1)
    }

    /// Whether only MPI can tell if there are other ranks.
    pub(super) fn is_of_unknown_size(&self) -> bool {
        self.ranks.is_none()
    }

    /// Whether this process is to say why the ranks cannot join. If not, it first gives rank 0 time to do so, because a
    /// launcher kills the job when the first rank fails. Rank 0 of a job of unknown size sees nothing wrong.
    pub(super) fn should_report(&self) -> bool {
        let speaks = self.rank == 0 || self.is_of_unknown_size();
        if !speaks {
            thread::sleep(Duration::from_secs(2));
        }
        speaks
    }
}

impl fmt::Display for Launch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.ranks {
            Some(ranks) => write!(f, "started on {ranks} ranks (says {})", self.variable),
            None => write!(f, "started as rank {} (says {})", self.rank, self.variable),
        }
    }
}
