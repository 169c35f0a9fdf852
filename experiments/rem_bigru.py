"""Toban et al. (2023): REM sleep from one channel, by five CNNs and a BiGRU.

python experiments/rem_bigru.py --data DIR

Copy this file to change the study. --help lists the flags, which override what stands here.
"""

from cap_features.cli import run_experiment
from cap_features.studies import REMStudy

study = REMStudy(
    records=None,  # every night in DIR; --as-published takes the paper's 12
    wavelets=["coif4", "db5", "none"],  # or ["all"], for the paper's 29
    folds=10,
    max_epochs=30,
    search_iterations=0,
    parameters={"n_filters": 10, "batch_size": 64},
    repair=False,  # the paper leaves heartbeat, electrode pops and sweat in
)

if __name__ == "__main__":
    run_experiment(study)
