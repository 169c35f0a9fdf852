"""The trained scorer beside the built-in detector, on subjects that it has not seen."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from typing import Any

import pandas as pd

from cap_features import evaluation, models, report, workflows
from cap_features.features import WaveletLike
from cap_features.nights import trainable
from cap_features.recording import data_kind
from cap_features.studies._preparation import AS_SCORED
from cap_features.studies._reading import NightStudy
from cap_features.studies._run import Folder, Records, Run, start_run, subject_count

_MEASURES = [
    "f1",
    "kappa",
    "auc",
    "event_f1",
    "subtype_macro_f1",
    "cap_rate_relative_error_percent",
]
_PUBLISHED = {
    "Published: You et al. 2022, healthy": {
        "f1": Decimal("0.68"),
        "subtype_macro_f1": Decimal("0.60"),
    },
    "Published: You et al. 2022, NFLE": {"f1": Decimal("0.72")},
    "Published: Mendonça et al. 2022": {
        "auc": Decimal("0.88"),
        "cap_rate_relative_error_percent": Decimal(22),
    },
}


@dataclass(frozen=True)
class WholeNightStudy(NightStudy):
    """``NightScorer`` and the built-in detector against the experts, in five subject-wise folds.

    Parameters
    ----------
    records, wavelet
        As in ``PhaseStudy``.
    parameters : dict, optional
        Further parameters of ``NightScorer``.
    random_state : int
        Seeds the ``NightScorer``.
    channel, unit, coding, epoch_length, columns, times, ecg, subject_column
        How the nights are read, as in ``load_epochs``.

    Examples
    --------
    >>> from cap_features.studies import WholeNightStudy
    >>> study = WholeNightStudy(["ann", "bo"], parameters={"n_estimators": 5})
    >>> study.run(None, "results", hours=0.3, jobs=1).tables[0].index[:2].tolist()
    ['NightScorer', 'Built-in detector']
    """

    records: Records = None
    wavelet: WaveletLike = None
    _: KW_ONLY
    parameters: Mapping[str, Any] | None = None
    random_state: int = 0

    def run(
        self, data: Folder | None, out: Folder, *, hours: float = 4.0, jobs: int | None = None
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

    def _compute(self, run: Run, hours: float) -> WholeNightResults:
        settings = {"random_state": self.random_state, **(self.parameters or {})}
        model = models.NightScorer(wavelet=self.wavelet, **settings)
        files = run.nights(self.records, hours)
        run.state_design(files)
        files = trainable(files)
        run.announce(min(workflows.NIGHT_FOLDS, subject_count(files)))
        nights = workflows.prepare_nights(files, run.options, run.jobs, self.wavelet)
        marks = {
            "NightScorer": workflows.held_out_marks(nights, model, run.cache),
            "Built-in detector": workflows.held_out_marks(nights, None),
        }
        agreements = {
            method: workflows.held_out_agreement(nights, marks[method]) for method in marks
        }
        return WholeNightResults([night.name for night in files], nights, marks, agreements)


@dataclass(frozen=True)
class WholeNightResults:
    """All that a ``WholeNightStudy`` computes. The dicts are by method."""

    names: list[str]
    nights: list[workflows.PreparedNight]
    marks: dict[str, list[workflows.HeldOutMarks]]
    agreements: dict[str, evaluation.CohortAgreement]

    def predictions(self) -> Iterator[tuple[str, pd.DataFrame]]:
        for method, marks in self.marks.items():
            seconds = pd.concat(map(_seconds, self.names, self.nights, marks))
            yield method, seconds.assign(model=method)


def _write(run: Run, results: WholeNightResults) -> workflows.Outcome:
    rows = results.agreements | _PUBLISHED
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="method"), _MEASURES)
    origin = data_kind(any(night.training.simulated for night in results.nights))
    page = run.page("Whole-night scoring", origin, AS_SCORED).table(
        table,
        caption="Agreement of whole-night scoring with the reference marks: means over nights, in "
        "NREM sleep, subject-wise. Both methods take the decoder's priors from the training folds; "
        "whole nights have no pooled folds. Published figures are from the papers' abstracts, on "
        "real EEG, with definitions that may differ from these.",
    )
    for method, agreement in results.agreements.items():
        report.add_cohort_agreement(page.heading(method), agreement, results.names, method)
    return run.finish(
        page, "whole_night", [table], results.predictions(), results=results.agreements
    )


def _seconds(
    name: str, night: workflows.PreparedNight, held_out: workflows.HeldOutMarks
) -> pd.DataFrame:
    table = evaluation.judged_seconds(night.expert, held_out.marks)
    table.insert(1, "fold", held_out.fold)
    table.insert(0, "night", name)
    table.insert(0, "subject", night.subject)
    return table
