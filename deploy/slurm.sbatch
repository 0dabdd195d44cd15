#!/bin/bash
#SBATCH --job-name=podsim
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --mem-per-cpu=2G
#SBATCH --time=02:00:00
#SBATCH --requeue

# Makes a Ray cluster of the job's nodes and runs one podsim command on it. From podsim's environment:
#
#   sbatch --nodes=8 deploy/slurm.sbatch sweep study.yaml --out results
#
# After a time-out or pre-emption, the same line resumes.
set -euo pipefail

if (($# == 0)); then
    echo "usage: sbatch slurm.sbatch sweep|compare SCENARIO --out DIR [OPTIONS]" >&2
    exit 2
fi

RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token

# This script runs on the first node, which becomes the head.
head_ip=${PODSIM_HEAD_IP:-$(getent ahostsv4 "$(hostname)" | awk 'NR == 1 {print $1}')}
port=$((20000 + SLURM_JOB_ID % 10000)) # two jobs may share a node
node=(python -m podsim.parallel.node --num-cpus="$SLURM_CPUS_PER_TASK" --temp-dir="/tmp/podsim-$SLURM_JOB_ID")
node+=(--min-worker-port=0 --max-worker-port=0 --object-store-memory=1000000000)

nodes=()
trap 'kill "${nodes[@]}" 2>/dev/null; wait' EXIT

"${node[@]}" --head --node-ip-address="$head_ip" --port="$port" >/dev/null &
nodes+=($!)
until (: >"/dev/tcp/$head_ip/$port") 2>/dev/null; do
    kill -0 "${nodes[0]}" # ends the job if the head has failed
    sleep 1
done

if ((SLURM_JOB_NUM_NODES > 1)); then
    others=$((SLURM_JOB_NUM_NODES - 1))
    srun --nodes="$others" --ntasks="$others" --cpus-per-task="$SLURM_CPUS_PER_TASK" --exclude="$SLURMD_NODENAME" \
        --kill-on-bad-exit=0 "${node[@]}" --address="$head_ip:$port" >/dev/null &
    nodes+=($!)
fi

# Nodes that are still starting take up work as they arrive.
podsim "$@" --address "$head_ip:$port"
