"""The tables of Sharma et al. (2023), and ours laid beside them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from cap_features import datasets, report, rules, workflows
from cap_features._labels import EPOCH_LABELS
from cap_features.errors import InputError
from cap_features.nights import NightFiles, ReadOptions
from cap_features.studies._tables import as_printed

if TYPE_CHECKING:
    from cap_features.features import EpochSet

PAPER = "Sharma et al. (2023), on real EEG"
SOURCE = (
    f"Published figures are from {PAPER}. The paper gives only pooled "
    "folds and the classifier that did best for the cohort, so they stand beside that row alone. "
    "It chose and tuned that classifier by its results, which flatters, and gives no settings."
)
_COUNTS_NOTE = (
    "The counts are of the scorings. Epochs without usable signal, and a night of the CAP Sleep "
    "Database whose scoring or EEG is another's, are not used."
)
TITLES = {"phase": "A against B", "subtype": "A1, A2 and A3"}
# Tables 1 and 2: epochs of A1, A2, A3 and B.
PUBLISHED_COUNTS = {
    "n1": (1013, 354, 548, 4788),
    "n2": (550, 327, 597, 3041),
    "n3": (285, 284, 494, 2930),
    "n5": (1307, 157, 377, 4221),
    "n10": (703, 159, 445, 1821),
    "n11": (796, 270, 386, 3187),
    "healthy": (4654, 1551, 2847, 19988),
    "insomnia": (3218, 1761, 4800, 20686),
    "narcolepsy": (2088, 977, 2635, 11113),
    "nfle": (25584, 12743, 24666, 136540),
    "plm": (4832, 3572, 8949, 34231),
    "rbd": (11230, 7350, 20620, 70201),
    "combined": (51606, 27954, 64517, 292759),
}


class Published(NamedTuple):
    table: int
    classifier: str
    accuracy: float
    kappa: float | None
    models: tuple[str, ...] = ()  # the names under which a study has that classifier

    def beside(self, model: str, split: str, measure: str) -> Decimal | None:
        """Its "accuracy" or "kappa", if ``model`` and ``split`` are those that it is of."""
        figure = getattr(self, measure)
        if figure is None or model not in self.models or split != "pooled":
            return None
        return as_printed(figure, 3 if measure == "accuracy" else 0)


PUBLISHED = {
    ("phase", "healthy"): Published(3, "bagged_trees", 0.9255, 0.828),
    ("phase", "insomnia"): Published(4, "knn", 0.8848, 0.731),
    ("phase", "narcolepsy"): Published(5, "knn", 0.943, 0.872),
    ("phase", "nfle"): Published(6, "bagged_trees", 0.864, 0.681),
    ("phase", "plm"): Published(7, "knn", 0.887, 0.742),
    ("phase", "rbd"): Published(8, "knn", 0.846, 0.66),
    ("phase", "combined"): Published(9, "bagged_trees", 0.836, 0.62),
    ("subtype", "healthy"): Published(10, "knn", 0.9285, 0.882),
    ("subtype", "insomnia"): Published(11, "knn", 0.8941, None),
    ("subtype", "narcolepsy"): Published(12, "knn", 0.939, 0.9),
    ("subtype", "nfle"): Published(13, "knn", 0.8092, 0.702),
    ("subtype", "plm"): Published(14, "knn", 0.88, 0.804),
    ("subtype", "rbd"): Published(15, "knn", 0.849, 0.751),
    ("subtype", "combined"): Published(16, "knn", 0.788, 0.665),
}
# By the table's number, a row for each true class in the order A, B or A1, A2, A3: the percent
# predicted as each class; then precision, recall and F1.
PUBLISHED_ROWS: dict[int, tuple[tuple[float, ...], ...]] = {
    3: ((89.6, 10.4, 0.87, 0.9, 0.88), (6.1, 93.9, 0.95, 0.94, 0.95)),
    4: ((78.9, 21.1, 0.84, 0.79, 0.81), (7.0, 93.0, 0.9, 0.93, 0.92)),
    5: ((89.0, 11.0, 0.94, 0.89, 0.91), (2.9, 97.1, 0.95, 0.97, 0.96)),
    6: ((75.4, 24.6, 0.8, 0.75, 0.78), (8.5, 91.5, 0.89, 0.92, 0.9)),
    7: ((79.8, 20.2, 0.86, 0.8, 0.83), (6.8, 93.2, 0.9, 0.93, 0.92)),
    8: ((74.8, 25.2, 0.81, 0.75, 0.78), (9.8, 90.2, 0.87, 0.9, 0.88)),
    9: ((71.3, 28.7, 0.77, 0.71, 0.74), (10.3, 89.7, 0.86, 0.9, 0.88)),
    10: (
        (94.5, 4.5, 1.1, 0.95, 0.94, 0.95),
        (12.8, 82.7, 4.4, 0.82, 0.83, 0.82),
        (1.7, 2.6, 95.7, 0.96, 0.96, 0.96),
    ),
    11: (
        (88.3, 6.2, 5.5, 0.9, 0.88, 0.89),
        (8.7, 79.8, 11.5, 0.8, 0.8, 0.8),
        (3.4, 3.0, 93.7, 0.92, 0.94, 0.93),
    ),
    12: (
        (94.5, 3.9, 1.6, 0.95, 0.95, 0.95),
        (8.4, 86.2, 5.4, 0.85, 0.86, 0.86),
        (1.2, 2.5, 96.3, 0.97, 0.96, 0.97),
    ),
    13: (
        (82.6, 10.4, 7.0, 0.82, 0.83, 0.82),
        (21.1, 67.3, 11.6, 0.67, 0.67, 0.67),
        (7.7, 6.1, 86.2, 0.87, 0.86, 0.86),
    ),
    14: (
        (87.0, 6.9, 6.1, 0.88, 0.87, 0.88),
        (8.5, 79.8, 11.7, 0.78, 0.8, 0.79),
        (3.0, 5.2, 91.8, 0.92, 0.92, 0.92),
    ),
    15: (
        (83.6, 7.9, 8.5, 0.82, 0.84, 0.83),
        (13.4, 73.4, 13.2, 0.74, 0.73, 0.74),
        (5.5, 4.8, 89.7, 0.91, 0.9, 0.9),
    ),
    16: (
        (79.9, 10.8, 9.2, 0.79, 0.8, 0.8),
        (20.4, 63.1, 16.4, 0.63, 0.63, 0.63),
        (8.0, 7.4, 84.6, 0.85, 0.85, 0.85),
    ),
}
_ROW_OF = {"A": 0, "B": 1, "A1": 0, "A2": 1, "A3": 2}


def add_classes(
    page: report.Page, results: workflows.Results, published: Published | None, task: str
) -> None:
    """The confusion matrix and the measures of each class, in the paper's form."""
    classes = next(iter(results.values())).classes.tolist()
    columns = [*(f"As {name} (%)" for name in classes), "precision", "recall", "f1"]
    rows = []
    for name in classes:
        for (model, split), result in results.items():
            counts = result.confusion_matrix.loc[name]
            measures = result.per_class.loc[name]
            rows.append(
                (name, model, split, *(100 * counts / counts.sum()), *measures[columns[-3:]])
            )
        if published:
            theirs = PUBLISHED_ROWS[published.table][_ROW_OF[name]]
            shares = [as_printed(share, 1) for share in theirs[:-3]]
            title = f"Published: {report.caption(published.classifier)}"
            rows.append((name, title, "pooled", *shares, *map(as_printed, theirs[-3:])))
    table = pd.DataFrame(rows, columns=["true_class", "model", "split", *columns])
    title = f"Each class, beside the paper's Table {published.table}" if published else "Each class"
    source = f"Published rows are from Table {published.table} of {PAPER}." if published else ""
    caption = (
        f"How each true class was predicted ({task}): the share of its epochs given to each class, "
        f"and its precision, recall and F1. {report.SPLIT_NOTE} {source}"
    )
    page.table(table, title, caption=caption)
    if published and published.kappa is None:
        page.text("The paper prints a kappa of 8.82 here; its own confusion matrix gives 0.83.")


def add_counts(page: report.Page, counts: pd.DataFrame, about: str) -> None:
    source = f"Published counts, of A1 / A2 / A3 / B, are from {PAPER}." * ("published" in counts)
    page.table(counts, caption=f"Epochs of 2 s in each class ({about}). {_COUNTS_NOTE} {source}")
    is_rbd_cohort = "published" in counts and counts.index.isin(["rbd", "combined"]).any()
    if is_rbd_cohort or set(datasets.TWIN_RECORDS) <= set(counts.index):
        page.text(f"{datasets.TWIN_NOTE} It stays in the counts, since the paper's include both.")


def night_counts(
    nights: Sequence[NightFiles], epochs: EpochSet, options: ReadOptions
) -> pd.DataFrame:
    """The epochs that each scoring holds, as the paper counts them, and how many were used."""
    rows = {}
    for night in nights:
        used = epochs.labels[epochs.nights == night.name]
        scored = _scored_labels(night, options)
        counts = Counter(used if scored is None else scored)
        rows[night.name] = {label: counts[label] for label in EPOCH_LABELS} | {"used": len(used)}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("record")


def has_published_counts(record: str, counts: pd.DataFrame) -> bool:
    return tuple(counts.loc[record, list(EPOCH_LABELS)]) == PUBLISHED_COUNTS.get(record)


def beside_published_counts(counts: pd.DataFrame, names: Sequence[str | None]) -> pd.DataFrame:
    published = [PUBLISHED_COUNTS.get(name or "") for name in names]
    if not any(published):
        return counts
    return counts.assign(published=[row and " / ".join(map(str, row)) for row in published])


def _scored_labels(night: NightFiles, options: ReadOptions) -> pd.Series | None:
    for path in filter(None, (night.expert, night.hypnogram, *night.beside)):
        with suppress(InputError):  # some can be read only with their recording
            labels = rules.phase_epochs(options.scoring(path))["label"]
            if len(labels):
                return labels
    return None
