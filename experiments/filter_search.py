"""Does the designed filter bank help? It meets db and sym wavelets of the same length.

python experiments/filter_search.py --data DIR

Copy this file to change the study. --help lists the flags, which override what stands here.
"""

from cap_features.cli import run_experiment
from cap_features.studies import FilterSearchStudy

study = FilterSearchStudy(
    records=["n1", "n2", "n3", "n5", "n10", "n11"],  # not used on the wake-against-N3 data
    lengths=[8, 12, 16, 24],
    vanishing_moments=[2, 4],
    rates=[512, 64],
    classifier="knn",
    folds=10,
    scaling="minmax",  # the paper's 0 to 1; with "robust", no movement can set a night's gain
    repair=False,  # the paper leaves heartbeat, electrode pops and sweat in
)

if __name__ == "__main__":
    run_experiment(study)
