"""The trained scorer and the built-in detector against the experts' marks, subject-wise.

python experiments/whole_night.py --data DIR

Copy this file to change the study. --help lists the flags, which override what stands here.
"""

from cap_features.cli import run_experiment
from cap_features.studies import WholeNightStudy
from filterbank_design import design_filter_bank

study = WholeNightStudy(
    records=["n1", "n2", "n3", "n5", "n10", "n11"],
    wavelet=design_filter_bank(length=12, vanishing_moments=4),  # or a name, such as "db6"
    parameters={},  # of NightScorer, such as {"n_estimators": 300}
)

if __name__ == "__main__":
    run_experiment(study)
