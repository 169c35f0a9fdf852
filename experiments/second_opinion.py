"""Compare the built-in detector with another model's marks on real EEG. Never tune to them.

python experiments/second_opinion.py --data DIR

Copy this file to change the study. --help lists the flags, which override what stands here.
"""

from cap_features.cli import run_experiment
from cap_features.studies import SecondOpinionStudy

study = SecondOpinionStudy(
    nights="ucd/nights",  # EDF files with hypnograms
    excerpts="dreams/background",  # excerptN.txt and Hypnogram_excerptN.txt
    marks="second_opinion",  # NAME.tsv for each of both, in BIDS form
)

if __name__ == "__main__":
    run_experiment(study)
