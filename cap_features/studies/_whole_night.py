"""The trained scorer beside the built-in detector, on subjects that it has not seen."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from typing import Any

import pandas as pd

from cap_features import evaluation, models, report, workflows
from cap_features.features import WaveletLike
from cap_features.nights import NightFiles, ReadOptions, trainable
from cap_features.recording import data_kind
from cap_features.studies._run import Folder, Records, Run, subject_count
from cap_features.workflows import learn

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
class WholeNightStudy:
    """``NightScorer`` and the built-in detector against the experts, in five subject-wise folds.

    Parameters
    ----------
    records, wavelet
        As in ``PhaseStudy``.
    parameters : dict, optional
        Further parameters of ``NightScorer``.
    random_state : int
        Seeds the ``NightScorer``.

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
        settings = {"random_state": self.random_state, **(self.parameters or {})}
        model = models.NightScorer(wavelet=self.wavelet, **settings)
        run = Run(self, data, out, jobs)
        with run.noting():
            nights = trainable(run.nights(self.records, hours))
            run.announce(min(learn.NIGHT_FOLDS, subject_count(nights)))
            prepared = learn.prepare_nights(nights, ReadOptions(), jobs, self.wavelet)
        marked = {
            "NightScorer": learn.held_out_marks(prepared, model, run.cache),
            "Built-in detector": learn.held_out_marks(prepared, None),
        }
        results = {method: learn.held_out_agreement(prepared, m) for method, m in marked.items()}
        rows = results | _PUBLISHED
        table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="method"), _MEASURES)
        kind = data_kind(any(night.training.simulated for night in prepared))
        page = run.page("Whole-night scoring", kind).table(table)
        page.text(
            "Means over nights, in NREM sleep, subject-wise. Both methods take the decoder's "
            "priors from the training folds; whole nights have no pooled folds. Published "
            "figures are from the papers' abstracts, on real EEG, with definitions that may "
            "differ from these."
        )
        for method, cohort in results.items():
            report.add_cohort_agreement(
                page.heading(method), cohort, [night.name for night in nights]
            )
        predictions = (
            (method, pd.concat(map(_seconds, nights, prepared, own)).assign(model=method))
            for method, own in marked.items()
        )
        return run.finish(page, "whole_night", [table], predictions, results=results)


def _seconds(
    files: NightFiles, night: learn.PreparedNight, found: learn.HeldOutMarks
) -> pd.DataFrame:
    table = evaluation.judged_seconds(night.expert, found.marks)
    table.insert(1, "fold", found.fold)
    table.insert(0, "night", files.name)
    table.insert(0, "subject", night.subject)
    return table
