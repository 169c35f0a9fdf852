"""Dumitrescu et al. (2021): a grid of networks for K-complexes, on the DREAMS database.

python experiments/k_complex.py --data DIR

Copy this file to change the study. --help lists the flags, which override what stands here.
"""

from cap_features.cli import run_experiment
from cap_features.studies import KComplexStudy

study = KComplexStudy(
    activations=["arctan", "tanh", "sigmoid"],
    depths=[1, 2, 3, 4, 5, 6, 7],
    widths=[8, 16, 32, 64, 128, 256],
    convolutional=False,
    max_epochs=60,
    parameters={"learning_rate": 0.02, "batch_size": 64},
    repair=False,  # the paper leaves heartbeat, electrode pops and sweat in
)

if __name__ == "__main__":
    run_experiment(study)
