"""Lay simulated faults over staged nights, and show what each does to the detector's marks.

python experiments/signal_faults.py --data DIR

Copy this file to change the study. --help lists the flags, which override what stands here.
"""

from cap_features.cli import run_experiment
from cap_features.studies import FaultStudy

study = FaultStudy(
    records=None,  # every night in DIR
    microvolts={
        "sweat": [30, 150],
        "ecg": [50, 300],
        "snoring": [10, 30],
        "pops": [200],
        "noise": [20],
        "hum": [100],
    },
    shift_s=1800,
)

if __name__ == "__main__":
    run_experiment(study)
