"""Compare the built-in detector with another model's marks on real EEG. Never tune to them.

The folder holds ``ucd/nights`` (EDF files with hypnograms), ``dreams/background`` (``excerptN.txt``
and ``Hypnogram_excerptN.txt``) and, for each, ``second_opinion/NAME.tsv`` in BIDS form.
"""

from cap_features.cli import run_experiment

if __name__ == "__main__":
    run_experiment("second_opinion")
