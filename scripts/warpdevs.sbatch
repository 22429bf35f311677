#!/usr/bin/env bash
# A SLURM job that saves its state before its time limit. Submit it again, in any size, and it goes on from there.
#
#   sbatch --nodes 4 --ntasks-per-node 8 --cpus-per-task 4 scripts/warpdevs.sbatch model.ma --until 10000 -l model.log
#
# The arguments are those of `warpdevs run`. WARPDEVS names a build with the mpi feature, and CHECKPOINT the file of
# saved state, which every node must be able to read. Where srun's default does not fit the MPI library, set
# SLURM_MPI_TYPE: pmix for Open MPI, pmi2 for MPICH.
#
# The run stops MARGIN seconds (120 by default) before the limit, and the job then counts as completed. With REQUEUE=1 an
# unfinished job puts itself back into the queue.
#
#SBATCH --job-name=warpdevs
#SBATCH --time=01:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

threads=${SLURM_CPUS_PER_TASK:-1}
checkpoint=${CHECKPOINT:-warpdevs.checkpoint}
options=(--transport mpi --workers "$threads" --checkpoint "$checkpoint")
[[ ! -e $checkpoint ]] || options+=(--resume "$checkpoint")

# A job without a limit has no end time.
end=$(SLURM_TIME_FORMAT=%s squeue --noheader --job "$SLURM_JOB_ID" --format %e)
if [[ $end =~ ^[0-9]+$ ]]; then
    now=$(date +%s)
    left=$((end > now ? end - now : 0))
    # A short job keeps at least half of its time for the run.
    options+=(--stop-after $((left > 2 * ${MARGIN:-120} ? left - ${MARGIN:-120} : left / 2)))
fi

messages=$(mktemp)
trap 'rm -f "$messages"' EXIT
# Without --kill-on-bad-exit, the other ranks would wait for a dead one until the time limit.
{
    srun --kill-on-bad-exit=1 --cpus-per-task "$threads" "${WARPDEVS:-warpdevs}" run "$@" "${options[@]}" 2>&1 >&3 |
        tee "$messages" >&2
} 3>&1

if [[ ${REQUEUE:-} == 1 ]] && grep -q -e '--stop-after ended the run' "$messages"; then
    scontrol requeue "$SLURM_JOB_ID"
fi
