"""Wake against N3 on real EEG: the check that the epoch classifiers learn."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cap_features import datasets, deep, models, signal, workflows
from cap_features._settings import DEFAULT_CLASSIFIERS, PAPER_FOLDS, PHASE_EPOCH_S
from cap_features.studies._study import Folder, Run, fold_count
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
    wavelet, classifiers, log_scale, folds
        As in ``PhaseStudy``.
    scalogram : bool
        Instead, train MobileNetV2 from scratch on whole 30 s epochs, in three subject-wise folds.
    max_epochs, device
        For that network, as in ``ScalogramClassifier``.

    Examples
    --------
    >>> from cap_features.studies import WakeStudy
    >>> WakeStudy("db6", ["knn"]).folds
    10
    """

    wavelet: models.WaveletLike = None
    classifiers: Sequence[str | BaseEstimator] = DEFAULT_CLASSIFIERS
    _: KW_ONLY
    log_scale: bool = True
    folds: int = PAPER_FOLDS
    scalogram: bool = False
    max_epochs: int = 5
    device: str = "auto"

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
            return self._run_network(Path(data), Run(data, Path(out) / "scalogram"))
        classifiers, run = (
            learn.on_features(self.classifiers, log_scale=self.log_scale),
            Run(data, out),
        )
        features = wake_features(Path(data), self.wavelet)
        people = features.table["subject"].nunique()
        run.announce(
            len(classifiers) * fold_count(self.folds, people, learn.splits_for(people)) + 1
        )
        results = learn.cross_validate(
            features, WAKE_TASK, classifiers, folds=self.folds, checkpoints=run.checkpoints
        )
        outcome = learn.write_evaluation(results, features.data, WAKE_TASK, run.out)
        name, model = next(iter(classifiers.items()))
        explanation = learn.explain_held_out(
            features, WAKE_TASK, model, _EXPLAINED_ROWS, run.checkpoints
        )
        title = f"{name}, {' / '.join(explanation.output_names)}"
        ranking = learn.report_explanation(
            explanation, title, features.data, features.rate, run.out
        )
        return outcome._replace(tables=outcome.tables + ranking.tables)

    def _run_network(self, folder: Path, run: Run) -> workflows.Outcome:
        names, epochs, rates, stages = zip(*datasets.read_people(folder), strict=True)
        run.announce(min(_NETWORK_FOLDS, len(names)))
        given = (
            np.concatenate(epochs),
            np.concatenate(stages),
            np.repeat(names, list(map(len, epochs))),
        )
        model = deep.ScalogramClassifier(
            weights=None,
            rate=rates[0],
            max_epochs=self.max_epochs,
            device=self.device,
            verbose=True,
        )
        result, _ = run.checkpoints.cross_validate_network(
            model.architecture, "real", model, given, "subject", folds=_NETWORK_FOLDS
        )
        return learn.write_evaluation(
            {(model.architecture, "subject"): result}, "real", WAKE_TASK, run.out
        )


def wake_features(
    folder: Path, wavelet: models.WaveletLike = None, rate: float | None = None
) -> learn.FeatureSet:
    """Unfiltered and unscaled, since these epochs are not one continuous signal."""
    tables = []
    for name, epochs, own_rate, stages in datasets.read_people(folder):
        if rate not in (None, own_rate):
            epochs = np.array([signal.resample(epoch, own_rate, rate) for epoch in epochs])
        pieces = epochs.reshape(-1, round(PHASE_EPOCH_S * (rate or own_rate)))
        table = pd.DataFrame(
            models.WaveletHjorth(wavelet).fit_transform(pieces), columns=learn.FEATURES
        )
        labels = np.repeat(stages, len(pieces) // len(epochs))
        tables.append(
            table.assign(subject=name, label=labels, rate_hz=rate or own_rate, data="real")
        )
    return learn.FeatureSet(pd.concat(tables), {})
