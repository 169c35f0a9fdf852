"""The study of Dumitrescu et al. (2021): a grid of networks, distributions, and the recursion."""

from __future__ import annotations

import timeit
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

from cap_features import datasets, deep, evaluation, report, signal, workflows
from cap_features.errors import check_choice
from cap_features.io import key_of
from cap_features.recording import data_kind
from cap_features.studies._preparation import repair_words
from cap_features.studies._run import Folder, Run, start_run
from cap_features.studies._tables import as_printed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Tables 2 to 4: cost and accuracy (%) in training, and then in testing.
_PUBLISHED = {
    "arctan": {
        8: (0.67, 67.87, 0.35, 98.3),
        16: (0.67, 64.53, 0.31, 95.67),
        32: (0.55, 72.79, 0.31, 92.62),
        64: (0.58, 74.31, 0.33, 88.53),
        128: (0.52, 78.25, 0.34, 87.38),
        256: (0.55, 71.13, 0.35, 94.17),
    },
    "tanh": {
        8: (0.57, 75.57, 0.35, 87.05),
        16: (0.58, 72.0, 0.32, 90.18),
        32: (0.58, 73.29, 0.46, 88.62),
        64: (0.56, 74.56, 0.34, 87.18),
        128: (0.54, 74.23, 0.38, 85.65),
        256: (0.55, 75.83, 0.38, 89.97),
    },
    "sigmoid": {
        8: (0.52, 72.87, 0.35, 94.65),
        16: (0.52, 74.0, 0.38, 84.65),
        32: (0.58, 72.89, 0.41, 84.62),
        64: (0.53, 74.0, 0.38, 93.23),
        128: (0.58, 64.25, 0.38, 82.35),
        256: (1.55, 52.63, 0.75, 90.17),
    },
}
_PAPERS_NETWORK = ("arctan", 6, 8)
_SIMULATED_PEOPLE = 10
_CHIRP_RATE = 64
_TITLES = (
    "Spectrogram",
    "Smoothed pseudo Wigner-Ville",
    "Born-Jordan",
    "Choi-Williams",
    "Zhao-Atlas-Marks",
    "Reassigned smoothed pseudo Wigner-Ville",
)


class _Fold(NamedTuple):
    events: np.ndarray  # hits, marked events and found ones
    predictions: pd.DataFrame
    training: tuple[float, np.ndarray]  # the summed cost, and the confusion matrix
    test: tuple[float, np.ndarray]
    validation_loss: float


_Folds = dict[tuple[str, int, int], list[_Fold]]


class KComplexResults(NamedTuple):
    """All that a ``KComplexStudy`` computes."""

    excerpts: list[workflows.Excerpt]
    origin: str
    folds: _Folds
    rows: list[dict[str, object]]  # the measures of each network
    by_width: pd.DataFrame


@dataclass(frozen=True, kw_only=True)
class KComplexStudy:
    """A grid of ``KComplexDetector`` networks, in five subject-wise folds.

    Parameters
    ----------
    activations, depths, widths : sequence
        Every combination is tried.
    convolutional : bool
        Put a convolution in front of each network.
    max_epochs : int
        Most passes over the data.
    parameters : dict, optional
        Further parameters of ``KComplexDetector``, for its network and training.
    random_state : int
        Seeds the networks.
    repair : bool
        First take out sweat, heartbeat and electrode pops. The paper does not.

    References
    ----------
    Dumitrescu et al. (2021), "Automatic Detection of K-Complexes Using the Cohen Class
    Recursiveness and Reallocation Method and Deep Neural Networks with EEG Signals", Sensors 21,
    7230.

    Examples
    --------
    >>> from cap_features.studies import KComplexStudy
    >>> study = KComplexStudy(activations=["tanh"], depths=[2], widths=[8], max_epochs=1)
    >>> study.run(None, "results", hours=0.1).tables[0]["depth"].tolist()
    [2]
    """

    activations: Sequence[str] = ("arctan", "tanh", "sigmoid")
    depths: Sequence[int] = (1, 2, 3, 4, 5, 6, 7)
    widths: Sequence[int] = (8, 16, 32, 64, 128, 256)
    convolutional: bool = False
    max_epochs: int = 60
    parameters: Mapping[str, Any] | None = None
    random_state: int = 0
    repair: bool = True

    def run(self, data: Folder | None, out: Folder, *, hours: float = 0.5) -> workflows.Outcome:
        """Run it, going on from whatever an earlier run finished in ``out``.

        Parameters
        ----------
        data : path or None
            The folder of the DREAMS K-complex database. None runs on simulated excerpts.
        out : path
            The folder for the report, the JSON file and the kept fits.
        hours : float
            The length of each simulated excerpt.

        Returns
        -------
        named tuple
            ``data`` ("real" or "simulated"), the main ``tables``, and the path of the ``report``.
        """
        with start_run(self, data, out) as run:
            results = self._compute(run, hours)
            return self._write(run, results)

    def _compute(self, run: Run, hours: float) -> KComplexResults:
        settings = self._settings()
        grid = list(dict.fromkeys(product(self.activations, self.depths, self.widths)))
        if not grid:
            raise ValueError("the grid is empty; give an activation, a depth and a width.")
        if run.data is None:
            marked = list(workflows.simulated_marked(_SIMULATED_PEOPLE, hours, seed=1))
            run.record_hours(hours)
        else:
            marked = list(datasets.read_excerpts(run.data))
            for name, _, _ in marked:
                files = (f"{name}.txt", f"Visual_scoring1_{name}.txt")
                run.record(name, name, [run.data / file for file in files])
        run.announce(len(grid) * min(workflows.K_COMPLEX_FOLDS, len(marked)))
        excerpts = workflows.prepare_excerpts(marked, repair=self.repair)
        origin = data_kind(any(excerpt.simulated for excerpt in excerpts))
        splits = workflows.excerpt_folds(excerpts)
        content = key_of(excerpts)
        folds: _Folds = {}
        for shape in tqdm(grid, "Architectures", unit="network"):
            sizes = dict(zip(("activation", "depth", "width"), shape, strict=True))
            unfitted = deep.KComplexDetector(**settings | sizes)
            folds[shape] = []
            for number, (seen, unseen) in enumerate(splits, 1):
                name = "k-complex-{}-{}x{}-fold{}".format(*shape, number)
                fit = partial(workflows.fit_detector, seen, unfitted)
                model = run.networks.fitted(name, key_of(unfitted, content, number), origin, fit)
                folds[shape].append(_fold_results(model, seen, unseen))
        rows = [
            {"activation": activation, "depth": depth, "width": width}
            | workflows.event_metrics(fold.events for fold in shape_folds)
            | _segment_measures(shape_folds)
            for (activation, depth, width), shape_folds in folds.items()
        ]
        return KComplexResults(excerpts, origin, folds, rows, _by_width(folds))

    def _write(self, run: Run, results: KComplexResults) -> workflows.Outcome:
        excerpts = results.excerpts
        folds = results.folds
        by_width = results.by_width
        table = pd.DataFrame(results.rows).iloc[:, :6]
        shown = _PAPERS_NETWORK if _PAPERS_NETWORK in folds else next(iter(folds))
        page = run.page(
            "K-complex detection",
            results.origin,
            f"8 s segments of EEG in microvolts. {repair_words(self.repair)}",
        )
        method = (
            f"{sum(len(excerpt.marks) for excerpt in excerpts)} marked K-complexes in "
            f"{len(excerpts)} subjects, each tested unseen, "
            f"{'with' if self.convolutional else 'without'} the convolutional front. The default, "
            "6 × 8 arctan, was fixed beforehand; the best row is chosen after the fact and "
            "flatters."
        )
        page.table(table, "Events", caption=f"Detection of K-complexes as events: {method}")
        page.heading("Segments (Tables 2–4)").table(
            by_width,
            caption="Classification of candidate waves as K-complexes, by the network's width. "
            "Cost is the mean cross-entropy. In each fold the validation loss chooses the depth. "
            "Published figures are from Dumitrescu et al. (2021), on 389 private, pre-cut segments "
            "with the model chosen on the test set, and are not comparable.",
        )
        page.text(_differences(deep.KComplexDetector(**self._settings())))
        classes = _add_classes(page.heading("Classes (Tables 5–6)"), shown, folds[shown])
        page.heading("Cohen-class distributions (Figures 5–9)")
        page.figure(
            _chirp_figure(),
            "Time-frequency distributions of two synthetic chirps, one linear and one quadratic. "
            "The paper's signal is one linear chirp; two also show the interference between them.",
            data="simulated",
        )
        page.heading("Gain of the recursion (Figure 10)").figure(
            report.curves_figure(_recursion_gains(), logarithmic=True),
            "Time for the reassigned distribution of 1,024 samples by the direct sum, over that "
            "by the recursion, as measured in this run. Above the dotted line the recursion is "
            "faster.",
            data="simulated",
        )
        return run.finish(
            page,
            "k_complex",
            [table, by_width],
            (
                ("{} {}x{}".format(*shape), _predictions(shape_folds))
                for shape, shape_folds in folds.items()
            ),
            results=results.rows,
            by_width=by_width.to_dict("records"),
            classes=classes,
            convolutional=self.convolutional,
        )

    def _settings(self) -> dict[str, Any]:
        more = dict(self.parameters or {})
        fixed = sorted({"rate", "mains", "window", "activation", "depth", "width"} & set(more))
        if fixed:
            raise ValueError(
                f"the study sets {', '.join(fixed)} itself; leave it out of parameters."
            )
        for activation in self.activations:
            check_choice("activation", activation, _PUBLISHED)
        return {
            "device": "cpu",
            "max_epochs": self.max_epochs,
            "convolutional": self.convolutional,
            "random_state": self.random_state,
        } | more


def _differences(model: deep.KComplexDetector) -> str:
    return (
        "How ours differs from the paper. It trains for 100 passes in batches of 1, names a "
        "learning rate of 0.00001, and tests on 39 of its segments. Ours trains for up to "
        f"{model.max_epochs} passes in batches of {model.batch_size}, at a rate of "
        f"{model.learning_rate:g} with momentum and weight decay, stops early, and is tested on "
        "unseen subjects. Our segments lie around peaks of the slow-wave envelope, and their "
        "distribution is pooled into 9 bands by 11 spans. The paper's mains notch is not applied: "
        "the study works at 100 Hz, and the network sees nothing above 20 Hz."
    )


def _fold_results(
    model: deep.KComplexDetector, seen: list[workflows.Excerpt], unseen: list[workflows.Excerpt]
) -> _Fold:
    return _Fold(
        workflows.event_counts(model, unseen),
        workflows.candidate_predictions(model, unseen),
        workflows.segment_results(model, seen),
        workflows.segment_results(model, unseen),
        min(row.get("valid_loss", row["train_loss"]) for row in model.history_),
    )


def _predictions(folds: list[_Fold]) -> pd.DataFrame:
    return pd.concat(fold.predictions.assign(fold=number) for number, fold in enumerate(folds))


def _segment_measures(folds: list[_Fold]) -> dict[str, float]:
    measures = {}
    for part in ("training", "test"):
        cost, matrix = (
            np.sum([getattr(fold, part)[index] for fold in folds], axis=0) for index in (0, 1)
        )
        measures[f"{part}_cost"] = cost / matrix.sum()
        measures[f"{part}_accuracy_percent"] = 100 * np.trace(matrix) / matrix.sum()
    return measures


def _by_width(folds: _Folds) -> pd.DataFrame:
    rows = []
    for activation, width in dict.fromkeys((shape[0], shape[2]) for shape in folds):
        rivals = [
            shape_folds for shape, shape_folds in folds.items() if shape[::2] == (activation, width)
        ]
        chosen = [min(fold, key=lambda f: f.validation_loss) for fold in zip(*rivals, strict=True)]
        ours = _segment_measures(chosen)
        published = _PUBLISHED[activation].get(width, [None] * 4)
        theirs = {
            f"published_{key}": value and as_printed(value, 2)
            for key, value in zip(ours, published, strict=True)
        }
        rows.append({"activation": activation, "width": width} | ours | theirs)
    return pd.DataFrame(rows)


def _add_classes(
    page: report.Page, shape: tuple[str, int, int], folds: list[_Fold]
) -> dict[str, evaluation.Measures]:
    matrix = np.sum([fold.test[1] for fold in folds], axis=0)
    names = ("other wave", "K-complex")
    classes = {
        name: {"count": counts.sum()}
        | {
            f"As {to} (%)": 100 * count / (counts.sum() or np.nan)
            for to, count in zip(names, counts, strict=True)
        }
        | evaluation.class_metrics(matrix, index)
        for index, (name, counts) in enumerate(zip(names, matrix, strict=True))
    }
    table = pd.DataFrame.from_dict(classes, orient="index").rename_axis("true_class")
    network = "{1} × {2} {0}".format(*shape)
    page.table(
        table,
        f"Held-out segments, for {network}",
        caption=f"Held-out candidate waves, as classified by the {network} network. Always giving "
        f"the commoner class would have an accuracy of {table['count'].max() / matrix.sum():.1%}.",
    )
    page.text(
        "The paper's tables, for its convolutional network, have three classes that it does not "
        "define, with a mean precision of 0.98, recall of 0.95 and F1 of 0.96."
    )
    return classes


def _chirp_figure() -> Figure:
    from scipy.signal import chirp

    time = np.arange(6 * _CHIRP_RATE) / _CHIRP_RATE
    chirps = chirp(time, 3, 6, 16) + chirp(time, 13, 6, 29, "quadratic")
    return report.distributions_figure(
        {
            title: signal.time_frequency(chirps, _CHIRP_RATE, kind, lag_window=1.0)
            for title, kind in zip(_TITLES, signal.DISTRIBUTIONS, strict=True)
        },
        _CHIRP_RATE,
    )


def _recursion_gains() -> dict[str, pd.DataFrame]:
    analytic = np.random.default_rng(0).normal(size=(1024, 2)) @ np.array([1, 1j])

    def gains(reach: int, lags: int) -> dict[str, float]:
        def seconds(window: str, smoother: Any) -> float:
            work = partial(signal.reassigned, analytic, window, reach, lags, 2 * lags, smoother)
            return min(timeit.repeat(work, number=1, repeat=2))

        return {
            w: seconds(w, signal.smooth_directly) / seconds(w, signal.smooth)
            for w in signal.WINDOWS
        }

    tables = {
        "With 64 lags": (
            "Half-length of the time window",
            {n: gains(n, 64) for n in (8, 32, 128, 512)},
        ),
        "With a half-length of 32": ("Lags", {n: gains(32, n) for n in (16, 32, 64, 128)}),
    }
    return {title: pd.DataFrame(rows).T.rename_axis(axis) for title, (axis, rows) in tables.items()}
