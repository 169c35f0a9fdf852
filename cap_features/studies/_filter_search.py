"""Whether the designed filter bank classifies better than standard wavelets of its length."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import chain, product
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd
from tqdm import tqdm

import filterbank_design
from cap_features import evaluation, report, workflows
from cap_features._settings import PAPER_FOLDS, TASKS
from cap_features.errors import InputError
from cap_features.features import WaveletHjorth, WaveletLike
from cap_features.nights import ReadOptions, trainable
from cap_features.studies._run import Folder, Records, Run, subject_count
from cap_features.studies._tables import prediction_tables, span
from cap_features.studies._wake import WAKE_TASK, record_people, wake_features
from cap_features.workflows import learn

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator

_MEASURE = "balanced_accuracy"
_SHORTEST, _LONGEST = 4, 32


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
class FilterSearchStudy:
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
        ((name, model),) = learn.on_features(
            [self.classifier], log_scale=self.log_scale, seed=self.random_state
        ).items()
        ways, run = (
            list(product(dict.fromkeys(self.rates), self._banks())),
            Run(self, data, out, jobs),
        )
        with run.noting():
            tasks, feature_sets = self._features(run, ways, hours)
        results, predictions = {}, []
        for task, ((rate, bank), features) in tqdm(
            list(product(tasks, zip(ways, feature_sets, strict=True))), "Filters", unit="run"
        ):
            results[task, rate, bank] = evaluation.evaluate(
                model,
                *features.task(task),
                folds=self.folds,
                cache=run.cache,
                random_state=self.random_state,
            )
            own = {(f"{bank.name}, {rate} Hz", "subject"): results[task, rate, bank]}
            predictions.append(prediction_tables(task, own, features.places(task)))

        comparisons = _comparisons(results)
        differences = pd.DataFrame(
            row._asdict() | {"interval": span(row.low, row.high)} for row in comparisons
        )[["task", "rate_hz", "designed", "against", "difference", "interval", "finding"]]
        scores = pd.DataFrame(
            {"task": task, "rate_hz": rate, "wavelet": bank.name, **result.metrics}
            for (task, rate, bank), result in results.items()
        )
        findings = differences["finding"].value_counts()
        summary = (
            f"In {len(comparisons)} comparisons, the designed bank was better in "
            f"{findings.get('better', 0)} and worse in {findings.get('worse', 0)}; the other "
            f"{findings.get('no difference', 0)} show no difference."
        )
        page = run.page("Does the designed filter bank help?", feature_sets[0].data).text(summary)
        page.figure(
            report.differences_figure(pd.DataFrame(comparisons)),
            f"Designed minus standard, in balanced accuracy of {name} on unseen people.",
        )
        page.heading("Differences").text(
            "The mean over people of their own difference. The 95 % intervals are Student's, "
            "widened by Bonferroni's rule to hold for all rows at once."
        )
        page.table(differences).heading("Each filter, subject-wise")
        page.text(
            "The best row is chosen after the fact, and flatters. The EEG is resampled to each "
            "rate; above its own, the highest subbands hold next to nothing."
        ).table(scores)
        return run.finish(
            page,
            "filter_search",
            [differences, scores],
            chain.from_iterable(predictions),
            summary=summary,
            comparisons=[row._asdict() for row in comparisons],
            results=scores.to_dict("records"),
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

    def _features(
        self, run: Run, ways: list[tuple[int, _Bank]], hours: float
    ) -> tuple[Sequence[str], list[learn.FeatureSet]]:
        if run.data is not None and any(run.data.glob("*.npz")):
            if any(run.data.glob("*.edf")):
                raise InputError(
                    f"{run.data} holds both .npz and EDF files. Give --data a folder of one kind."
                )
            run.announce(len(ways) * min(self.folds, record_people(run, run.data)))
            return [WAKE_TASK], [wake_features(run.data, bank.wavelet, rate) for rate, bank in ways]
        extractions = [learn.Extraction(rate, WaveletHjorth(b.wavelet)) for rate, b in ways]
        nights = trainable(run.nights(self.records, hours))
        run.announce(len(TASKS) * len(extractions) * min(self.folds, subject_count(nights)))
        return TASKS, learn.collect_feature_sets(
            nights, ReadOptions(), extractions, run.cache.folder, run.jobs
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
