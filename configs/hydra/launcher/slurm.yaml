# One SLURM job for each run of a sweep. Add hydra.launcher.partition=NAME as your cluster needs.
defaults:
  - submitit_slurm

timeout_min: 240
max_num_timeout: 10 # how often a job that runs out of time is requeued, to resume
cpus_per_task: 10
gpus_per_node: 1
mem_gb: 16
array_parallelism: 16
