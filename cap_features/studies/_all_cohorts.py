"""The study of Sharma et al. (2023) on all its cohorts, in one page."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cap_features import datasets, evaluation, report, workflows
from cap_features._settings import DEFAULT_CLASSIFIERS, PAPER_FOLDS, PAPER_RATE, TASKS
from cap_features.features import WaveletLike
from cap_features.nights import trainable
from cap_features.studies._phase import COUNTS_NOTE
from cap_features.studies._phase_method import PhaseMethod, cohort_members
from cap_features.studies._run import Folder, Run
from cap_features.studies._sharma_tables import (
    PUBLISHED,
    SOURCE,
    TITLES,
    Published,
    add_classes,
    beside_published_counts,
    night_counts,
)
from cap_features.studies._tables import prediction_tables, span
from cap_features.workflows import learn

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator

# Enough for a ranking, which averages over the rows.
_EXPLAINED_ROWS = 100
_PERMUTATIONS = 2


@dataclass(frozen=True)
class AllCohortsStudy:
    """``PhaseStudy`` for several cohorts, with intervals and their SHAP rankings side by side.

    Parameters
    ----------
    cohorts : sequence of str, or dict of lists of records
        Cohorts of the CAP Sleep Database by name, or your own groups of nights.
    wavelet, classifiers, rate, log_scale, folds, tune, features, random_state
        As in ``PhaseStudy``, whose finished folds it shares when ``out`` is the same.

    References
    ----------
    Sharma et al. (2023), "Automated Explainable Detection of Cyclic Alternating Pattern (CAP)
    Phases and Sub-Phases Using Wavelet-Based Single-Channel EEG Signals", IEEE Access.

    Examples
    --------
    >>> from cap_features.studies import AllCohortsStudy
    >>> study = AllCohortsStudy({"young": ["ann", "bo"]}, classifiers=["knn"], rate=64, folds=2)
    >>> study.run(None, "results", hours=0.3, jobs=1).tables[0]["cohort"].tolist()
    ['young']
    """

    cohorts: Sequence[str] | Mapping[str, Sequence[str]] = tuple(datasets.STUDY_COHORTS)
    wavelet: WaveletLike = None
    classifiers: Sequence[str | BaseEstimator] = DEFAULT_CLASSIFIERS
    _: KW_ONLY
    rate: int = PAPER_RATE
    log_scale: bool = True
    folds: int = PAPER_FOLDS
    tune: bool = False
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
        method, cohorts = PhaseMethod(self), cohort_members(self.cohorts)
        run = Run(self, data, out, jobs)
        nights = run.nights([record for records in cohorts.values() for record in records], hours)
        explained, model = next(iter(method.classifiers.items()))
        results: dict[str, dict[str, learn.Results]] = {task: {} for task in TASKS}
        impacts: dict[str, dict[str, pd.Series]] = {task: {} for task in TASKS}
        with run.noting():
            usable = trainable(nights)
            groups = [
                [night for night in usable if night.name in names] for names in cohorts.values()
            ]
            run.announce(sum(map(method.fit_count, groups)))
            everyone = method.features(run, usable)
            for cohort, records in cohorts.items():
                features = everyone.of(records)
                for task in TASKS:
                    results[task][cohort] = method.cross_validate(run, features, task)
                    found = learn.explain_task(
                        features,
                        task,
                        model,
                        max_rows=_EXPLAINED_ROWS,
                        cache=run.cache,
                        permutations=_PERMUTATIONS,
                        random_state=self.random_state,
                    )
                    impact = np.abs(found.values).mean(axis=(0, 2))
                    impacts[task][cohort] = pd.Series(impact, found.feature_names)

        papers = {cohort: datasets.cohort_of(records) or "" for cohort, records in cohorts.items()}
        published = {
            (task, cohort): PUBLISHED.get((task, paper)) if self.features is None else None
            for task in TASKS
            for cohort, paper in papers.items()
        }
        rows = [
            {"task": task, "cohort": cohort, "model": name, "split": split}
            | _measures(name, result, published[task, cohort])
            for task in TASKS
            for cohort in cohorts
            for (name, split), result in results[task][cohort].items()
        ]
        page = run.page(f"{method.title}: all cohorts", everyone.data)
        tables = _add_comparison(page, pd.DataFrame(rows))
        rankings = _add_rankings(page.heading(f"SHAP rankings for {explained}"), impacts, self.rate)
        for cohort in cohorts:
            page.heading(report.caption(cohort))
            for task in TASKS:
                page.heading(TITLES[task], 3)
                add_classes(page, results[task][cohort], published[task, cohort])
        by_night = night_counts(nights, everyone)
        totals = {cohort: by_night.loc[records].sum() for cohort, records in cohorts.items()}
        counts = beside_published_counts(
            pd.DataFrame(totals).T.rename_axis("cohort"), list(papers.values())
        )
        page.heading("Epochs and settings").table(counts).text(COUNTS_NOTE).facts(method.facts)
        predictions = (
            prediction_tables(
                f"{cohort} {task}", results[task][cohort], everyone.of(own).places(task)
            )
            for cohort, own in cohorts.items()
            for task in TASKS
        )
        return run.finish(
            page,
            "all_cohorts",
            tables,
            chain.from_iterable(predictions),
            method.facts,
            results=rows,
            mean_abs_shap=rankings,
            counts=counts.to_dict("index"),
            **{
                task: {
                    cohort: learn.results_records(found) for cohort, found in results[task].items()
                }
                for task in TASKS
            },
        )


def _measures(
    model: str, result: evaluation.Evaluation, published: Published | None
) -> dict[str, object]:
    row: dict[str, object] = {"published_model": published and published.classifier}
    for key in ("accuracy", "kappa"):
        ours = result.metrics[key]
        theirs = published.beside(model, result.split, key) if published else None
        low, high = evaluation.interval_over_subjects(result, key)
        row |= {key: ours, f"{key}_low": low, f"{key}_high": high, f"published_{key}": theirs}
        difference = None if ours is None or theirs is None else ours - float(theirs)
        row[f"{key}_minus_published"] = difference
    return row


def _add_comparison(page: report.Page, table: pd.DataFrame) -> list[pd.DataFrame]:
    """Returns each task's table of accuracies."""
    has_published = table["published_model"].notna().any()
    tables = {
        (key, task): _side_by_side(table[table["task"] == task], key, has_published)
        for key in ("accuracy", "kappa")
        for task in TASKS
    }
    page.figure(
        report.cohorts_figure({TITLES[task]: table[table["task"] == task] for task in TASKS}),
        "Accuracy with its 95 % interval.",
    )
    page.text(
        "Intervals are 95 %, by the jackknife over subjects. They say how much the figure "
        "depends on who is in the cohort; the published figure has none, so they also hold for "
        "the difference."
        if has_published
        else "Intervals are 95 %, by the jackknife over subjects."
    )
    page.text(f"{report.SPLIT_NOTE} {SOURCE if has_published else ''}")
    for (key, task), shown in tables.items():
        # The paper has no subject-wise figure, so that column is empty.
        filled = shown.drop(columns="subject_minus_published", errors="ignore")
        page.table(filled, f"{report.caption(key)}: {TITLES[task]}")
    return [tables["accuracy", task].assign(task=task) for task in TASKS]


def _side_by_side(table: pd.DataFrame, key: str, has_published: bool) -> pd.DataFrame:
    rows = []
    for (cohort, model), splits in table.groupby(["cohort", "model"], sort=False):
        row = {"cohort": cohort, "model": model}
        if has_published:
            row["published"] = next(iter(splits[f"published_{key}"].dropna()), None)
        for found in splits.astype(object).where(splits.notna(), None).to_dict("records"):
            split = found["split"]
            row |= {
                split: found[key],
                f"{split}_interval": span(found[f"{key}_low"], found[f"{key}_high"]),
            }
            if has_published:
                row[f"{split}_minus_published"] = found[f"{key}_minus_published"]
        rows.append(row)
    return pd.DataFrame(rows)


def _add_rankings(
    page: report.Page, impacts: dict[str, dict[str, pd.Series]], rate: int
) -> dict[str, object]:
    page.text(
        f"Each feature's rank by its mean absolute SHAP value over up to {_EXPLAINED_ROWS} "
        "held-out epochs; close ranks may swap with another sample. A5 and D5 to D1 are wavelet "
        "subbands. The paper ranks its 18 features only for the healthy cohort, and finds the "
        "activities of D1 to D4 first."
    )
    tables = {task: pd.concat(impacts[task], axis=1) for task in TASKS}
    notes = report.leakage_notes(list(tables["phase"].index), rate)
    page.warnings(notes).figure(
        report.rankings_figure({TITLES[task]: table for task, table in tables.items()}, notes),
        "Ranks in each cohort. The darker, the larger the feature's share of the cohort's SHAP "
        "values.",
    )
    return {task: table.to_dict() for task, table in tables.items()}
