//! The batch script, with small scripts in place of SLURM's three commands.

use std::{env, fs, os::unix::fs::PermissionsExt, process::Command};

use crate::program::{Outcome, PROGRAM, Sandbox};

/// `srun` starts one process without MPI, `squeue` says that the job ends now, and `scontrol` notes what it is asked.
const MOCKS: [(&str, &str); 3] = [
    ("srun", r#"shift 3; exec "${@/#mpi/threads}""#),
    ("squeue", r#"echo "${END:-$(date +%s)}""#),
    ("scontrol", r#"echo "$@" >> requests"#),
];

#[test]
fn a_job_that_runs_out_of_time_completes_requeues_itself_and_goes_on() {
    let sandbox = Sandbox::starting(|arguments| {
        let mut script = Command::new("bash");
        script
            .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/../scripts/warpdevs.sbatch"))
            .args(arguments.split_whitespace());
        script.envs([("WARPDEVS", PROGRAM), ("SLURM_JOB_ID", "7"), ("REQUEUE", "1")]);
        script.env("PATH", format!(".:{}", env::var("PATH").unwrap()));
        script
    });
    for (name, script) in MOCKS {
        sandbox.write(name, format!("#!/usr/bin/env bash\n{script}\n"));
        fs::set_permissions(sandbox.path(name), fs::Permissions::from_mode(0o755)).unwrap();
    }
    let stats = |outcome: Outcome| serde_json::from_str::<serde_json::Value>(&outcome.stdout).unwrap();
    let cut = stats(sandbox.succeed("phold --set objects=8 --until 1e9 --stats -"));
    assert_eq!(sandbox.read("requests"), "requeue 7\n");

    let rest = format!("phold --set objects=8 --until {}", cut["time_reached_seconds"].as_f64().unwrap() + 50.0);
    let resumed = stats(sandbox.command(&format!("{rest} --stats -")).env("END", "NONE").output().unwrap().into());
    assert_eq!(resumed["digest"], Sandbox::new().stats(&rest)["digest"]);
    sandbox.fail("phold --set objects=9", 1, &["another model"]);
    assert_eq!(sandbox.read("requests"), "requeue 7\n");
}
