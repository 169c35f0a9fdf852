"""The built-in detector beside another model's marks on real EEG. A check: never tune to it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from cap_features import datasets, report, rules, workflows
from cap_features._intervals import labels_per_second
from cap_features._labels import UNSCORED
from cap_features._settings import DEFAULT_DETECTOR, DetectorName
from cap_features.errors import InputError, held_notes
from cap_features.io import scorings
from cap_features.marking import DETECTORS
from cap_features.nights import find_nights, load_scored_night
from cap_features.recording import Recording, data_kind
from cap_features.scoring import Scoring
from cap_features.studies._preparation import AS_SCORED
from cap_features.studies._run import Folder, Run, start_run
from cap_features.workflows import score

# Their marks begin about 2 s before ours. After 97 s, any agreement is chance.
_LEAD_S = -2
_SHIFTS_S = {"f1": 0, "f1_with_ours_2_s_earlier": _LEAD_S, "f1_by_chance": 97}
_OF_0_2 = "f1_of_detector_0.2_with_2_s_lead"
_RATES = {"overall": "cap_rate_percent", "n2": "n2_cap_rate_percent", "n3": "n3_cap_rate_percent"}
_AMOUNTS = ["a_nrem_time_percent", "a_index_per_hour", "a_mean_duration_s"]
_SCORERS = (
    "Our marks are the built-in detector's, and the second opinion is CAPdetection-LSTM (Hartmann "
    "and Baumert, 2019). Both are model-labelled, so agreement is not accuracy."
)


@dataclass(frozen=True, kw_only=True)
class SecondOpinionStudy:
    """The built-in detector's marks beside those of CAPdetection-LSTM. Never tune to them.

    Parameters
    ----------
    nights : str
        The folder, within the data, of EDF files with hypnograms.
    excerpts : str
        That of DREAMS excerpts: ``excerptN.txt`` and ``Hypnogram_excerptN.txt``.
    marks : str
        That of the other model's marks: ``NAME.tsv`` in BIDS form, for each of both.

    References
    ----------
    Hartmann and Baumert (2019), doi:10.1109/TNSRE.2019.2934828.

    Examples
    --------
    >>> from cap_features.studies import SecondOpinionStudy
    >>> SecondOpinionStudy(nights="edf").marks
    'second_opinion'
    """

    nights: str = "ucd/nights"
    excerpts: str = "dreams/background"
    marks: str = "second_opinion"

    def run(self, data: Folder, out: Folder) -> workflows.Outcome:
        """Run it.

        Parameters
        ----------
        data : path
            The folder that holds the three others.
        out : path
            The folder for the report and the JSON file.

        Returns
        -------
        named tuple
            As from ``PhaseStudy.run``.
        """
        with start_run(self, data, out) as run:
            results = self._compute(run, Path(data))
            return _write(run, results)

    def _compute(self, run: Run, folder: Path) -> SecondOpinionResults:
        run.announce(0)
        overlaps = {}
        rates = {}
        amounts = {}
        simulated = False
        tallies: dict[str, dict[str, rules.Tally]] = defaultdict(dict)
        whole_nights = []
        for name, recording, stages in self._staged_recordings(folder, run):
            path = folder / self.marks / f"{name}.tsv"
            marks = scorings.read_scoring(path).a_phases
            run.record(f"{name}, second opinion", name, [path])
            with held_notes():  # these recordings' faults are known, and in the manual
                by_detector = {
                    d: score.score_night(recording, stages, detector=d) for d in DETECTORS
                }
            ours = by_detector[DEFAULT_DETECTOR]
            theirs = replace(ours, a_phases=marks)
            for detector, scoring in by_detector.items():
                tallies[f"Detector {detector}"][name] = rules.Tally.of(scoring)
            tallies["Second opinion"][name] = rules.Tally.of(theirs)
            statistics = {
                "ours": rules.cap_statistics(ours),
                "theirs": rules.cap_statistics(theirs),
            }
            overlaps[name] = {key: _f1(ours, marks, shift) for key, shift in _SHIFTS_S.items()}
            overlaps[name][_OF_0_2] = _f1(by_detector[DetectorName.v0_2], marks, _LEAD_S)
            rates[name] = {
                f"{span}_{whose}_percent": measures[key]
                for span, key in _RATES.items()
                for whose, measures in statistics.items()
            }
            amounts[name] = {key: statistics["ours"][key] for key in _AMOUNTS}
            if recording.duration > 3600:
                whole_nights.append(name)
                control = rules.cap_statistics(_outside_nrem(recording, stages))
                amounts[f"{name}, wake and REM as N2"] = {key: control[key] for key in _AMOUNTS}
            simulated |= recording.simulated
        return SecondOpinionResults(
            data_kind(simulated), overlaps, rates, amounts, tallies, whole_nights
        )

    def _staged_recordings(
        self, folder: Path, run: Run
    ) -> Iterator[tuple[str, Recording, Scoring]]:
        if not (folder / self.marks).is_dir():
            raise InputError(
                f"{folder} holds no {self.marks} folder. Give one that has it, beside "
                f"{self.nights} and {self.excerpts}."
            )
        for night in find_nights([folder / self.nights]):
            recording, stages = load_scored_night(night, run.options)
            run.record(night.name, night.person, night.inputs, recording.channel)
            yield night.name, recording, stages
        for name, recording, stages in datasets.read_staged_excerpts(folder / self.excerpts):
            run.record(name, name, sorted((folder / self.excerpts).glob(f"*{name}.txt")))
            yield name, recording, stages


class SecondOpinionResults(NamedTuple):
    """All that a ``SecondOpinionStudy`` computes. The measures are by recording."""

    origin: str
    overlaps: dict[str, dict[str, float | None]]
    rates: dict[str, dict[str, float | None]]
    amounts: dict[str, dict[str, float | None]]
    tallies: dict[str, dict[str, rules.Tally]]  # by scorer
    whole_nights: list[str]


def _write(run: Run, results: SecondOpinionResults) -> workflows.Outcome:
    origin, overlaps, rates, amounts, tallies, whole_nights = results
    tables = [pd.DataFrame(rows).T.rename_axis("recording") for rows in (overlaps, rates, amounts)]
    page = report.Page("Agreement with a second opinion", origin).text(
        "Both sets of marks are model-labelled, so this is agreement and not accuracy. "
        "Theirs are from CAPdetection-LSTM (Hartmann and Baumert, 2019), which was trained "
        f"on experts' marks. Ours are from the built-in detector {DEFAULT_DETECTOR}, whose "
        "design was chosen with theirs in view."
    )
    page.text(f"Preparation: {AS_SCORED}")
    subjects = {
        "Per second": "Agreement on the seconds that lie in A-phases",
        "CAP rate": "CAP rates",
        "Our amounts, beside a control that holds no CAP": "The built-in detector's amounts, "
        "beside those in a control that holds no CAP",
    }
    for table, (title, subject) in zip(tables, subjects.items(), strict=True):
        page.table(table, title, caption=f"{subject}, in each recording. {_SCORERS}")
    page.heading("Beside the experts' behaviour").text(score.BEHAVIOUR_NOTE)
    for title, names in (("All recordings", list(rates)), ("Whole nights", whole_nights)):
        if names:
            tables.append(_behaviour_table(tallies, names).rename_axis(title))
            caption = f"How the marks behave, beside the experts' ({title.lower()}). {_SCORERS}"
            page.table(tables[-1], caption=caption)
    behaviour = {
        scorer: {name: tally.behaviour._asdict() for name, tally in by_recording.items()}
        for scorer, by_recording in tallies.items()
    }
    return run.finish(
        page,
        "second_opinion",
        tables,
        per_second=overlaps,
        cap_rate=rates,
        amounts=amounts,
        behaviour=behaviour,
        detector=DEFAULT_DETECTOR,
    )


def _behaviour_table(tallies: dict[str, dict[str, rules.Tally]], names: list[str]) -> pd.DataFrame:
    return score.behaviour_table(
        {
            scorer: score.GroupBehaviour.of((name, by_recording[name]) for name in names)
            for scorer, by_recording in tallies.items()
        }
    )


def _f1(ours: Scoring, theirs: pd.DataFrame, shift: int) -> float | None:
    return per_second_f1(ours.a_phases.assign(onset=ours.a_phases["onset"] + shift), theirs)


def per_second_f1(first: pd.DataFrame, second: pd.DataFrame) -> float | None:
    """Return the F1 of two tables of A-phases, second by second and of whichever subtype."""
    ends = np.concatenate([table["onset"] + table["duration"] for table in (first, second)])
    seconds = int(ends.max(initial=0)) + 1
    ours, theirs = (labels_per_second(table, seconds, "") != "" for table in (first, second))
    return rules.ratio(2 * (ours & theirs).sum(), ours.sum() + theirs.sum())


def _outside_nrem(recording: Recording, scoring: Scoring) -> Scoring:
    labels = np.where(scoring.stages["label"].isin(["W", "R"]), "N2", UNSCORED)
    with held_notes():  # the stages are wrong on purpose
        return score.score_night(
            recording, replace(scoring, stages=scoring.stages.assign(label=labels))
        )
