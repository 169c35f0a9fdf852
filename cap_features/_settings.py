"""Choices, defaults and limits that the command line shares with the library.

Only the standard library is imported, so that ``--help`` can show them at once.
"""

from enum import StrEnum


class RuleSet(StrEnum):
    terzano = "terzano"
    physionet = "physionet"


class DetectorName(StrEnum):
    v0_2 = "0.2"
    v0_3 = "0.3"


class MarkerName(StrEnum):
    """What ``score --detector`` takes: with none, the night's own marks are the result."""

    v0_2 = DetectorName.v0_2.value
    v0_3 = DetectorName.v0_3.value
    none = "none"


class TaskName(StrEnum):
    phase = "phase"
    subtype = "subtype"


class Scaling(StrEnum):
    minmax = "minmax"
    robust = "robust"
    none = "none"


class ClassifierName(StrEnum):
    knn = "knn"
    bagged_trees = "bagged_trees"
    svm = "svm"
    boosted_trees = "boosted_trees"


class ArchitectureName(StrEnum):
    vgg19 = "vgg19"
    resnet50 = "resnet50"
    inception_v3 = "inception_v3"
    densenet121 = "densenet121"
    mobilenet_v2 = "mobilenet_v2"
    efficientnet_b0 = "efficientnet_b0"


# What ``FaultStudy`` tries by default, and what signal_faults.py adds to that.
FAULT_SIZES_UV: dict[str, tuple[float, ...]] = {
    "sweat": (30, 150),
    "ecg": (50, 300),
    "snoring": (10, 30),
    "pops": (200,),
    "noise": (20,),
    "hum": (100,),
}
FURTHER_FAULT_SIZES_UV: dict[str, tuple[float, ...]] = {
    "clipping": (100, 250),
    "gaps": (0,),
    "zeros": (-300, 800),
    "steps": (15, 30),
    "fast": (3,),
}


class Fault(StrEnum):
    sweat = "sweat"
    ecg = "ecg"
    snoring = "snoring"
    pops = "pops"
    noise = "noise"
    hum = "hum"


class Times(StrEnum):
    clock = "clock"
    elapsed = "elapsed"
    minutes = "minutes"
    hours = "hours"
    milliseconds = "milliseconds"


RULES = tuple(map(str, RuleSet))
TASKS = tuple(map(str, TaskName))
SCALINGS = tuple(map(str, Scaling))
PAPER_SCALING = Scaling.minmax.value
SCALING_WORDS = {
    "minmax": "0-1 per recording",
    "robust": "by each recording's median deviation in NREM sleep",
    "none": "left in microvolts",
}
PAPER_MODE = "symmetric"
DATA_KINDS = ("real", "simulated", "unknown")
DEFAULT_CLASSIFIERS = (ClassifierName.knn.value, ClassifierName.bagged_trees.value)

CONTINUOUS_WAVELETS = (*(f"gaus{order}" for order in range(1, 9)), "mexh", "morl")

PHASE_EPOCH_S = 2
STAGE_EPOCH_S = 30
SHORTEST_STAGE_EPOCH_S = 4
DEFAULT_EPOCH_LENGTH = float(STAGE_EPOCH_S)
OLDEST_AGE = 90  # stands for any higher one, which could identify a person
LONGEST_LIFE = 120  # years; a higher age is a code for unknown
PAPER_RATE = 512
PAPER_LEVELS = 5
PAPER_FOLDS = 10
DEFAULT_SENSITIVITY = 0.5
DEFAULT_DETECTOR = DetectorName.v0_3.value
BUILT_IN = "built-in detector"  # our EDF and TSV files hold these words, so they are format
# Results from before detectors had names, by their source.
DETECTOR_UP_TO_0_2 = {BUILT_IN: DetectorName.v0_2.value}
K_COMPLEX_THRESHOLD = 0.5
EVENT_OVERLAP = 0.2
EXPLAINED_ROWS = 200
RANKED_ROWS = 1000  # over all folds
SIMULATED_HOURS = 8.0

LOWEST_RATE = 32
HIGHEST_RATE = 4096
LONGEST_RECORDING_H = 72
LONGEST_RECORDING_S = LONGEST_RECORDING_H * 3600

# After a night's name: a person's work on it, and the model's own marks once there is any.
BIDS_REPORTS = "reports"  # the folder of a BIDS derivative that holds the usual outputs
SET_ASIDE = "set_aside"  # the folder of results that are no longer current
REVIEW_ENDING = "_reviewed.tsv"
MODEL_ENDING = "_model"
COHORT_FILES = "cohort_files"  # the folder of a comparison's tables and figures
# Where a night's marks are from: a model, its own scoring, or a reviewer who began with none.
BY_MODEL, BY_SCORING, BY_REVIEWER = "model", "scoring", "reviewer"
DERIVATIVE_ENDING = "_desc-cap_events.tsv"  # of the events in a BIDS derivative
