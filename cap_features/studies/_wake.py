"""Wake against N3 on real EEG: the check that the epoch classifiers learn."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

import cap_features as cf
from cap_features import datasets, deep, explanation, features, report, signal, workflows
from cap_features._settings import DEFAULT_CLASSIFIERS, PAPER_FOLDS, PHASE_EPOCH_S, STAGE_EPOCH_S
from cap_features.features import WaveletLike
from cap_features.studies._phase_method import Classifiers, study_classifiers
from cap_features.studies._run import Folder, Run, fold_count, start_run
from cap_features.studies._tables import prediction_tables

if TYPE_CHECKING:
    import shap

    from cap_features.features import EpochSet

WAKE_TASK = "wake against N3"
WAKE_PREPARATION = "the files' epochs as they are: not filtered, not scaled, no artefact removed."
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
    classifiers: Classifiers = DEFAULT_CLASSIFIERS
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
            out = Path(out) / "scalogram"
        with start_run(self, data, out) as run:
            compute = self._compute_networks if self.scalogram else self._compute
            results = compute(run, Path(data))
            return _write(run, results)

    def _compute(self, run: Run, folder: Path) -> WakeResults:
        classifiers = study_classifiers(self.classifiers, self)
        epochs = wake_features(folder, self.wavelet)
        people = record_people(run, folder)
        folds = fold_count(self.folds, people, workflows.splits_for(people))
        run.announce(len(classifiers) * folds + 1)
        evaluations = workflows.evaluate_each(
            classifiers,
            epochs,
            WAKE_TASK,
            folds=self.folds,
            random_state=self.random_state,
            cache=run.cache,
        )
        shap_values = explanation.explain_held_out(
            next(iter(classifiers.values())),
            epochs.X,
            epochs.y,
            max_rows=_EXPLAINED_ROWS,
            random_state=self.random_state,
            cache=run.cache,
        )
        return WakeResults(epochs, evaluations, shap_values=shap_values)

    def _compute_networks(self, run: Run, folder: Path) -> WakeResults:
        people = [_person_epochs(*person, STAGE_EPOCH_S) for person in datasets.read_people(folder)]
        epochs = features.EpochSet.joined(people)
        starts: dict[str, str | Path | None] = {self.architecture: None}
        if self.weights:
            starts[f"{self.architecture}, pretrained"] = self.weights
            run.record_weights(self.weights)
        run.announce(len(starts) * min(_NETWORK_FOLDS, record_people(run, folder)))
        by_name = {}
        for name, weights in starts.items():
            model = deep.ScalogramClassifier(
                self.architecture,
                weights=weights,
                rate=epochs.rate,
                max_epochs=self.max_epochs,
                device=self.device,
                verbose=True,
                random_state=self.random_state,
            )
            cache = run.network_folds(f"{self.architecture}-subject", epochs.origin)
            by_name[name] = cf.evaluate(
                model, epochs.X, epochs.y, epochs.groups, folds=_NETWORK_FOLDS, cache=cache
            )
        evaluations = {(name, "subject"): result for name, result in by_name.items()}
        comparison = cf.compare_models(by_name) if self.weights else None
        return WakeResults(epochs, evaluations, comparison=comparison)


@dataclass(frozen=True)
class WakeResults:
    """All that a ``WakeStudy`` computes."""

    epochs: EpochSet
    evaluations: workflows.Results
    shap_values: shap.Explanation | None = None  # of the first classifier
    comparison: pd.DataFrame | None = None  # of a pretrained network with one from scratch


def _write(run: Run, results: WakeResults) -> workflows.Outcome:
    epochs = results.epochs
    page = run.page(f"Cross-validation: {WAKE_TASK}", epochs.origin, WAKE_PREPARATION)
    report.add_evaluations(page, results.evaluations)
    tables = [report.results_table(results.evaluations)]
    if results.shap_values is not None:
        name, _ = next(iter(results.evaluations))
        report.add_explanation(page.heading(f"SHAP for {name}"), results.shap_values, epochs.rate)
        classes = " / ".join(results.shap_values.output_names)
        shap_page = report.Page(f"SHAP: {name}, {classes}", epochs.origin)
        ranking = workflows.write_shap_page(shap_page, results.shap_values, epochs.rate, run.out)
        tables += ranking.tables
    if results.comparison is not None:
        page.heading("Pretrained against from scratch").table(results.comparison)
        page.text("Means over people, and their mean difference with its 95 % interval.")
        tables.append(results.comparison)
    return run.finish(
        page,
        "evaluation",
        tables,
        prediction_tables("wake", results.evaluations, epochs),
        task=WAKE_TASK,
        results=workflows.results_records(results.evaluations),
    )


def record_people(run: Run, folder: Path) -> int:
    """Note each person's file among the run's records, and count them."""
    paths = sorted(folder.glob("*.npz"))
    for path in paths:
        run.record(path.stem, path.stem, [path])
    return len(paths)


def wake_features(folder: Path, wavelet: WaveletLike = None, rate: float | None = None) -> EpochSet:
    """Compute the 18 features of each person's 2 s pieces of wake and N3.

    They are unfiltered and unscaled, since the epochs are not one continuous signal.
    """
    people = []
    for name, samples, recorded_rate, stages in datasets.read_people(folder):
        new_rate = rate or recorded_rate
        if new_rate != recorded_rate:
            samples = np.array([signal.resample(row, recorded_rate, new_rate) for row in samples])
        pieces = samples.reshape(-1, round(PHASE_EPOCH_S * new_rate))
        table = features.compute_features(cf.WaveletHjorth(wavelet), pieces)
        labels = np.repeat(stages, len(pieces) // len(samples))
        people.append(_person_epochs(name, table, new_rate, labels, PHASE_EPOCH_S))
    return features.EpochSet.joined(people)


def _person_epochs(
    name: str, X: np.ndarray | pd.DataFrame, rate: float, stages: np.ndarray, seconds: int
) -> EpochSet:
    """The signal is not continuous, so an onset counts only the seconds of earlier epochs."""
    onsets = seconds * np.arange(len(X))
    return features.EpochSet.of(
        X, stages, groups=name, nights=name, onsets=onsets, origins="real", rate=rate
    )
