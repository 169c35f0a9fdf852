from ._jobs import cluster as cluster, run_jobs as run_jobs
