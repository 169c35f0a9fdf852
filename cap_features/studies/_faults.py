"""What each fault, laid over a night, does to the built-in detector's marks, and what is said."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from cap_features import marking, report, rules, simulation, workflows
from cap_features._settings import (
    DEFAULT_DETECTOR,
    DEFAULT_SENSITIVITY,
    FAULT_SIZES_UV,
    FURTHER_FAULT_SIZES_UV,
)
from cap_features.errors import check_choice
from cap_features.nights import load_scored_night, simulate_files
from cap_features.recording import Recording, data_kind
from cap_features.scoring import Scoring
from cap_features.studies._preparation import AS_SCORED
from cap_features.studies._reading import NightStudy
from cap_features.studies._run import Folder, Records, Run, start_run
from cap_features.studies._second_opinion import per_second_f1

_WORDS = {
    "gaps": "lost packets as NaN on an offset",
    "zeros": "lost packets as zeros on an offset",
    "steps": "coarse steps",
    "fast": "steady fast activity",
}
_R_WAVE_UV = 1000


@dataclass(frozen=True)
class FaultStudy(NightStudy):
    """Simulated faults laid over staged nights, and what each does to the marks and the verdict.

    Parameters
    ----------
    records : sequence of str, optional
        Nights by the name of their EDF. By default all in the data.
    microvolts : dict of sequences
        The sizes to try of "sweat", "ecg", "snoring", "pops", "noise" and "hum"; of the range
        for "clipping"; of the offset on which lost packets are "gaps" or "zeros"; of coarse
        "steps"; and of steady "fast" activity. By default the first six.
    shift_s : int
        How late the wrong hypnogram is.
    random_state : int
        Seeds the faults.
    channel, unit, coding, epoch_length, columns, times, ecg, subject_column
        How the nights are read, as in ``load_epochs``.

    Examples
    --------
    >>> from cap_features.studies import FaultStudy
    >>> FaultStudy(microvolts={"sweat": [150]}).run(None, "results", hours=1).tables[0].shape
    (5, 4)
    """

    records: Records = None
    _: KW_ONLY
    microvolts: Mapping[str, Sequence[float]] = field(default_factory=FAULT_SIZES_UV.copy)
    shift_s: int = 1800
    random_state: int = 0

    def run(self, data: Folder | None, out: Folder, *, hours: float = 4.0) -> workflows.Outcome:
        """Run it.

        Parameters
        ----------
        data : path or None
            A folder, BIDS dataset or manifest of staged nights. None runs on simulated nights.
        out : path
            The folder for the report and the JSON file.
        hours : float
            The length of each simulated night.

        Returns
        -------
        named tuple
            ``data`` ("real" or "simulated"), the main ``tables``, and the path of the ``report``.
        """
        for fault in self.microvolts:
            check_choice("fault", fault, FAULT_SIZES_UV | FURTHER_FAULT_SIZES_UV)
        with start_run(self, data, out, jobs=1) as run:
            results = self._compute(run, hours)
            return _write(run, results)

    def _compute(self, run: Run, hours: float) -> FaultResults:
        run.announce(0)
        if run.data is None and self.records is None:
            nights = simulate_files(
                ["night"], run.out / "simulated-faults", hours=hours, rate=128, jobs=1
            )
            run.record_hours(hours)
        else:
            nights = run.nights(self.records, hours, needs_marks=False)
        run.state_design(nights)
        rows: list[dict[str, object]] = []
        simulated = False
        for files in nights:
            recording, stages = load_scored_night(files, run.options)
            simulated |= recording.simulated
            clean = None
            for fault, faulty, hypnogram in self._versions(replace(recording, ecg=None), stages):
                night = marking.prepare_night(faulty, hypnogram)
                quality = marking.assess(night)
                scoring = marking.score_prepared(
                    night, quality, marking.DETECTORS[DEFAULT_DETECTOR], DEFAULT_SENSITIVITY
                )
                clean = clean or scoring
                rows.append(
                    {
                        "name": files.name,
                        "fault": fault,
                        "cap_rate_percent": rules.cap_statistics(scoring)["cap_rate_percent"],
                        "f1": per_second_f1(scoring.a_phases, clean.a_phases),
                        "quality": quality.verdict,
                        "warnings": " ".join(quality.notes),
                    }
                )
        return FaultResults(data_kind(simulated), rows)

    def _versions(
        self, recording: Recording, stages: Scoring
    ) -> Iterator[tuple[str, Recording, Scoring]]:
        rng = np.random.default_rng(self.random_state)
        rate = recording.rate
        count = len(recording.signal)
        ecg = simulation.simulate_ecg(recording.duration, rate, rng)
        lead = Recording(_R_WAVE_UV * ecg + rng.normal(0, 10, count), rate, channel="ECG")
        yield "none", recording, stages
        for fault, sizes in self.microvolts.items():
            for size in sizes:
                signal = _with_fault(recording, fault, size, ecg, rng)
                name = f"simulated {_WORDS.get(fault, fault)}, {size} µV"
                faulty = replace(recording, signal=signal)
                yield name, faulty, stages
                if fault == "ecg":
                    yield f"{name}, with its channel", replace(faulty, ecg=lead), stages
        yield "only simulated ECG", replace(recording, signal=lead.signal), stages
        yield "only simulated noise", replace(recording, signal=rng.normal(0, 20, count)), stages
        late = stages.stages.assign(onset=stages.stages["onset"] + self.shift_s)
        yield f"stages {self.shift_s / 60:g} min late", recording, replace(stages, stages=late)


def _with_fault(
    recording: Recording, fault: str, size: float, ecg: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    signal = recording.signal
    rate = recording.rate
    match fault:
        case "clipping":
            return simulation.clipped(signal, size)
        case "gaps":
            return simulation.with_lost_packets(signal + size, rate, np.nan, rng)
        case "zeros":
            return simulation.with_lost_packets(signal + size, rate, 0, rng)
        case "steps":
            return simulation.rounded(signal, size)
        case "fast":
            return signal + size * simulation.fast_activity(len(signal), rate, rng)
    return simulation.add_fault(signal, rate, fault, rng, ecg=ecg, microvolts=size)


class FaultResults(NamedTuple):
    """All that a ``FaultStudy`` computes."""

    origin: str  # of the nights under the faults
    rows: list[dict[str, object]]  # one for each night and fault


def _write(run: Run, results: FaultResults) -> workflows.Outcome:
    table = pd.DataFrame(results.rows).set_index("name")
    page = report.Page("Simulated faults laid over whole nights", results.origin)
    page.text(f"Preparation: {AS_SCORED}")
    page.table(
        table,
        caption="What each fault does to the built-in detector's results. The faults are "
        "simulated. F1 is per second, against the night's marks without one.",
    )
    return run.finish(
        page,
        "signal_faults",
        [table.drop(columns="warnings")],
        faults_are="simulated",
        results=results.rows,
    )
