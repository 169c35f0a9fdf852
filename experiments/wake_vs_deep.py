"""Show on real, labelled EEG that the classifiers learn: wake against N3 in 15 people.

The folder holds one .npz per person of the UCD Sleep Apnea Database, with 30 s epochs:
``digital``, ``gain``, ``offset``, ``rate`` and ``stage``.

python experiments/wake_vs_deep.py --data DIR

Copy this file to change the study. --help lists the flags, which override what stands here.
"""

from cap_features.cli import run_experiment
from cap_features.studies import WakeStudy
from filterbank_design import design_filter_bank

study = WakeStudy(
    wavelet=design_filter_bank(length=12, vanishing_moments=4),  # or a name, such as "db6"
    classifiers=["knn", "bagged_trees"],  # or any scikit-learn classifiers
    log_scale=True,
    folds=10,
)

if __name__ == "__main__":
    run_experiment(study)
