"""The study of Toban et al. (2023): REM sleep under several wavelets."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from sklearn.base import clone

import cap_features as cf
from cap_features import datasets, deep, evaluation, marking, workflows
from cap_features._settings import CONTINUOUS_WAVELETS, PAPER_FOLDS, STAGE_EPOCH_S
from cap_features.errors import InputError, held_notes
from cap_features.io import key_of
from cap_features.nights import NightFiles, ReadOptions, load_scored_night, trainable
from cap_features.signal import quality
from cap_features.studies._reading import NightStudy
from cap_features.studies._rem_page import PUBLISHED, fold_rows, write_rem_results
from cap_features.studies._run import Folder, Records, Run, fold_count, start_run, subject_count

if TYPE_CHECKING:
    from cap_features.features import EpochSet


@dataclass(frozen=True)
class REMStudy(NightStudy):
    """``REMClassifier`` under several wavelets, pooled and subject-wise, and the filters it learns.

    Parameters
    ----------
    records : sequence of str, optional
        Nights by the name of their EDF, or as Sleep-EDF's "SC4001". By default all in the data.
    wavelets : sequence of str
        Discrete or real continuous wavelets of PyWavelets, "none", or "all" for the paper's 29.
    folds : int
        Fewer subject-wise ones where there are fewer subjects.
    max_epochs, search_iterations, device
        As in ``REMClassifier``.
    yasa : bool
        Give YASA's AUC for each subject beside ours. It needs the ``staging`` extra.
    parameters : dict, optional
        Further parameters of ``REMClassifier``.
    random_state : int
        Seeds the pooled folds and the networks.
    repair : bool
        First take out sweat, heartbeat and electrode pops. The paper does not.
    best_fold_filters : bool
        Take each wavelet's filters from its pooled fold with the best F1, as the paper does, and
        not from a further fit on all epochs. Without effect under a search, which changes their
        lengths.
    channel, unit, coding, epoch_length, columns, times, ecg, subject_column
        How the nights are read, as in ``load_epochs``.

    References
    ----------
    Toban et al. (2023), "REM Sleep Stage Identification with Raw Single-Channel EEG",
    Bioengineering 10, 1074.

    Examples
    --------
    >>> from cap_features.studies import REMStudy
    >>> study = REMStudy(wavelets=["all"]).as_published()
    >>> len(study.records), study.max_epochs, study.parameters["batch_size"]
    (12, 100, 2054)
    """

    records: Records = None
    wavelets: Sequence[str] = ("coif4", "db5", "none")
    _: KW_ONLY
    folds: int = PAPER_FOLDS
    max_epochs: int = 30
    search_iterations: int = 0
    device: str = "auto"
    yasa: bool = False
    parameters: Mapping[str, Any] | None = None
    random_state: int = 0
    repair: bool = True
    best_fold_filters: bool = False

    def as_published(self) -> Self:
        """With the paper's 12 nights and its training, and with filters from the best fold.

        That is 100 passes, a batch of 2,054, a tenth for validation and no class weights.

        Returns
        -------
        REMStudy
            A changed copy.
        """
        training = {"batch_size": 2054, "validation_fraction": 0.1, "balanced": False}
        return replace(
            self,
            records=datasets.PUBLISHED_REM_NIGHTS,
            max_epochs=100,
            parameters={**(self.parameters or {}), **training},
            best_fold_filters=True,
        )

    def run(
        self, data: Folder | None, out: Folder, *, hours: float = 1.5, jobs: int | None = None
    ) -> workflows.Outcome:
        """Run it, going on from whatever an earlier run finished in ``out``.

        Parameters
        ----------
        data : path or None
            A folder, BIDS dataset or manifest of staged nights. None runs on simulated nights.
        out : path
            The folder for the report, the JSON file and the kept fits.
        hours : float
            The length of each simulated night.
        jobs : int, optional
            Nights at once. By default one per core.

        Returns
        -------
        named tuple
            ``data`` ("real" or "simulated"), the main ``tables``, and the path of the ``report``.
        """
        with start_run(self, data, out, jobs) as run:
            results = self._compute(run, hours)
            return write_rem_results(run, results, self.repair)

    def _compute(self, run: Run, hours: float) -> REMResults:
        settings: dict[str, Any] = {
            "max_epochs": self.max_epochs,
            "search_iterations": self.search_iterations,
            "random_state": self.random_state,
        }
        settings |= {"device": self.device, "verbose": True, **(self.parameters or {})}
        models = {
            name: deep.REMClassifier(None if name == "none" else name, **settings)
            for name in wavelet_names(self.wavelets)
        }
        nights = run.nights(self.records, hours, default_records="plm", needs_marks=False)
        run.state_design(nights)
        nights = trainable(nights)
        subjects = subject_count(nights)
        splits = workflows.splits_for(subjects)
        from_best_fold = self.best_fold_filters and not settings["search_iterations"]
        further_fits = 0 if from_best_fold else 1
        run.announce(len(models) * (fold_count(self.folds, subjects, splits) + further_fits))
        epochs = workflows.load_rem_epochs(nights, run.options, repair=self.repair)
        rows = (epochs.X, epochs.y, epochs.groups)
        yasa = (
            np.concatenate([_yasa_rem_probability(night, run.options) for night in nights])
            if self.yasa
            else None
        )
        evaluations = {}
        histories = {}
        filters = {}
        # Each wavelet's filters have their own seed, or they would be alike by starting the same.
        for seed, (name, model) in enumerate(models.items(), self.random_state):
            if from_best_fold:
                model.set_params(random_state=seed)
            caches = {
                split: run.network_folds(f"rem-{name}-{split}", epochs.origin) for split in splits
            }
            for split, cache in caches.items():
                evaluations[name, split] = cf.evaluate(
                    model,
                    *rows,
                    split,
                    folds=self.folds,
                    random_state=self.random_state,
                    cache=cache,
                )
                histories[name, split] = cache.network(0).history_
            if from_best_fold:
                network = caches["pooled"].network(_best_fold(evaluations[name, "pooled"]))
            else:
                network = _fitted_on_all(run, f"rem-{name}", model, epochs, seed)
            filters[name] = network.filters_
        people = _by_person(evaluations[next(iter(models)), splits[-1]], epochs, yasa)
        return REMResults(
            models, nights, epochs, evaluations, histories, filters, from_best_fold, people
        )


@dataclass(frozen=True)
class REMResults:
    """All that a ``REMStudy`` computes. Keys are a wavelet's name, or that and the split."""

    models: dict[str, deep.REMClassifier]
    nights: list[NightFiles]
    epochs: EpochSet
    evaluations: workflows.Results
    histories: dict[tuple[str, str], list[dict[str, float]]]  # of the first fold
    filters: dict[str, dict[str, np.ndarray]]
    filters_from_best_fold: bool  # and else from a fit on all epochs
    people: pd.DataFrame  # under the first wavelet


def _best_fold(result: evaluation.Evaluation) -> int:
    """Return the first fold with the highest F1 for REM, counted from 0."""
    return int(np.argmax([row["f1"] or 0 for row in fold_rows(result)]))


def _fitted_on_all(
    run: Run, name: str, model: deep.REMClassifier, epochs: EpochSet, seed: int
) -> deep.REMClassifier:
    # Filters are compared tap by tap, so this fit keeps the paper's kernel lengths.
    model = clone(model).set_params(search_iterations=0, random_state=seed)
    rows = (epochs.X, epochs.y, epochs.groups)
    return run.networks.fitted(name, key_of(model, rows), epochs.origin, partial(model.fit, *rows))


def _by_person(
    result: evaluation.Evaluation, epochs: EpochSet, yasa: np.ndarray | None
) -> pd.DataFrame:
    """Each person's epochs and AUC, and given its probabilities YASA's AUC."""
    is_rem = epochs.y == "R"
    people = result.per_subject[["count", "auc"]].astype({"auc": float})
    people.insert(1, "rem_count", pd.Series(is_rem).groupby(epochs.groups).sum())
    if yasa is not None:
        masks = [epochs.groups == person for person in people.index]
        people["yasa_auc"] = [evaluation.auc(is_rem[mask], yasa[mask]) for mask in masks]
    return people


def wavelet_names(wavelets: Sequence[str]) -> list[str]:
    """Check the names of wavelets, and put the paper's 29 settings in the place of "all"."""
    import pywt

    wavelets = [wavelets] if isinstance(wavelets, str) else wavelets
    names = [
        name for word in wavelets for name in (PUBLISHED if word == "all" else [word or "none"])
    ]
    known = ("none", *CONTINUOUS_WAVELETS, *pywt.wavelist(kind="discrete"))
    unknown = [name for name in names if name not in known]
    if unknown or not names:
        raise InputError(
            f"{unknown} are not discrete or real continuous wavelets of PyWavelets. Give such as "
            "coif4 or morl, none, or all."
        )
    return list(dict.fromkeys(names))


def _yasa_rem_probability(files: NightFiles, options: ReadOptions) -> np.ndarray:
    """Return YASA's probability of REM for the epochs that ``make_rem_epochs`` keeps."""
    with held_notes():  # given when the night was first read
        recording, scoring = load_scored_night(files, options)
        onsets = deep.labelled_epochs(recording, scoring)[1]
    probability = marking.yasa_stages(quality.clean_signal(recording)).proba["REM"].to_numpy()
    return probability[
        np.minimum(np.rint(onsets / STAGE_EPOCH_S).astype(int), len(probability) - 1)
    ]
