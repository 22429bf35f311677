#!/usr/bin/env bash
# A SLURM job that saves its state before its time limit. Submit it again, in any size, and it goes on from there.
#
#   sbatch --nodes 4 --ntasks-per-node 8 --cpus-per-task 4 scripts/warpdevs.sbatch model.ma --until 10000 -l model.log
#
# The arguments are those of `warpdevs run`. WARPDEVS names a build with the mpi feature, and CHECKPOINT the file of
# saved state, which every node must be able to read. Where srun's default does not fit the MPI library, set
# SLURM_MPI_TYPE: pmix for Open MPI, pmi2 for MPICH.
#
#SBATCH --job-name=warpdevs
#SBATCH --time=01:00:00
#SBATCH --signal=TERM@120
set -euo pipefail

threads=${SLURM_CPUS_PER_TASK:-1}
checkpoint=${CHECKPOINT:-warpdevs.checkpoint}
options=(--transport mpi --workers "$threads" --checkpoint "$checkpoint")
[[ ! -e $checkpoint ]] || options+=(--resume "$checkpoint")

# Without --kill-on-bad-exit, the other ranks would wait for a dead one until the time limit.
exec srun --kill-on-bad-exit=1 --cpus-per-task "$threads" "${WARPDEVS:-warpdevs}" run "$@" "${options[@]}"
