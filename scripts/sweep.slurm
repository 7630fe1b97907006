#!/bin/bash
# A sweep on four GPUs of two hosts, with one task for each GPU:
#   sbatch scripts/sweep.slurm scripts/parameter_study.toml runs/parameter-study
# All hosts must see the output folder. After a pre-emption, the requeued job goes on from it.
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=2
#SBATCH --gpus-per-node=2
#SBATCH --time=01:00:00
#SBATCH --requeue

srun --kill-on-bad-exit jaxteo sweep "$1" --out "$2" --distributed
