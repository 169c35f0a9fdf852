"""Whether the designed filter bank classifies better than standard wavelets of its length."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd
from tqdm import tqdm

import cap_features as cf
import filterbank_design
from cap_features import evaluation, report, workflows
from cap_features._settings import PAPER_FOLDS, PAPER_SCALING, TASKS
from cap_features.errors import InputError
from cap_features.features import WaveletLike
from cap_features.nights import trainable
from cap_features.report import span
from cap_features.studies._phase_method import study_classifiers
from cap_features.studies._preparation import epoch_words
from cap_features.studies._reading import NightStudy
from cap_features.studies._run import Folder, Records, Run, start_run, subject_count
from cap_features.studies._tables import prediction_tables
from cap_features.studies._wake import WAKE_PREPARATION, WAKE_TASK, record_people, wake_features

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator

    from cap_features.features import EpochSet

_MEASURE = "balanced_accuracy"
_SHORTEST = 4
_LONGEST = 32


class _Bank(NamedTuple):
    name: str
    length: int
    is_designed: bool
    wavelet: WaveletLike


class _Comparison(NamedTuple):
    task: str
    rate_hz: int
    designed: str
    against: str
    difference: float
    low: float | None
    high: float | None
    finding: str


@dataclass(frozen=True)
class FilterSearchResults:
    """All that a ``FilterSearchStudy`` computes."""

    classifier: str
    preparation: str
    epochs: dict[tuple[int, _Bank], EpochSet]  # by rate and bank
    evaluations: dict[tuple[str, int, _Bank], evaluation.Evaluation]  # by task, rate and bank
    comparisons: list[_Comparison]

    def predictions(self) -> Iterator[tuple[str, pd.DataFrame]]:
        for (task, rate, bank), result in self.evaluations.items():
            named_result = {(f"{bank.name}, {rate} Hz", "subject"): result}
            yield from prediction_tables(
                task, named_result, _for_task(self.epochs[rate, bank], task)
            )


@dataclass(frozen=True)
class FilterSearchStudy(NightStudy):
    """Designed filter banks against the Daubechies wavelet and symlet of the same length.

    All get the same subject-wise folds, and are compared person by person.

    Parameters
    ----------
    records : sequence of str, or the name of a cohort, optional
        As in ``PhaseStudy``. They are not used where the data is a folder of ``WakeStudy``.
    lengths : sequence of int
        Even, from 4 to 32.
    vanishing_moments : sequence of int
        Each is designed at every length over twice as large; at twice, it would be Daubechies'.
    rates : sequence of int
        Hertz.
    classifier : str or scikit-learn classifier
        As in ``PhaseClassifier``.
    log_scale, folds, random_state
        As in ``PhaseStudy``.
    scaling, repair
        As in ``PhaseStudy``.
    channel, unit, coding, epoch_length, columns, times, ecg, subject_column
        How the nights are read, as in ``load_epochs``.

    Examples
    --------
    >>> from cap_features.studies import FilterSearchStudy
    >>> study = FilterSearchStudy(["ann", "bo"], lengths=[12], vanishing_moments=[4], rates=[64])
    >>> study.run(None, "results", hours=0.3, jobs=1).tables[0]["against"].tolist()
    ['db6', 'sym6', 'db6', 'sym6']
    """

    records: Records = None
    _: KW_ONLY
    lengths: Sequence[int] = (8, 12, 16, 24)
    vanishing_moments: Sequence[int] = (2, 4)
    rates: Sequence[int] = (512, 64)
    classifier: str | BaseEstimator = "knn"
    log_scale: bool = True
    folds: int = PAPER_FOLDS
    random_state: int = 0
    scaling: str = PAPER_SCALING
    repair: bool = True

    def run(
        self, data: Folder | None, out: Folder, *, hours: float = 1.0, jobs: int | None = None
    ) -> workflows.Outcome:
        """Run it, going on from whatever an earlier run finished in ``out``.

        Parameters
        ----------
        data : path or None
            A folder of scored nights, or of the .npz files of ``WakeStudy``. None runs on
            simulated nights.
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

    def _compute(self, run: Run, hours: float) -> FilterSearchResults:
        ((name, model),) = study_classifiers([self.classifier], self).items()
        banks = self._banks()
        rates = list(dict.fromkeys(self.rates))
        if run.data is not None and any(run.data.glob("*.npz")):
            tasks: Sequence[str] = [WAKE_TASK]
            preparation = WAKE_PREPARATION
            epochs = self._wake_epochs(run, run.data, rates, banks)
        else:
            tasks = TASKS
            preparation = epoch_words(rates, self.scaling, self.repair)
            epochs = self._cap_epochs(run, hours, rates, banks)
        evaluations = {}
        for task, (rate, bank) in tqdm(list(product(tasks, epochs)), "Filters", unit="run"):
            task_epochs = _for_task(epochs[rate, bank], task).with_classes(task)
            evaluations[task, rate, bank] = cf.evaluate(
                model,
                task_epochs.X,
                task_epochs.y,
                task_epochs.groups,
                folds=self.folds,
                random_state=self.random_state,
                cache=run.cache,
            )
        return FilterSearchResults(
            name, preparation, epochs, evaluations, _comparisons(evaluations)
        )

    def _banks(self) -> list[_Bank]:
        banks = []
        for length in dict.fromkeys(self.lengths):
            if length not in range(_SHORTEST, _LONGEST + 1, 2):
                raise InputError(
                    f"a length is {length!r}; give even ones from {_SHORTEST} to {_LONGEST}."
                )
            for moments in dict.fromkeys(k for k in self.vanishing_moments if 2 * k < length):
                try:
                    bank = filterbank_design.design_filter_bank(length, moments).to_pywt()
                except ValueError as error:
                    raise InputError(str(error)) from None
                banks.append(_Bank(f"length {length}, {moments} moments", length, True, bank))
            names = (f"db{length // 2}", f"sym{length // 2}")
            banks += [_Bank(name, length, False, name) for name in names]
        if not self.rates or not any(bank.is_designed for bank in banks):
            raise InputError(
                "there is nothing to compare. Give a rate, and a length over twice the vanishing "
                "moments."
            )
        return banks

    def _wake_epochs(
        self, run: Run, folder: Path, rates: list[int], banks: list[_Bank]
    ) -> dict[tuple[int, _Bank], EpochSet]:
        if any(folder.glob("*.edf")):
            raise InputError(
                f"{folder} holds both .npz and EDF files. Give --data a folder of one kind."
            )
        run.announce(len(rates) * len(banks) * min(self.folds, record_people(run, folder)))
        return {
            (rate, bank): wake_features(folder, bank.wavelet, rate)
            for rate, bank in product(rates, banks)
        }

    def _cap_epochs(
        self, run: Run, hours: float, rates: list[int], banks: list[_Bank]
    ) -> dict[tuple[int, _Bank], EpochSet]:
        from sklearn.pipeline import FeatureUnion

        nights = run.nights(self.records, hours)
        run.state_design(nights)
        nights = trainable(nights)
        folds = min(self.folds, subject_count(nights))
        run.announce(len(TASKS) * len(rates) * len(banks) * folds)
        # All banks side by side, so that a night is read once for each rate.
        union = FeatureUnion([(bank.name, cf.WaveletHjorth(bank.wavelet)) for bank in banks])
        by_bank = {}
        for rate in rates:
            epochs = cf.load_epochs(
                nights,
                rate=rate,
                scaling=self.scaling,
                repair=self.repair,
                features=union,
                **run.loading,
            )
            for bank in banks:
                is_banks = epochs.X.columns.str.startswith(f"{bank.name}__")
                by_bank[rate, bank] = epochs.changed(X=epochs.X.loc[:, is_banks])
        return by_bank


def _for_task(epochs: EpochSet, task: str) -> EpochSet:
    return epochs if task == WAKE_TASK else epochs.for_task(task)


def _write(run: Run, results: FilterSearchResults) -> workflows.Outcome:
    comparisons = results.comparisons
    differences = pd.DataFrame(
        row._asdict() | {"interval": span(row.low, row.high)} for row in comparisons
    )[["task", "rate_hz", "designed", "against", "difference", "interval", "finding"]]
    scores = pd.DataFrame(
        {"task": task, "rate_hz": rate, "wavelet": bank.name, **result.metrics}
        for (task, rate, bank), result in results.evaluations.items()
    )
    findings = differences["finding"].value_counts()
    summary = (
        f"In {len(comparisons)} comparisons, the designed bank was better in "
        f"{findings.get('better', 0)} and worse in {findings.get('worse', 0)}; the other "
        f"{findings.get('no difference', 0)} show no difference."
    )
    page = run.page(
        "Does the designed filter bank help?",
        next(iter(results.epochs.values())).origin,
        results.preparation,
    ).text(summary)
    caption = (
        "The designed filter bank minus each standard wavelet, in the balanced accuracy of "
        f"{results.classifier} on unseen people: the mean over people of their own difference. The "
        "95 % intervals are Student's, widened by Bonferroni's rule to hold for all rows at once."
    )
    page.figure(report.differences_figure(pd.DataFrame(comparisons)), caption)
    page.heading("Differences").table(differences, caption=caption)
    page.heading("Each filter, subject-wise").table(
        scores,
        caption=f"Performance of {results.classifier} on unseen people, with each wavelet. The "
        "best row is chosen after the fact, and flatters. The EEG is resampled to each rate; above "
        "its own, the highest subbands hold next to nothing.",
    )
    return run.finish(
        page,
        "filter_search",
        [differences, scores],
        results.predictions(),
        summary=summary,
        comparisons=[row._asdict() for row in comparisons],
        results=scores.to_dict("records"),
    )


def _comparisons(
    results: dict[tuple[str, int, _Bank], evaluation.Evaluation],
) -> list[_Comparison]:
    pairs = [
        (task, rate, ours, other)
        for (task, rate, ours), (*setting, other) in product(results, repeat=2)
        if setting == [task, rate]
        and ours.length == other.length
        and ours.is_designed
        and not other.is_designed
    ]
    rows = []
    for task, rate, ours, other in pairs:
        first, second = (results[task, rate, bank].per_subject[_MEASURE] for bank in (ours, other))
        low, high = evaluation.mean_interval(first - second, len(pairs))
        is_clear = low is not None and high is not None and (low > 0 or high < 0)
        mean = (first - second).mean()
        finding = ("better" if mean > 0 else "worse") if is_clear else "no difference"
        rows.append(_Comparison(task, rate, ours.name, other.name, mean, low, high, finding))
    return rows
