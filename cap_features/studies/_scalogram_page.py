"""The scalogram study's page, with the figures of Gupta et al. (2023) beside ours."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cap_features import deep, marking, report, workflows
from cap_features._labels import NREM, SUBTYPES
from cap_features.nights import NightFiles, ReadOptions, load_night
from cap_features.scoring import Scoring
from cap_features.studies._preparation import repair_words
from cap_features.studies._run import Run
from cap_features.studies._tables import as_printed

if TYPE_CHECKING:
    from cap_features.studies._scalogram import ScalogramResults, ScalogramStudy

_PUBLISHED = {
    "model": "Published: mobilenet_v2",
    "task": "A",
    "accuracy": Decimal("0.80"),
    "recall": Decimal("0.75"),
    "specificity": Decimal("0.81"),
}
# Table 1: the mean, standard deviation, least and most over its nights.
PUBLISHED_NIGHTS = {
    "a_phase_count": (439.6, 132.4, 259, 844),
    "a_phase_time_s": (4059.2, 2194.3, 1911, 10554),
    "nrem_time_s": (20505.8, 3272.2, 13260, 27180),
    "rem_time_s": (5652.6, 2505.7, 480, 11430),
}
# Table 2, which counts ImageNet's 1,000 outputs.
PUBLISHED_PARAMETERS = {
    "vgg19": 143_667_240,
    "resnet50": 25_557_032,
    "inception_v3": 27_161_264,
    "densenet121": 7_978_856,
    "mobilenet_v2": 3_504_872,
    "efficientnet_b0": 5_288_548,
}
# Table 3: seconds for training, validation and testing.
_PUBLISHED_SECONDS = {
    "not-A": (247_448, 75_222, 77_532),
    "A": (27_959, 9178, 11_949),
    "A1": (13_353, 4589, 4733),
    "A2": (5107, 1872, 3418),
    "A3": (9499, 2717, 3343),
}
_SOURCE = "Whatever is marked as published is from Gupta et al. (2023), on real EEG."
_BARS = ("accuracy", "recall", "specificity")
_MOST_AVERAGED = 1000
_STRETCH_S = 240


def write_scalogram_results(
    study: ScalogramStudy, run: Run, results: ScalogramResults
) -> workflows.Outcome:
    windows = results.windows
    table = pd.DataFrame([*results.rows, _PUBLISHED])
    preparation = f"resampled to 100 Hz, and z-scored over each night. {repair_words(study.repair)}"
    page = run.page("Scalogram networks", windows.epochs.origin, preparation)
    method = (
        f"The networks were trained on {len(windows.training):,} seconds, starting from "
        f"{results.start_words} weights, and tested on "
        f"{len(windows.test):,} seconds of unseen subjects. Recall is sensitivity. {_SOURCE}"
    )
    page.table(table, caption=f"Detection of A-phases in each second's scalogram. {method}")
    page.text(_differences(study, results.first))
    is_phase = table["task"] == "A"
    is_subtype = table["task"].str.match(r"A\d")
    page.heading("Networks and subtypes (Figures 2 and 4, Table 2)")
    page.figure(
        report.measures_figure(table[is_phase].set_index("model"), _BARS),
        f"Detection of A-phases in each second's scalogram, by network. {method}",
    )
    page.figure(
        report.measures_figure(table[is_subtype].set_index("task"), _BARS),
        "Detection of each A-phase subtype against all other seconds, before and after isolated "
        f"seconds are corrected. {method}",
    )
    page.table(
        pd.DataFrame(
            {
                "model": name,
                "parameters": size,
                "Published, with 1,000 outputs": PUBLISHED_PARAMETERS[name],
            }
            for name, size in results.sizes.items()
        ),
        caption=f"The number of parameters of each scalogram network. {_SOURCE}",
    )
    cohort = night_summary(windows.scorings)
    seconds = _seconds(results.first, windows)
    page.heading("The nights (Tables 1 and 3)")
    caption = f"A-phases and sleep per night, in the scalogram networks' data. {_SOURCE}"
    page.table(_as_the_paper(cohort), caption=caption)
    caption = f"Seconds of each class that trained, validated and tested the network. {_SOURCE}"
    page.table(seconds, "Seconds", caption=caption)
    _add_stretch(
        page.heading("A stretch of EEG (Figure 5)"),
        run.options,
        results.nights,
        windows,
        results.scores,
    )
    test = windows.epochs.X[windows.test], windows.epochs.y[windows.test]
    workflows.add_grad_cam(
        page.heading("Grad-CAM++ (Figures 5–7)"),
        results.first,
        *test,
        results.marked,
        _MOST_AVERAGED,
        study.random_state,
    )
    return run.finish(
        page,
        "scalogram_cnn",
        [table],
        results.predictions.items(),
        results=results.rows,
        nights=cohort.to_dict("index"),
        seconds=seconds.to_dict("index"),
    )


def _differences(study: ScalogramStudy, model: deep.ScalogramClassifier) -> str:
    sentences = [
        "How ours differs from the paper. It states neither its scales nor how it splits its "
        "seconds; we take 64 scales over 0.5–30 Hz, and test on a quarter of the subjects. Its "
        "wavelets have unit energy and transform each window; ours have a peak gain of one and "
        "transform the whole night. It corrects isolated seconds for the subtypes only, so its "
        "figure is for the uncorrected row of A."
    ]
    if model.tune_threshold:
        sentences.append("It tunes only the subtypes' thresholds; here that of A is tuned too.")
    else:
        sentences.append("As in the paper, only the subtypes' thresholds are tuned.")
    sentences.append(
        "It trains from ImageNet weights for up to 50 passes in batches of 32; here there are up "
        f"to {model.max_epochs} passes in batches of {model.batch_size}."
    )
    if study.max_windows is not None:
        sentences.append("Unlike it, we train on a sample of each night that favours A-phases.")
    return " ".join(sentences)


def night_summary(scorings: Sequence[Scoring]) -> pd.DataFrame:
    def time_in(scoring: Scoring, stages: Sequence[str]) -> float:
        return scoring.stages["duration"][scoring.stages["label"].isin(stages)].sum()

    nights = pd.DataFrame(
        [
            (len(s.a_phases), s.a_phases["duration"].sum(), time_in(s, NREM), time_in(s, ["R"]))
            for s in scorings
        ],
        columns=list(PUBLISHED_NIGHTS),
    )
    ours = nights.agg(["mean", "std", "min", "max"]).T.set_axis(
        ["mean", "deviation", "least", "most"], axis=1
    )
    theirs = pd.DataFrame(PUBLISHED_NIGHTS, index=ours.columns).T.add_prefix("published_")
    return ours.join(theirs).rename_axis("per_night")


def _as_the_paper(nights: pd.DataFrame) -> pd.DataFrame:
    """``night_summary`` for the page: a column a quantity, with the published digits."""
    published = nights.filter(like="published").map(as_printed, decimals=1)
    return nights.assign(**published).T.rename(index=report.caption).rename_axis("per_night")


def _seconds(model: deep.ScalogramClassifier, windows: workflows.SampledWindows) -> pd.DataFrame:
    _, subtypes, subjects = windows.training_rows()
    (fitting, validation), _ = deep.seeded_split(
        model, (subtypes == deep.NOT_A).astype(int), subjects
    )
    parts = {
        "training": subtypes[fitting],
        "validation": subtypes[validation],
        "test": windows.epochs.y[windows.test],
    }
    ours = pd.DataFrame(
        {
            part: {
                name: np.isin(labels, SUBTYPES if name == "A" else [name]).sum()
                for name in _PUBLISHED_SECONDS
            }
            for part, labels in parts.items()
        }
    )
    theirs = pd.DataFrame(_PUBLISHED_SECONDS, index=ours.columns).T.add_prefix("published_")
    return ours.join(theirs).rename_axis("class")


def _add_stretch(
    page: report.Page,
    options: ReadOptions,
    nights: list[NightFiles],
    windows: workflows.SampledWindows,
    scores: marking.SecondScores,
) -> None:
    """Add the stretch of test EEG with most A-phases, whatever the network did there."""
    index = windows.epochs.X.index[windows.test]
    labels = windows.epochs.y[windows.test]
    runs = np.split(
        np.arange(len(index)), np.flatnonzero((np.diff(index, axis=0) != [0, 1]).any(axis=1)) + 1
    )
    stretches = [
        run[first : first + _STRETCH_S] for run in runs for first in range(0, len(run), _STRETCH_S)
    ]
    rows = max(stretches, key=lambda rows: (labels[rows][1:] != labels[rows][:-1]).sum())
    night_number, first = index[rows[0]]
    night = nights[night_number]
    recording = load_night(night, options)[0]
    eeg = recording.signal[
        round(first * recording.rate) : round((first + len(rows)) * recording.rate)
    ]
    page.figure(
        report.stretch_figure(
            eeg, first, labels[rows], scores.probability[rows], scores.evidence[rows] > 0
        ),
        f"The network's marks and the reference's in {night.name}, which it has not seen. The "
        "stretch is the one where the reference has most A-phases.",
    )
