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
        "clipping": [100, 250],  # the range of 8 bits
        "gaps": [0],  # lost packets as NaN, on this offset
        "zeros": [-300, 800],  # the same as zeros
        "steps": [15, 30],
        "fast": [3],  # steady activity of 13-30 Hz
    },
    shift_s=1800,
)

if __name__ == "__main__":
    run_experiment(study)
