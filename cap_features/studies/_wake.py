"""Wake against N3 on real EEG: the check that the epoch classifiers learn."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cap_features import datasets, deep, evaluation, report, signal, workflows
from cap_features._settings import DEFAULT_CLASSIFIERS, PAPER_FOLDS, PHASE_EPOCH_S, STAGE_EPOCH_S
from cap_features.features import WaveletHjorth, WaveletLike
from cap_features.studies._run import Folder, Run, fold_count
from cap_features.studies._tables import prediction_tables
from cap_features.workflows import learn

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator

WAKE_TASK = "wake against N3"
_EXPLAINED_ROWS = 300
_NETWORK_FOLDS = 3


@dataclass(frozen=True)
class WakeStudy:
    """Wake against N3, for which real labelled EEG is at hand. It is far easier than CAP.

    Parameters
    ----------
    wavelet, classifiers, log_scale, folds, random_state
        As in ``PhaseStudy``.
    scalogram : bool
        Instead, train a network from scratch on whole 30 s epochs, in three subject-wise folds.
    architecture, max_epochs, device
        For that network, as in ``ScalogramClassifier``.
    weights : str or path, optional
        As in ``ScalogramClassifier``. The network is then also trained from these, on the same
        folds, and the two are compared person by person.

    Examples
    --------
    >>> from cap_features.studies import WakeStudy
    >>> WakeStudy("db6", ["knn"]).folds
    10
    """

    wavelet: WaveletLike = None
    classifiers: Sequence[str | BaseEstimator] = DEFAULT_CLASSIFIERS
    _: KW_ONLY
    log_scale: bool = True
    folds: int = PAPER_FOLDS
    scalogram: bool = False
    max_epochs: int = 5
    device: str = "auto"
    architecture: str = "mobilenet_v2"
    weights: str | Path | None = None
    random_state: int = 0

    def run(self, data: Folder, out: Folder) -> workflows.Outcome:
        """Run it, going on from whatever an earlier run finished in ``out``.

        Parameters
        ----------
        data : path
            A folder with one .npz file a person, of 30 s epochs: ``digital``, ``gain``,
            ``offset``, ``rate`` and ``stage``.
        out : path
            The folder for ``evaluation.html`` and ``shap.html``.

        Returns
        -------
        named tuple
            As from ``PhaseStudy.run``.
        """
        if self.scalogram:
            return self._run_network(Path(data), Run(self, data, Path(out) / "scalogram"))
        classifiers = learn.on_features(
            self.classifiers, log_scale=self.log_scale, seed=self.random_state
        )
        run = Run(self, data, out)
        features = wake_features(Path(data), self.wavelet)
        people = record_people(run, Path(data))
        run.announce(
            len(classifiers) * fold_count(self.folds, people, learn.splits_for(people)) + 1
        )
        with run.noting():
            results = learn.cross_validate(
                features,
                WAKE_TASK,
                classifiers,
                folds=self.folds,
                cache=run.cache,
                seed=self.random_state,
            )
        name, model = next(iter(classifiers.items()))
        explanation = learn.explain_task(
            features,
            WAKE_TASK,
            model,
            max_rows=_EXPLAINED_ROWS,
            cache=run.cache,
            random_state=self.random_state,
        )
        title = f"{name}, {' / '.join(explanation.output_names)}"
        ranking = learn.report_explanation(explanation, title, "real", features.rate, run.out)
        page = _page(run, results).heading(f"SHAP for {name}")
        report.add_explanation(page, explanation, features.rate)
        return _finish(run, page, results, features.places(WAKE_TASK), ranking.tables)

    def _run_network(self, folder: Path, run: Run) -> workflows.Outcome:
        names, epochs, rates, stages = zip(*datasets.read_people(folder), strict=True)
        starts: dict[str, str | Path | None] = {self.architecture: None}
        if self.weights:
            starts[f"{self.architecture}, pretrained"] = self.weights
            run.weights(self.weights)
        run.announce(len(starts) * min(_NETWORK_FOLDS, record_people(run, folder)))
        subjects = np.repeat(names, list(map(len, epochs)))
        given = (np.concatenate(epochs), np.concatenate(stages), subjects)
        results = {}
        for name, weights in starts.items():
            model = deep.ScalogramClassifier(
                self.architecture,
                weights=weights,
                rate=rates[0],
                max_epochs=self.max_epochs,
                device=self.device,
                verbose=True,
                random_state=self.random_state,
            )
            results[name, "subject"] = evaluation.evaluate(
                model,
                *given,
                folds=_NETWORK_FOLDS,
                cache=run.network_folds(f"{model.architecture}-subject", "real"),
            )
        page, tables = _page(run, results), []
        if self.weights:
            tables = [evaluation.compare_models({name: r for (name, _), r in results.items()})]
            page.heading("Pretrained against from scratch").table(tables[0]).text(
                "Means over people, and their mean difference with its 95 % interval."
            )
        onsets = np.concatenate([STAGE_EPOCH_S * np.arange(len(own)) for own in epochs])
        places = pd.DataFrame({"night": subjects, "onset": onsets})
        return _finish(run, page, results, places, tables)


def _page(run: Run, results: learn.Results) -> report.Page:
    page = run.page(f"Cross-validation: {WAKE_TASK}", "real")
    report.add_evaluations(page, results)
    return page


def _finish(
    run: Run,
    page: report.Page,
    results: learn.Results,
    places: pd.DataFrame,
    tables: list[pd.DataFrame],
) -> workflows.Outcome:
    return run.finish(
        page,
        "evaluation",
        [report.results_table(results), *tables],
        prediction_tables("wake", results, places),
        task=WAKE_TASK,
        results=learn.results_records(results),
    )


def record_people(run: Run, folder: Path) -> int:
    """Note each person's file among the run's records, and count them."""
    return len([run.record(path.stem, path.stem, [path]) for path in sorted(folder.glob("*.npz"))])


def wake_features(
    folder: Path, wavelet: WaveletLike = None, rate: float | None = None
) -> learn.FeatureSet:
    """Compute the 18 features of each person's 2 s pieces of wake and N3.

    They are unfiltered and unscaled, since the epochs are not one continuous signal. For the same
    reason, an onset counts only the seconds of the person's earlier epochs.
    """
    tables = []
    for name, epochs, own_rate, stages in datasets.read_people(folder):
        if rate not in (None, own_rate):
            epochs = np.array([signal.resample(epoch, own_rate, rate) for epoch in epochs])
        pieces = epochs.reshape(-1, round(PHASE_EPOCH_S * (rate or own_rate)))
        table = pd.DataFrame(WaveletHjorth(wavelet).fit_transform(pieces), columns=learn.FEATURES)
        labels = np.repeat(stages, len(pieces) // len(epochs))
        tables.append(
            table.assign(
                name=name, subject=name, onset=PHASE_EPOCH_S * table.index, label=labels
            ).assign(rate_hz=rate or own_rate, data="real")
        )
    return learn.FeatureSet(pd.concat(tables), {})
