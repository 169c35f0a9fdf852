"""The trained scorer beside the built-in detector, on subjects that it has not seen."""

from pathlib import Path

import pandas as pd

from cap_features.models import NightScorer
from cap_features.recording import data_kind
from cap_features.report import Page, add_cohort_agreement
from cap_features.workflows import Outcome, write_result
from cap_features.workflows.inputs import NightFiles, Reading, trainable
from cap_features.workflows.learn import held_out_agreement, prepare_nights

_MEASURES = [
    "f1",
    "kappa",
    "auc",
    "event_f1",
    "subtype_macro_f1",
    "cap_rate_relative_error_percent",
]
_PUBLISHED = {
    "Published: You et al. 2022, healthy": {"f1": 0.68, "subtype_macro_f1": 0.60},
    "Published: You et al. 2022, NFLE": {"f1": 0.72},
    "Published: Mendonça et al. 2022": {"auc": 0.88, "cap_rate_relative_error_percent": 22.0},
}


def night_study(nights: list[NightFiles], out: Path, jobs: int | None) -> Outcome:
    nights = trainable(nights)
    prepared = prepare_nights(nights, Reading(), jobs)
    results = {
        "NightScorer": held_out_agreement(prepared, NightScorer()),
        "Built-in detector": held_out_agreement(prepared, None),
    }
    rows = results | _PUBLISHED
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="method"), _MEASURES)
    data = data_kind(any(night.training.simulated for night in prepared))
    page = Page("Whole-night scoring", data).table(table)
    page.text(
        "Means over nights, in NREM sleep, subject-wise. Both methods take the decoder's priors "
        "from the training folds; whole nights have no pooled folds. Published figures are "
        "from the papers' abstracts, on real EEG, with definitions that may differ from these."
    )
    for method, cohort in results.items():
        add_cohort_agreement(page.heading(method), cohort, [night.name for night in nights])
    write_result(out / "whole_night.json", data, results=results)
    return Outcome(data, [table], page.write(out / "whole_night.html"))
