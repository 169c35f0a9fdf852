"""Gupta et al. (2023): A-phases and their subtypes from scalograms, with Grad-CAM++.

python experiments/scalogram_cnn.py --data DIR

Copy this file to change the study. --help lists the flags, which override what stands here.
"""

from cap_features.cli import run_experiment
from cap_features.studies import ScalogramStudy

study = ScalogramStudy(
    records=[f"n{k}" for k in range(1, 17) if k != 12] + ["sdb1", "sdb2", "sdb3", "sdb4"],
    architectures=[
        "mobilenet_v2",  # the first also gets the subtypes and Grad-CAM++
        "vgg19",
        "resnet50",
        "inception_v3",
        "densenet121",
        "efficientnet_b0",
    ],
    weights="imagenet",
    max_epochs=50,
    parameters={"learning_rate": 0.001, "batch_size": 32, "patience": 20},
    repair=False,  # the paper leaves heartbeat, electrode pops and sweat in
)

if __name__ == "__main__":
    run_experiment(study)
