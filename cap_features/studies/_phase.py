"""The study of Sharma et al. (2023) on one cohort."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from itertools import chain, product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sklearn.base import clone

import cap_features as cf
from cap_features import datasets, features, report, workflows
from cap_features._settings import (
    DEFAULT_CLASSIFIERS,
    PAPER_FOLDS,
    PAPER_RATE,
    PAPER_SCALING,
    TASKS,
)
from cap_features.features import WaveletLike
from cap_features.io import Cache
from cap_features.nights import trainable
from cap_features.studies._assessment import Assessment, assess
from cap_features.studies._assessment_page import (
    add_brier_scores,
    add_model_differences,
    add_reliability,
    add_selection_curves,
    ranking_records,
)
from cap_features.studies._phase_method import Classifiers, PhaseMethod
from cap_features.studies._reading import NightStudy
from cap_features.studies._run import Folder, Records, Run, start_run
from cap_features.studies._sharma_tables import (
    SOURCE,
    TITLES,
    Published,
    add_classes,
    add_counts,
    beside_published_counts,
    has_published_counts,
    night_counts,
)
from cap_features.studies._tables import prediction_tables

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator

    from cap_features.features import EpochSet


@dataclass(frozen=True)
class PhaseStudy(NightStudy):
    """A against B, and A1/A2/A3, from wavelet-Hjorth features: pooled, subject-wise and explained.

    Parameters
    ----------
    records : sequence of str, or the name of a cohort, optional
        Nights by their name in a manifest, or their file's. By default all in the data. Where they
        are one of the paper's cohorts, its tables stand beside ours.
    wavelet : str, pywt.Wavelet or FilterBank, optional
        By default the designed bank of length 12 with 4 vanishing moments.
    classifiers : sequence or dict of str or of scikit-learn classifiers
        As in ``PhaseClassifier``; a dict gives their names in the tables.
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
    scaling, repair
        As in ``make_epochs``. The paper's are "minmax" and False.
    selection_curve : bool
        Also draw accuracy against the number of features kept, as by ``selection_curve``.
    channel, unit, coding, epoch_length, columns, times, ecg, subject_column
        How the nights are read, as in ``load_epochs``.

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
    classifiers: Classifiers = DEFAULT_CLASSIFIERS
    _: KW_ONLY
    rate: int = PAPER_RATE
    log_scale: bool = True
    folds: int = PAPER_FOLDS
    tune: bool = False
    name: str | None = None
    features: BaseEstimator | None = None
    random_state: int = 0
    scaling: str = PAPER_SCALING
    repair: bool = True
    selection_curve: bool = False

    def run(
        self, data: Folder | None, out: Folder, *, hours: float = 1.0, jobs: int | None = None
    ) -> workflows.Outcome:
        """Run it, going on from whatever an earlier run finished in ``out``.

        Parameters
        ----------
        data : path or None
            A folder, BIDS dataset or manifest of scored nights. None runs on simulated nights.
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
            return self._write(run, results)

    def _compute(self, run: Run, hours: float) -> PhaseResults:
        method = PhaseMethod(self)
        nights = run.nights(self.records, hours)
        run.state_design(nights)
        usable = trainable(nights)
        run.announce(method.fit_count(usable), self.selection_curve)
        preparation: dict[str, Any] = {
            "rate": self.rate,
            "scaling": self.scaling,
            "repair": self.repair,
        }
        epochs = cf.load_epochs(usable, features=method.subbands, **preparation, **run.loading)
        assessments = {
            task: assess(
                method.classifiers,
                epochs.for_task(task),
                task,
                folds=self.folds,
                tune=self.tune,
                with_curves=self.selection_curve,
                random_state=self.random_state,
                cache=run.cache,
            )
            for task in TASKS
        }

        cohort = datasets.cohort_of(night.name for night in nights)
        counts = night_counts(nights, epochs, run.options)
        counts.loc["total"] = counts.sum()
        # Another lab's n1 is not the paper's, and simulated nights stand in for the paper's.
        is_papers = cohort is not None or run.data is None
        names = [
            name if is_papers or has_published_counts(name, counts) else None
            for name in counts.index[:-1]
        ]
        counts = beside_published_counts(counts, [*names, cohort])
        published = {task: method.published(task, cohort) for task in TASKS}
        reader = features.EpochReader(
            run.options,
            features.Preparation.checked(**preparation),
            clone(method.subbands, safe=False),
            Cache(run.cache.folder),
        )
        examples = features.example_epochs(usable, reader)
        return PhaseResults(method, cohort, epochs, counts, assessments, published, examples)

    def _write(self, run: Run, results: PhaseResults) -> workflows.Outcome:
        method = results.method
        name = self.name or results.cohort or "phase"
        people = f"{len(np.unique(results.epochs.groups))} people"
        about = people if name == "phase" else f"{report.caption(name)} cohort, {people}"
        tasks = {task: f"{TITLES[task]}; {about}" for task in TASKS}
        main_model, *other_models = method.classifiers
        overview = results.overview

        page = run.page(f"{method.title}: {name}", results.epochs.origin, method.preparation)
        page.table(
            overview,
            caption=f"Classification of 2 s epochs ({about}): A-phases against B-phases (phase), "
            f"and A1, A2 and A3 (subtype). {report.SPLIT_NOTE} "
            f"{SOURCE if results.published['phase'] else ''}",
        )
        for task, assessment in results.assessments.items():
            page.heading(TITLES[task])
            add_classes(page, assessment.evaluations, results.published[task], tasks[task])
            report.add_evaluations(page, assessment.evaluations, tasks[task], first=True)
            page.heading(f"SHAP for {main_model}", 3)
            explained = assessment.explained[main_model]
            report.add_explanation(page, explained, self.rate, main_model, tasks[task], first=True)
        add_counts(page.heading("Epochs"), results.counts, about)
        page.heading("Settings" if method.subbands is None else "Subbands")
        method.add_facts(page, about)
        if method.subbands is not None:
            _add_subbands(page, results.examples, method.subbands, self.rate, about)
        for model, task in product(other_models, TASKS):
            explained = results.assessments[task].explained[model]
            page.heading(f"SHAP for {model}: {TITLES[task]}")
            report.add_explanation(page, explained, self.rate, model, tasks[task])
        by_title = {TITLES[task]: results.assessments[task] for task in TASKS}
        differences = {title: part.model_differences for title, part in by_title.items()}
        model_differences = add_model_differences(page, differences, about)
        add_brier_scores(page, by_title, about)
        for task, assessment in results.assessments.items():
            add_reliability(page, assessment, tasks[task])
        add_selection_curves(page, {tasks[task]: results.assessments[task] for task in TASKS})

        predictions = (
            prediction_tables(task, assessment.evaluations, results.epochs.for_task(task))
            for task, assessment in results.assessments.items()
        )
        return run.finish(
            page,
            name,
            [results.counts, overview],
            chain.from_iterable(predictions),
            method.facts,
            counts=results.counts.to_dict("index"),
            **{
                task: workflows.results_records(assessment.evaluations)
                for task, assessment in results.assessments.items()
            },
            rankings={
                task: ranking_records(results.assessments[task], self.rate) for task in TASKS
            },
            model_differences=model_differences,
        )


@dataclass(frozen=True)
class PhaseResults:
    """All that a ``PhaseStudy`` computes. The dicts are by task."""

    method: PhaseMethod
    cohort: str | None  # the paper's, if the nights are one
    epochs: EpochSet
    counts: pd.DataFrame
    assessments: dict[str, Assessment]
    published: dict[str, Published | None]
    examples: dict[str, np.ndarray]  # an epoch's samples for each label

    @property
    def overview(self) -> pd.DataFrame:
        """A row for each task, model and split, with the paper's figures beside ours."""
        tables = []
        for task, assessment in self.assessments.items():
            evaluations = assessment.evaluations
            table = report.results_table(evaluations).drop(columns="macro_f1")
            table.insert(0, "task", task)
            paper = self.published[task]
            if paper is not None:
                for measure in ("accuracy", "kappa"):
                    column = [paper.beside(model, split, measure) for model, split in evaluations]
                    table.insert(list(table).index(measure) + 1, f"published_{measure}", column)
            tables.append(table)
        return pd.concat(tables)


def _add_subbands(
    page: report.Page,
    examples: dict[str, np.ndarray],
    subbands: features.SubbandTransformer,
    rate: int,
    about: str,
) -> None:
    wavelet = features.wavelet_of(subbands)
    names = [f"{band}_" for band in features.subband_edges(subbands.levels, rate)]
    is_empty = any(report.leakage_caveats(names, rate))
    caveat = "Subbands above the low-pass hold only leakage from lower frequencies." * is_empty
    page.figure(
        report.subband_figure(examples, wavelet, subbands.levels, rate, subbands.mode),
        f"One prepared 2 s epoch of each class ({about}), and below it the part that lies in each "
        f"wavelet subband. The parts add up to the epoch, and each row has its own scale. {caveat}",
    )
