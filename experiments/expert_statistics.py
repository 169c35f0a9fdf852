"""The CAP Sleep Database's 108 expert scorings, by disorder. It needs no EEG.

cap-features fetch all --scorings-only --out data
python experiments/expert_statistics.py --data data

Copy this file to change the study. --help lists the flags, which override what stands here.
"""

from cap_features.cli import run_experiment
from cap_features.studies import ExpertStudy

study = ExpertStudy(
    records="all",  # or a list of records, such as ["n1", "n2", "ins1", "ins2"]
    rules="terzano",  # "physionet" gives the database's own program
)

if __name__ == "__main__":
    run_experiment(study)
