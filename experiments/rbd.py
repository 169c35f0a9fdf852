"""Sharma et al. (2023) on 22 nights of REM behaviour disorder.

python experiments/rbd.py --data DIR

Copy this file to change the study. --help lists the flags, which override what stands here.
"""

from cap_features.cli import run_experiment
from cap_features.studies import PhaseStudy
from filterbank_design import design_filter_bank

study = PhaseStudy(
    records=[f"rbd{number}" for number in range(1, 23)],  # rbd11 repeats rbd10: only counted
    wavelet=design_filter_bank(length=12, vanishing_moments=4),  # or a name, such as "db6"
    classifiers=["knn", "bagged_trees"],  # or any scikit-learn classifiers
    rate=512,  # 64 gives the bands that the paper lists
    log_scale=True,  # False gives its plain KNN
    folds=10,
    scaling="minmax",  # the paper's 0 to 1; with "robust", no movement can set a night's gain
    repair=False,  # the paper leaves heartbeat, electrode pops and sweat in
)

if __name__ == "__main__":
    run_experiment(study)
