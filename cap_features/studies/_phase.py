"""The study of Sharma et al. (2023) on one cohort."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import chain
from typing import TYPE_CHECKING

import pandas as pd

from cap_features import datasets, report, workflows
from cap_features._settings import DEFAULT_CLASSIFIERS, PAPER_FOLDS, PAPER_RATE, TASKS
from cap_features.features import WaveletLike, wavelet_of
from cap_features.nights import trainable
from cap_features.studies._phase_method import PhaseMethod
from cap_features.studies._run import Folder, Records, Run
from cap_features.studies._sharma_tables import (
    PUBLISHED,
    SOURCE,
    TITLES,
    Published,
    add_classes,
    beside_published_counts,
    night_counts,
)
from cap_features.studies._tables import prediction_tables
from cap_features.workflows import learn

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator


@dataclass(frozen=True)
class PhaseStudy:
    """A against B, and A1/A2/A3, from wavelet-Hjorth features: pooled, subject-wise and explained.

    Parameters
    ----------
    records : sequence of str, or the name of a cohort, optional
        Nights by the name of their EDF. By default all in the data. Where they are one of the
        paper's cohorts, its tables stand beside ours.
    wavelet : str, pywt.Wavelet or FilterBank, optional
        By default the designed bank of length 12 with 4 vanishing moments.
    classifiers : sequence of str or of scikit-learn classifiers
        As in ``PhaseClassifier``. SHAP explains the first.
    rate : int
        Hertz. At 512 the six subbands span 0-256 Hz; at 64 they span 0-32 Hz.
    log_scale : bool
        Take the features' logarithm. False gives the paper's plain KNN.
    folds : int
        Fewer subject-wise ones where there are fewer subjects.
    tune : bool
        Search a small grid inside each training fold.
    name : str, optional
        Of the report and the JSON file. By default the cohort's, or "phase".
    features : transformer of epochs, optional
        Your own features, in place of the paper's 18 and of ``wavelet``. ``WaveletFeatures`` are
        computed once for each night; any other transformer is fitted inside each training fold.
        The paper's results are then not shown.
    random_state : int
        Seeds the pooled folds, the classifiers, and the epochs that SHAP explains.

    References
    ----------
    Sharma et al. (2023), "Automated Explainable Detection of Cyclic Alternating Pattern (CAP)
    Phases and Sub-Phases Using Wavelet-Based Single-Channel EEG Signals", IEEE Access.

    Examples
    --------
    >>> from cap_features.studies import PhaseStudy
    >>> study = PhaseStudy(["ann", "bo"], "db6", ["boosted_trees"], rate=64, folds=2)
    >>> study.run(None, "results", hours=0.3, jobs=1).report.name
    'phase.html'
    """

    records: Records = None
    wavelet: WaveletLike = None
    classifiers: Sequence[str | BaseEstimator] = DEFAULT_CLASSIFIERS
    _: KW_ONLY
    rate: int = PAPER_RATE
    log_scale: bool = True
    folds: int = PAPER_FOLDS
    tune: bool = False
    name: str | None = None
    features: BaseEstimator | None = None
    random_state: int = 0

    def run(
        self, data: Folder | None, out: Folder, *, hours: float = 1.0, jobs: int | None = None
    ) -> workflows.Outcome:
        """Run it, going on from whatever an earlier run finished in ``out``.

        Parameters
        ----------
        data : path or None
            A folder of scored nights. None runs on simulated nights.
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
        method, run = PhaseMethod(self), Run(self, data, out, jobs)
        nights = run.nights(self.records, hours)
        cohort = datasets.cohort_of(night.name for night in nights)
        with run.noting():
            usable = trainable(nights)
            run.announce(method.fit_count(usable))
            features = method.features(run, usable)
            results = {task: method.cross_validate(run, features, task) for task in TASKS}
        counts = night_counts(nights, features)
        counts.loc["total"] = counts.sum()
        counts = beside_published_counts(counts, [*counts.index[:-1], cohort])
        papers = cohort if cohort and self.features is None else ""
        published = {task: PUBLISHED.get((task, papers)) for task in TASKS}
        overview = _overview(results, published)
        name = self.name or cohort or "phase"

        page = run.page(f"{method.title}: {name}", features.data).table(overview)
        if published["phase"]:
            page.text(SOURCE)
        explained, model = next(iter(method.classifiers.items()))
        for task in TASKS:
            add_classes(page.heading(TITLES[task]), results[task], published[task])
            report.add_evaluations(page, results[task])
            explanation = learn.explain_task(
                features, task, model, cache=run.cache, random_state=self.random_state
            )
            report.add_explanation(
                page.heading(f"SHAP for {explained}", 3), explanation, features.rate
            )
        page.heading("Epochs").table(counts).text(COUNTS_NOTE)
        page.heading("Settings" if method.subbands is None else "Subbands").facts(method.facts)
        if method.subbands is not None:
            wavelet, levels = wavelet_of(method.subbands), method.subbands.levels
            page.figure(
                report.subband_figure(features.examples, wavelet, levels, features.rate),
                "One epoch of each kind, scaled to 0-1 over its night, and the part of it that "
                "lies in each subband.",
            )
        predictions = (prediction_tables(t, results[t], features.places(t)) for t in TASKS)
        return run.finish(
            page,
            name,
            [counts, overview],
            chain.from_iterable(predictions),
            method.facts,
            counts=counts.to_dict("index"),
            **{task: learn.results_records(results[task]) for task in TASKS},
        )


COUNTS_NOTE = (
    "The counts are of the scorings. Epochs without usable signal, and a night whose scoring is "
    "another's, are not used."
)


def _overview(
    results: dict[str, learn.Results], published: dict[str, Published | None]
) -> pd.DataFrame:
    tables = []
    for task, found in results.items():
        table = report.results_table(found).drop(columns="macro_f1")
        table.insert(0, "task", task)
        if paper := published[task]:
            for key in ("accuracy", "kappa"):
                column = [paper.beside(model, split, key) for model, split in found]
                table.insert(list(table).index(key) + 1, f"published_{key}", column)
        tables.append(table)
    return pd.concat(tables)
