"""Wake against N3 on real EEG: the check that the epoch classifiers learn."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

import cap_features as cf
from cap_features import datasets, deep, features, report, signal, workflows
from cap_features._settings import DEFAULT_CLASSIFIERS, PAPER_FOLDS, PHASE_EPOCH_S, STAGE_EPOCH_S
from cap_features.features import WaveletLike
from cap_features.studies._assessment import Assessment, assess
from cap_features.studies._assessment_page import (
    add_brier_scores,
    add_model_differences,
    add_reliability,
    add_selection_curves,
    ranking_records,
)
from cap_features.studies._phase_method import Classifiers, study_classifiers
from cap_features.studies._run import Folder, Run, fold_count, start_run
from cap_features.studies._tables import prediction_tables

if TYPE_CHECKING:
    from cap_features.features import EpochSet

WAKE_TASK = "wake against N3"
WAKE_PREPARATION = "the files' epochs as they are: not filtered, not scaled, no artefact removed."
_NETWORK_FOLDS = 3


@dataclass(frozen=True)
class WakeStudy:
    """Wake against N3, for which real labelled EEG is at hand. It is far easier than CAP.

    Parameters
    ----------
    wavelet, classifiers, log_scale, folds, random_state, selection_curve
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
    selection_curve: bool = False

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
        run.announce(len(classifiers) * folds, self.selection_curve)
        assessment = assess(
            classifiers,
            epochs,
            WAKE_TASK,
            folds=self.folds,
            with_curves=self.selection_curve,
            random_state=self.random_state,
            cache=run.cache,
        )
        return WakeResults(epochs, assessment)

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
        return WakeResults(epochs, Assessment(evaluations, explained={}, curves={}))


@dataclass(frozen=True)
class WakeResults:
    """All that a ``WakeStudy`` computes."""

    epochs: EpochSet
    assessment: Assessment  # networks are not explained


def _write(run: Run, results: WakeResults) -> workflows.Outcome:
    epochs = results.epochs
    assessment = results.assessment
    task = f"{WAKE_TASK}; {len(np.unique(epochs.groups))} people"
    page = run.page(f"Cross-validation: {WAKE_TASK}", epochs.origin, WAKE_PREPARATION)
    report.add_evaluations(page, assessment.evaluations, task)
    tables = [report.results_table(assessment.evaluations)]
    for name, explained in assessment.explained.items():
        report.add_explanation(page.heading(f"SHAP for {name}"), explained, epochs.rate, name, task)
    differences = assessment.model_differences
    if assessment.explained:
        name, explained = next(iter(assessment.explained.items()))
        shap_page = report.Page(f"SHAP: {name}, {' / '.join(explained.classes)}", epochs.origin)
        tables += workflows.write_shap_page(shap_page, explained, name, epochs.rate, run.out).tables
        add_model_differences(page, {WAKE_TASK: differences}, task)
    elif differences is not None:
        page.heading("Pretrained against from scratch").table(
            differences,
            caption=f"A pretrained network against the same one trained from scratch ({task}): "
            "means over unseen people, and their mean difference with its 95 % interval.",
        )
        tables.append(differences)
    add_brier_scores(page, {WAKE_TASK: assessment}, task)
    add_reliability(page, assessment, task)
    add_selection_curves(page, {task: assessment})
    return run.finish(
        page,
        "evaluation",
        tables,
        prediction_tables("wake", assessment.evaluations, epochs),
        task=WAKE_TASK,
        results=workflows.results_records(assessment.evaluations),
        rankings=ranking_records(assessment, epochs.rate),
        model_differences=[] if differences is None else differences.to_dict("records"),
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
