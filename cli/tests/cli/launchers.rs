//! What the variables of a launcher mean to a command that has no use for MPI.

use crate::program::{Outcome, Sandbox};

const IN_A_STEP: [(&str, &str); 2] = [("SLURM_STEP_NUM_TASKS", "4"), ("SLURM_PROCID", "0")];

/// The standard output of a command that must succeed.
#[track_caller]
fn output(arguments: &str, variables: &[(&str, &str)]) -> String {
    let outcome = Outcome::from(Sandbox::new().command(arguments).envs(variables.iter().copied()).output().unwrap());
    assert_eq!(outcome.status, Some(0), "{arguments}: {}", outcome.stderr);
    outcome.stdout
}

#[test]
fn a_command_for_one_process_is_done_by_the_first_rank_alone() {
    for arguments in ["--version", "run --help", "examples", "check phold"] {
        assert_eq!(output(arguments, &IN_A_STEP), output(arguments, &[]));
        assert_eq!(output(arguments, &[IN_A_STEP[0], ("SLURM_PROCID", "1")]), "");
    }
}

#[test]
fn a_run_is_alone_if_the_user_says_so_or_types_it_in_a_job() {
    assert!(output("run phold --until 1 --transport threads", &IN_A_STEP).contains("digest"));
    assert!(output("run phold --until 1 --transport threads", &[("PALS_RANKID", "3")]).contains("digest"));
    assert!(output("run phold --until 1", &[IN_A_STEP[0], IN_A_STEP[1], ("SLURM_PTY_PORT", "1")]).contains("digest"));
}
