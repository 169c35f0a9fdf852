"""The study of Sharma et al. (2023) on all its cohorts, in one page."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import chain, product
from typing import TYPE_CHECKING

import pandas as pd
from tqdm import tqdm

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
from cap_features.studies._assessment import Assessment, assess
from cap_features.studies._assessment_page import (
    add_brier_scores,
    add_model_differences,
    add_selection_curves,
    ranking_records,
)
from cap_features.studies._cohort_rankings import (
    Explained,
    add_beeswarm,
    add_differences,
    add_heat_maps,
    add_rank_tables,
)
from cap_features.studies._cohorts import find_cohorts, in_cohorts
from cap_features.studies._design import COMBINED, Cohorts
from cap_features.studies._phase_method import Classifiers, PhaseMethod
from cap_features.studies._reading import NightStudy
from cap_features.studies._run import Folder, Run, start_run, subject_count
from cap_features.studies._sharma_tables import (
    SOURCE,
    TITLES,
    Published,
    add_classes,
    add_counts,
    beside_published_counts,
    night_counts,
)
from cap_features.studies._tables import prediction_tables

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator

    from cap_features.features import EpochSet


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
    scaling, repair, selection_curve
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

    def _compute(self, run: Run, hours: float) -> AllCohortsResults:
        method = PhaseMethod(self)
        nights, cohorts = find_cohorts(self, run, hours)
        if self.group is not None and len(cohorts) > 1:
            cohorts = _with_combined(cohorts)
        run.state_design(nights, cohorts)
        usable = in_cohorts(nights, cohorts)
        by_cohort = [[n for n in usable if n.name in records] for records in cohorts.values()]
        fits = sum(map(method.fit_count, by_cohort))
        if len(cohorts) > 1:  # each person's own models, to compare the cohorts
            fits += sum(map(subject_count, by_cohort)) * len(TASKS) * len(method.classifiers)
        run.announce(fits, self.selection_curve)
        epochs = cf.load_epochs(
            usable,
            rate=self.rate,
            scaling=self.scaling,
            repair=self.repair,
            features=method.subbands,
            **run.loading,
        )
        assessments = {
            (task, cohort): assess(
                method.classifiers,
                epochs.of_nights(records).for_task(task),
                f"{cohort} {task}",
                folds=self.folds,
                tune=self.tune,
                with_curves=self.selection_curve,
                random_state=self.random_state,
                cache=run.cache,
            )
            for cohort, records in cohorts.items()
            for task in TASKS
        }
        comparisons = self._compare(run, method, epochs, cohorts)
        by_night = night_counts(nights, epochs, run.options)
        totals = {cohort: by_night.loc[records].sum() for cohort, records in cohorts.items()}
        counts = beside_published_counts(
            pd.DataFrame(totals).T.rename_axis("cohort"),
            [datasets.cohort_of(records) for records in cohorts.values()],
        )
        return AllCohortsResults(method, cohorts, epochs, counts, assessments, comparisons)

    def _compare(
        self, run: Run, method: PhaseMethod, epochs: EpochSet, cohorts: Cohorts
    ) -> pd.DataFrame:
        """Test every feature between each two cohorts, for each task and classifier."""
        tables = {}
        for task in tqdm(TASKS, "Cohorts compared", unit="task", delay=2):
            by_cohort = {
                name: epochs.of_nights(records).for_task(task) for name, records in cohorts.items()
            }
            for name, model in method.classifiers.items():
                tables[task, name] = explanation.compare_cohorts(
                    model, by_cohort, self.random_state, run.cache
                )
        return pd.concat(tables, names=["task", "model", None]).reset_index(["task", "model"])

    def _write(self, run: Run, results: AllCohortsResults) -> workflows.Outcome:
        method = results.method
        rows = results.rows()
        explained = {model: results.explained(model) for model in method.classifiers}
        main_model = next(iter(explained))
        tasks = {
            (task, cohort): f"{TITLES[task]}; {report.caption(cohort)} cohort"
            for task, cohort in results.assessments
        }
        by_title = {tasks[key]: assessment for key, assessment in results.assessments.items()}

        page = run.page(f"{method.title}: all cohorts", results.epochs.origin, method.preparation)
        tables = _add_comparison(page, pd.DataFrame(rows))
        for model, by_task in explained.items():
            add_heat_maps(page, model, by_task, self.rate, first=model == main_model)
        records: dict[str, dict[str, object]] = {task: {} for task in TASKS}
        rankings: dict[str, dict[str, object]] = {task: {} for task in TASKS}
        for (task, cohort), assessment in results.assessments.items():
            if task == TASKS[0]:
                page.heading(report.caption(cohort))
            page.heading(TITLES[task], 3)
            published = results.published(task, cohort)
            add_classes(page, assessment.evaluations, published, tasks[task, cohort])
            for model, epochs in assessment.explained.items():
                add_beeswarm(page, epochs, model, tasks[task, cohort], self.rate)
            records[task][cohort] = workflows.results_records(assessment.evaluations)
            rankings[task][cohort] = ranking_records(assessment, self.rate)
        add_counts(page.heading("Epochs and settings"), results.counts, "each cohort")
        method.add_facts(page, "all cohorts")
        page.heading("Ranks in each cohort")
        for model, by_task in explained.items():
            add_rank_tables(page, model, by_task, self.rate)
        comparisons = results.comparisons
        cohort_differences = add_differences(page, comparisons, explained[main_model], self.rate)
        differences = {title: part.model_differences for title, part in by_title.items()}
        model_differences = add_model_differences(page, differences, "each cohort")
        add_brier_scores(page, by_title, "each cohort")
        add_selection_curves(page, by_title)
        return run.finish(
            page,
            "all_cohorts",
            tables,
            results.predictions(),
            method.facts,
            results=rows,
            mean_abs_shap={task: results.mean_abs_shap(task).to_dict() for task in TASKS},
            counts=results.counts.to_dict("index"),
            **records,
            rankings=rankings,
            cohort_comparison_count=len(comparisons),
            cohort_differences=cohort_differences.to_dict("records"),
            model_differences=model_differences,
        )


def _with_combined(cohorts: Cohorts) -> Cohorts:
    if COMBINED in map(str.casefold, cohorts):
        raise InputError(f'"{COMBINED}" is the cohort of everyone. Give that group another name.')
    return cohorts | {COMBINED: list(chain.from_iterable(cohorts.values()))}


@dataclass(frozen=True)
class AllCohortsResults:
    """All that an ``AllCohortsStudy`` computes."""

    method: PhaseMethod
    cohorts: dict[str, list[str]]
    epochs: EpochSet
    counts: pd.DataFrame
    assessments: dict[tuple[str, str], Assessment]  # by task and cohort
    comparisons: pd.DataFrame  # of each feature between each two cohorts

    def published(self, task: str, cohort: str) -> Published | None:
        return self.method.published(task, datasets.cohort_of(self.cohorts[cohort]))

    def explained(self, model: str) -> Explained:
        return {
            task: {name: self.assessments[task, name].explained[model] for name in self.cohorts}
            for task in TASKS
        }

    def rows(self) -> list[dict[str, object]]:
        """The measures of each task, cohort, model and split, beside the paper's."""
        rows: list[dict[str, object]] = []
        for task, cohort in product(TASKS, self.cohorts):
            published = self.published(task, cohort)
            for (model, split), result in self.assessments[task, cohort].evaluations.items():
                names = {"task": task, "cohort": cohort, "model": model, "split": split}
                rows.append({**names, **_measures(model, result, published)})
        return rows

    def mean_abs_shap(self, task: str) -> pd.DataFrame:
        """The first classifier's values, with a row for each feature and a column a cohort."""
        cohorts = self.explained(next(iter(self.method.classifiers)))[task]
        return pd.DataFrame(
            {name: epochs.person_means().mean() for name, epochs in cohorts.items()}
        )

    def predictions(self) -> Iterator[tuple[str, pd.DataFrame]]:
        for (task, cohort), results in self.assessments.items():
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
    method = (
        "Intervals are 95 %, by the jackknife over subjects, and say how much a figure depends on "
        f"who is in the cohort. {report.SPLIT_NOTE}"
    )
    if has_published:
        method += f" {SOURCE} They have no interval, so ours also holds for the difference."
    page.figure(
        report.cohorts_figure({TITLES[task]: table[table["task"] == task] for task in TASKS}),
        f"Accuracy of each classifier of 2 s epochs, in each cohort. {method}",
    )
    for (key, task), shown in tables.items():
        # The paper has no subject-wise figure, so that column is empty.
        filled = shown.drop(columns="subject_minus_published", errors="ignore")
        caption = f"{report.caption(key)} in each cohort ({TITLES[task]}). {method}"
        page.table(filled, f"{report.caption(key)}: {TITLES[task]}", caption=caption)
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
                f"{split}_interval": report.span(measures[f"{key}_low"], measures[f"{key}_high"]),
            }
            if has_published:
                row[f"{split}_minus_published"] = measures[f"{key}_minus_published"]
        rows.append(row)
    return pd.DataFrame(rows)
