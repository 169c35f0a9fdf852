"""The study of Gupta et al. (2023): six networks on scalograms."""

from pathlib import Path
from typing import Any

import pandas as pd

from cap_features._settings import EXPLAINED_ROWS
from cap_features.errors import InputError
from cap_features.report import Page
from cap_features.workflows import Outcome, write_result
from cap_features.workflows.inputs import NightFiles, Reading
from cap_features.workflows.learn import add_grad_cam, fit_on_windows, held_out_rows, sample_windows

_PUBLISHED = {
    "model": "Published: mobilenet_v2",
    "task": "A",
    "accuracy": 0.80,
    "recall": 0.75,
    "specificity": 0.81,
}


def scalogram_study(
    nights: list[NightFiles],
    architectures: list[str],
    settings: dict[str, Any],
    most: int | None,
    out: Path,
) -> Outcome:
    windows = sample_windows(nights, Reading(), most)
    if not len(windows.test):
        raise InputError("the study needs three subjects: to train, to validate and to test.")
    first = fit_on_windows(
        windows, settings | {"architecture": architectures[0]}, with_subtypes=True
    )
    rows = [
        row for model in (first, *first.subtype_models_) for row in held_out_rows(model, windows)
    ]
    for name in architectures[1:]:
        rows += held_out_rows(
            fit_on_windows(windows, settings | {"architecture": name}, with_subtypes=False), windows
        )
    table = pd.DataFrame([*rows, _PUBLISHED])
    page = Page("Scalogram networks", windows.data).table(table)
    page.text(
        f"Trained on {len(windows.training):,} seconds, starting from "
        f"{'pretrained' if settings['weights'] else 'random'} weights, and tested on "
        f"{len(windows.test):,} seconds of unseen subjects. Recall is sensitivity. The published "
        "row is from Gupta et al. (2023), on real EEG."
    )
    add_grad_cam(
        page, first, windows.X[windows.test], windows.subtypes[windows.test], EXPLAINED_ROWS
    )
    write_result(out / "scalogram_cnn.json", windows.data, results=rows)
    return Outcome(windows.data, [table], page.write(out / "scalogram_cnn.html"))
