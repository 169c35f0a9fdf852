"""Does each disorder need a model of its own? Train on each cohort, and test on every other.

python experiments/cross_cohort.py --data DIR
python experiments/cross_cohort.py --data nights.csv --group diagnosis

Copy this file to change the study. --help lists the flags, which override what stands here.
"""

from cap_features.cli import run_experiment
from cap_features.studies import CrossCohortStudy
from filterbank_design import design_filter_bank

study = CrossCohortStudy(
    # Or your own groups, as in {"young": ["n1", "n2"], "old": ["n3", "n5"]}.
    cohorts=["healthy", "insomnia", "narcolepsy", "nfle", "plm", "rbd"],
    wavelet=design_filter_bank(length=12, vanishing_moments=4),  # or a name, such as "db6"
    classifiers=["knn", "bagged_trees"],  # or any scikit-learn classifiers
    rate=512,
    folds=10,  # of a cohort against itself
    scaling="minmax",  # the paper's 0 to 1; with "robust", no movement can set a night's gain
    repair=False,  # the paper leaves heartbeat, electrode pops and sweat in
)

if __name__ == "__main__":
    run_experiment(study)
