"""Whether a phase classifier needs to be trained on the disorder that it is used for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

import cap_features as cf
from cap_features import datasets, evaluation, report, workflows
from cap_features._settings import (
    DEFAULT_CLASSIFIERS,
    PAPER_FOLDS,
    PAPER_RATE,
    PAPER_SCALING,
    TASKS,
)
from cap_features.errors import InputError, warn_all
from cap_features.features import WaveletLike
from cap_features.nights import NightFiles
from cap_features.studies._assessment import subject_wise_differences
from cap_features.studies._assessment_page import add_model_differences
from cap_features.studies._cohorts import find_cohorts, in_cohorts
from cap_features.studies._phase_method import Classifiers, PhaseMethod
from cap_features.studies._reading import NightStudy
from cap_features.studies._run import Folder, Run, start_run
from cap_features.studies._sharma_tables import TITLES
from cap_features.studies._tables import prediction_table

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator

    from cap_features.features import EpochSet

_OTHERS = "all the others"
_DISORDERS = tuple(name for name in datasets.STUDY_COHORTS if name != "combined")
_MEASURE = "balanced_accuracy"
_METHOD = (
    "Each figure is the mean over the test cohort's people of their own balanced accuracy, with "
    "Student's 95 % interval over those people. On the diagonal a cohort is tested in subject-wise "
    "folds. Nobody is ever in both training and test: a person in two cohorts is left out of the "
    "training. Rows differ in how many people they train on, and more people usually help."
)


class _Cell(NamedTuple):
    task: str
    model: str
    trained_on: str
    tested_on: str


class _Tested(NamedTuple):
    result: evaluation.Evaluation
    epochs: EpochSet  # those that the result's index counts
    training_people: int


@dataclass(frozen=True)
class CrossCohortResults:
    """All that a ``CrossCohortStudy`` computes."""

    method: PhaseMethod
    origin: str
    cells: dict[_Cell, _Tested]
    table: pd.DataFrame  # a row for each cell
    differences: pd.DataFrame  # trained on all the others, minus on its own cohort


@dataclass(frozen=True)
class CrossCohortStudy(NightStudy):
    """Train on each cohort and test on every other, to see whether each needs its own model.

    A cohort is tested against itself in subject-wise folds, and a further row trains on all the
    other cohorts together. Nobody is ever on both sides.

    Parameters
    ----------
    cohorts : sequence of str, or dict of lists of records
        Two or more cohorts of the CAP Sleep Database by name, or your own groups of nights.
    wavelet, classifiers, rate, log_scale, folds, tune, features, random_state
        As in ``PhaseStudy``, whose features and folds it shares when ``out`` is the same.
    group : str, optional
        A column of the manifest or of participants.tsv, whose values are the cohorts in place of
        ``cohorts``.
    scaling, repair
        As in ``PhaseStudy``.
    channel, unit, coding, epoch_length, columns, times, ecg, subject_column
        How the nights are read, as in ``load_epochs``.

    Examples
    --------
    >>> from cap_features.studies import CrossCohortStudy
    >>> cohorts = {"young": ["ann", "bo"], "old": ["cy", "di"]}
    >>> study = CrossCohortStudy(cohorts, classifiers=["knn"], rate=64)
    >>> study.run(None, "results", hours=0.3, jobs=1).tables[0]["trained_on"].unique().tolist()
    ['young', 'old', 'all the others']
    """

    cohorts: Sequence[str] | Mapping[str, Sequence[str]] = _DISORDERS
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
            return _write(run, results)

    def _compute(self, run: Run, hours: float) -> CrossCohortResults:
        method = PhaseMethod(self)
        nights, cohorts = find_cohorts(self, run, hours)
        if len(cohorts) < 2 or _OTHERS in cohorts:
            raise InputError(f'give two or more cohorts, and call none of them "{_OTHERS}".')
        run.state_design(nights, cohorts)
        nights = in_cohorts(nights, cohorts)
        run.announce(len(TASKS) * method.fits_per_fold * self._fold_count(cohorts, nights))
        epochs = cf.load_epochs(
            nights,
            rate=self.rate,
            scaling=self.scaling,
            repair=self.repair,
            features=method.subbands,
            **run.loading,
        )
        cells: dict[_Cell, _Tested] = {}
        for task in TASKS:
            cells |= self._within(run, method, epochs, cohorts, task)
            cells |= self._across(run, method, epochs, cohorts, task)
        names = product(TASKS, method.classifiers, [*cohorts, _OTHERS], cohorts)
        order = [_Cell(*name) for name in names]
        table = pd.DataFrame(cell._asdict() | _measures(cells.get(cell)) for cell in order)
        differences = pd.DataFrame(
            _difference(cell, cells) for cell in order if cell.trained_on == _OTHERS
        )
        return CrossCohortResults(method, epochs.origin, cells, table, differences)

    def _fold_count(self, cohorts: dict[str, list[str]], nights: list[NightFiles]) -> int:
        """Count the most fits that one task and classifier can take."""
        people = [
            {night.person for night in nights if night.name in records}
            for records in cohorts.values()
        ]
        within = sum(min(self.folds, len(cohort)) for cohort in people)
        across = sum(
            len({frozenset(source & target) for target in people if target is not source})
            for source in people
        )
        return within + across + len(cohorts)

    def _within(
        self,
        run: Run,
        method: PhaseMethod,
        everyone: EpochSet,
        cohorts: dict[str, list[str]],
        task: str,
    ) -> dict[_Cell, _Tested]:
        cells = {}
        for cohort, records in cohorts.items():
            epochs = everyone.of_nights(records).for_task(task).with_classes(task)
            people = len(np.unique(epochs.groups))
            if people < 2 + self.tune:
                warn_all([f"{cohort} has too few people for subject-wise folds of its own."])
                continue
            for name, model in method.classifiers.items():
                result = self._evaluate(run, model, epochs, "subject")
                most_tested = result.predictions.groupby("fold")["subject"].nunique().max()
                tested = _Tested(result, epochs, people - most_tested)
                cells[_Cell(task, name, cohort, cohort)] = tested
        return cells

    def _across(
        self,
        run: Run,
        method: PhaseMethod,
        everyone: EpochSet,
        cohorts: dict[str, list[str]],
        task: str,
    ) -> dict[_Cell, _Tested]:
        epochs = everyone.for_task(task).with_classes(task)
        is_in = {name: np.isin(epochs.nights, records) for name, records in cohorts.items()}
        cells = {}
        for source, is_training, targets in tqdm(
            list(_fits(is_in, epochs.groups)), task, unit="fit"
        ):
            people = len(np.unique(epochs.groups[is_training]))
            if people < 1 + self.tune:
                warn_all([f"{source} has too few people who are not in {', '.join(targets)}."])
                continue
            is_tested = np.any([is_in[target] for target in targets], axis=0)
            split = [(np.flatnonzero(is_training), np.flatnonzero(is_tested))]
            for name, model in method.classifiers.items():
                result = self._evaluate(run, model, epochs, split)
                for target in targets:
                    is_target = is_in[target][result.predictions.index]
                    part = replace(
                        result,
                        predictions=result.predictions[is_target],
                        probabilities=result.probabilities[is_target],
                    )
                    cells[_Cell(task, name, source, target)] = _Tested(part, epochs, people)
        return cells

    def _evaluate(
        self, run: Run, model: BaseEstimator, epochs: EpochSet, split: evaluation.Split
    ) -> evaluation.Evaluation:
        return cf.evaluate(
            model,
            epochs.X,
            epochs.y,
            epochs.groups,
            split,
            folds=self.folds,
            tune=self.tune,
            random_state=self.random_state,
            cache=run.cache,
        )


def _write(run: Run, results: CrossCohortResults) -> workflows.Outcome:
    method = results.method
    page = run.page(f"{method.title}: across cohorts", results.origin, method.preparation)
    page.table(
        results.differences,
        "Trained on all the others, minus trained on its own cohort",
        caption="Balanced accuracy in each cohort of a model trained on all the other cohorts, "
        "against one trained on the cohort's own other people. The difference is taken for each "
        "person. Where its 95 % interval (low to high) holds zero, a model of the cohort's own "
        "shows no advantage. Intervals are not corrected for their number.",
    )
    for (task, model), table in results.table.groupby(["task", "model"], sort=False):
        caption = f"{model} trained on one cohort and tested on another ({TITLES[task]}). {_METHOD}"
        page.heading(f"{TITLES[task]}: {model}")
        page.figure(report.transfer_figure(table), f"{caption} Framed cells are the diagonal.")
        page.table(table.drop(columns=["task", "model"]), caption=caption)
    method.add_facts(page.heading("Settings"), "all cohorts")
    model_differences = add_model_differences(page, _within_cohorts(results), "within each cohort")
    return run.finish(
        page,
        "cross_cohort",
        [results.table, results.differences],
        _predictions(results.cells),
        method.facts,
        results=results.table.to_dict("records"),
        differences=results.differences.to_dict("records"),
        model_differences=model_differences,
    )


def _within_cohorts(results: CrossCohortResults) -> dict[str, pd.DataFrame | None]:
    """Compare the classifiers in each cohort's own folds."""
    evaluations: dict[str, workflows.Results] = defaultdict(dict)
    for cell, tested in results.cells.items():
        if cell.trained_on == cell.tested_on:
            title = f"{TITLES[cell.task]}; {report.caption(cell.tested_on)} cohort"
            evaluations[title][cell.model, "subject"] = tested.result
    return {title: subject_wise_differences(own) for title, own in evaluations.items()}


def _fits(
    is_in: dict[str, np.ndarray], subjects: np.ndarray
) -> Iterator[tuple[str, np.ndarray, list[str]]]:
    """Each source's training rows, and the cohorts that one model of them can be tested on."""
    people = {name: set(subjects[is_member]) for name, is_member in is_in.items()}
    for source, is_source in is_in.items():
        by_shared_people = defaultdict(list)
        for target in is_in:
            if target != source:
                by_shared_people[frozenset(people[source] & people[target])].append(target)
        for shared, targets in by_shared_people.items():
            yield source, is_source & ~np.isin(subjects, list(shared)), targets
    for target in is_in:
        yield _OTHERS, ~np.isin(subjects, list(people[target])), [target]


def _measures(tested: _Tested | None) -> dict[str, float | None]:
    if tested is None:
        return dict.fromkeys([_MEASURE, "low", "high"])
    people = tested.result.per_subject
    low, high = evaluation.mean_interval(people[_MEASURE])
    return {
        _MEASURE: people[_MEASURE].mean(),
        "low": low and max(low, 0.0),
        "high": high and min(high, 1.0),
        "kappa": people["kappa"].mean(),
        "auc": people["auc"].mean(),
        "training_people_count": tested.training_people,
        "test_people_count": len(people),
    }


def _difference(cell: _Cell, cells: dict[_Cell, _Tested]) -> dict[str, object]:
    row: dict[str, object] = {"task": cell.task, "model": cell.model, "cohort": cell.tested_on}
    pair = (cell, cell._replace(trained_on=cell.tested_on))
    if not all(key in cells for key in pair):
        return row | dict.fromkeys(["others", "own", "difference", "low", "high"])
    others, own = (cells[key].result.per_subject[_MEASURE] for key in pair)
    low, high = evaluation.mean_interval(others - own)
    means = {"others": others.mean(), "own": own.mean(), "difference": (others - own).mean()}
    return row | means | {"low": low, "high": high}


def _predictions(cells: dict[_Cell, _Tested]) -> Iterator[tuple[str, pd.DataFrame]]:
    """One table for each task, classifier and training cohort."""
    by_source = defaultdict(list)
    for cell in cells:
        by_source[cell.task, cell.trained_on, cell.model].append(cell)
    for (task, source, model), source_cells in by_source.items():
        tables = [
            prediction_table(cells[cell].result, cells[cell].epochs).assign(
                model=model, split="subject", trained_on=source, tested_on=cell.tested_on
            )
            for cell in source_cells
        ]
        yield f"{task} from {source} {model}", pd.concat(tables)
