"""The study of Sharma et al. (2023) on all its cohorts, in one page."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import chain, product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

import cap_features as cf
from cap_features import datasets, evaluation, explanation, report, workflows
from cap_features._settings import (
    DEFAULT_CLASSIFIERS,
    PAPER_FOLDS,
    PAPER_RATE,
    PAPER_SCALING,
    TASKS,
)
from cap_features.errors import InputError
from cap_features.features import WaveletLike
from cap_features.studies._cohorts import find_cohorts, in_cohorts
from cap_features.studies._design import COMBINED, Cohorts
from cap_features.studies._phase_method import Classifiers, PhaseMethod
from cap_features.studies._reading import NightStudy
from cap_features.studies._run import Folder, Run, start_run
from cap_features.studies._sharma_tables import (
    COUNTS_NOTE,
    SOURCE,
    TITLES,
    Published,
    add_classes,
    beside_published_counts,
    night_counts,
)
from cap_features.studies._tables import prediction_tables, span

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator

    from cap_features.features import EpochSet

# Enough for a ranking, which averages over the rows.
_EXPLAINED_ROWS = 100
_PERMUTATIONS = 2


@dataclass(frozen=True)
class AllCohortsStudy(NightStudy):
    """``PhaseStudy`` for several cohorts, with intervals and their SHAP rankings side by side.

    Parameters
    ----------
    cohorts : sequence of str, or dict of lists of records
        Cohorts of the CAP Sleep Database by name, or your own groups of nights.
    wavelet, classifiers, rate, log_scale, folds, tune, features, random_state
        As in ``PhaseStudy``, whose finished folds it shares when ``out`` is the same.
    group : str, optional
        A column of the manifest or of participants.tsv, whose values are the cohorts in place of
        ``cohorts``. All of them together are a further one, "combined".
    scaling, repair
        As in ``PhaseStudy``.
    channel, unit, coding, epoch_length, columns, times, ecg, subject_column
        How the nights are read, as in ``load_epochs``.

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
    classifiers: Classifiers = DEFAULT_CLASSIFIERS
    _: KW_ONLY
    rate: int = PAPER_RATE
    log_scale: bool = True
    folds: int = PAPER_FOLDS
    tune: bool = False
    features: BaseEstimator | None = None
    random_state: int = 0
    group: str | None = None
    scaling: str = PAPER_SCALING
    repair: bool = True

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

    def _compute(self, run: Run, hours: float) -> AllCohortsResults:
        method = PhaseMethod(self)
        nights, cohorts = find_cohorts(self, run, hours)
        if self.group is not None and len(cohorts) > 1:
            cohorts = _with_combined(cohorts)
        run.state_design(nights, cohorts)
        usable = in_cohorts(nights, cohorts)
        by_cohort = [[n for n in usable if n.name in records] for records in cohorts.values()]
        run.announce(sum(map(method.fit_count, by_cohort)))
        epochs = cf.load_epochs(
            usable,
            rate=self.rate,
            scaling=self.scaling,
            repair=self.repair,
            features=method.subbands,
            **run.loading,
        )
        results = {
            (task, cohort): self._compute_task(
                run, method, epochs.of_nights(records), cohort, task, records
            )
            for cohort, records in cohorts.items()
            for task in TASKS
        }
        by_night = night_counts(nights, epochs, run.options)
        totals = {cohort: by_night.loc[records].sum() for cohort, records in cohorts.items()}
        counts = beside_published_counts(
            pd.DataFrame(totals).T.rename_axis("cohort"),
            [datasets.cohort_of(records) for records in cohorts.values()],
        )
        return AllCohortsResults(method, cohorts, epochs, counts, results)

    def _compute_task(
        self,
        run: Run,
        method: PhaseMethod,
        epochs: EpochSet,
        cohort: str,
        task: str,
        records: list[str],
    ) -> _TaskResults:
        epochs = epochs.for_task(task)
        evaluations = workflows.evaluate_each(
            method.classifiers,
            epochs,
            f"{cohort} {task}",
            folds=self.folds,
            tune=self.tune,
            random_state=self.random_state,
            cache=run.cache,
        )
        shap_values = explanation.explain_held_out(
            next(iter(method.classifiers.values())),
            epochs.X,
            epochs.y,
            max_rows=_EXPLAINED_ROWS,
            permutations=_PERMUTATIONS,
            random_state=self.random_state,
            cache=run.cache,
        )
        mean_abs_shap = np.abs(shap_values.values).mean(axis=(0, 2))
        published = method.published(task, datasets.cohort_of(records))
        return _TaskResults(
            evaluations, pd.Series(mean_abs_shap, shap_values.feature_names), published
        )

    def _write(self, run: Run, results: AllCohortsResults) -> workflows.Outcome:
        method = results.method
        rows = results.rows()
        rankings = {task: results.mean_abs_shap(task) for task in TASKS}
        page = run.page(f"{method.title}: all cohorts", results.epochs.origin, method.preparation)
        tables = _add_comparison(page, pd.DataFrame(rows))
        page.heading(f"SHAP rankings for {next(iter(method.classifiers))}")
        _add_rankings(page, rankings, self.rate)
        records: dict[str, dict[str, object]] = {task: {} for task in TASKS}
        for cohort in results.cohorts:
            page.heading(report.caption(cohort))
            for task in TASKS:
                evaluations, _, published = results.by_task_and_cohort[task, cohort]
                add_classes(page.heading(TITLES[task], 3), evaluations, published)
                records[task][cohort] = workflows.results_records(evaluations)
        page.heading("Epochs and settings").table(results.counts).text(COUNTS_NOTE)
        page.facts(method.facts)
        return run.finish(
            page,
            "all_cohorts",
            tables,
            results.predictions(),
            method.facts,
            results=rows,
            mean_abs_shap={task: table.to_dict() for task, table in rankings.items()},
            counts=results.counts.to_dict("index"),
            **records,
        )


def _with_combined(cohorts: Cohorts) -> Cohorts:
    if COMBINED in map(str.casefold, cohorts):
        raise InputError(f'"{COMBINED}" is the cohort of everyone. Give that group another name.')
    return cohorts | {COMBINED: list(chain.from_iterable(cohorts.values()))}


class _TaskResults(NamedTuple):
    evaluations: workflows.Results
    mean_abs_shap: pd.Series
    published: Published | None


@dataclass(frozen=True)
class AllCohortsResults:
    """All that an ``AllCohortsStudy`` computes."""

    method: PhaseMethod
    cohorts: dict[str, list[str]]
    epochs: EpochSet
    counts: pd.DataFrame
    by_task_and_cohort: dict[tuple[str, str], _TaskResults]

    def rows(self) -> list[dict[str, object]]:
        """The measures of each task, cohort, model and split, beside the paper's."""
        rows: list[dict[str, object]] = []
        for task, cohort in product(TASKS, self.cohorts):
            evaluations, _, published = self.by_task_and_cohort[task, cohort]
            for (model, split), result in evaluations.items():
                names = {"task": task, "cohort": cohort, "model": model, "split": split}
                rows.append({**names, **_measures(model, result, published)})
        return rows

    def mean_abs_shap(self, task: str) -> pd.DataFrame:
        """A row for each feature, and a column for each cohort."""
        columns = {name: self.by_task_and_cohort[task, name].mean_abs_shap for name in self.cohorts}
        return pd.concat(columns, axis=1)

    def predictions(self) -> Iterator[tuple[str, pd.DataFrame]]:
        for (task, cohort), results in self.by_task_and_cohort.items():
            epochs = self.epochs.of_nights(self.cohorts[cohort]).for_task(task)
            yield from prediction_tables(f"{cohort} {task}", results.evaluations, epochs)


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
        for measures in splits.astype(object).where(splits.notna(), None).to_dict("records"):
            split = measures["split"]
            row |= {
                split: measures[key],
                f"{split}_interval": span(measures[f"{key}_low"], measures[f"{key}_high"]),
            }
            if has_published:
                row[f"{split}_minus_published"] = measures[f"{key}_minus_published"]
        rows.append(row)
    return pd.DataFrame(rows)


def _add_rankings(page: report.Page, tables: dict[str, pd.DataFrame], rate: int) -> None:
    page.text(
        f"Each feature's rank by its mean absolute SHAP value over up to {_EXPLAINED_ROWS} "
        "held-out epochs; close ranks may swap with another sample. A5 and D5 to D1 are wavelet "
        "subbands. The paper ranks its 18 features only for the healthy cohort, and finds the "
        "activities of D1 to D4 first."
    )
    notes = report.leakage_notes(list(tables["phase"].index), rate)
    page.warnings(notes).figure(
        report.rankings_figure({TITLES[task]: table for task, table in tables.items()}, notes),
        "Ranks in each cohort. The darker, the larger the feature's share of the cohort's SHAP "
        "values.",
    )
