"""``cap-features behaviour``: how scorers spread A-phases over nights, beside the experts."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, Self

import pandas as pd

from cap_features._parallel import run_jobs
from cap_features._review import restricted
from cap_features.errors import Note, NoteKind, named, warn_all
from cap_features.marking import assess, expert_priors, prepare_night, score_prepared
from cap_features.nights import NightFiles, ReadOptions, find_scoring, open_leads
from cap_features.recording import data_kind
from cap_features.report import shown
from cap_features.rules import Behaviour, Tally
from cap_features.workflows.score._files import ScoreSettings, cause_of, naming_night, open_scorer
from cap_features.workflows.score._night import stages_to_use

BEHAVIOUR_NOTE = (
    "The experts' figures are from real data: the median (quartiles) over other people's nights "
    "in the CAP Sleep Database. The others are pooled over these nights (least-most of a person). "
    "This checks behaviour, not accuracy, and the last three rows need whole nights."
)
_TITLES = {
    "n2_a_per_hour": "A-phases per hour of N2",
    "n2_a1_per_hour": "A1 per hour of N2",
    "a1_n3_over_n2": "A1 per hour, N3 over N2",
    "quiet_n2_percent": "Quiet N2 (%)",
    "descent_ratio": "A1 time, descent over other N2",
}
_GIVEN = "Marks in the files"


class GroupBehaviour(NamedTuple):
    """How one scorer spreads A-phases over nights: pooled, and for each person."""

    pooled: Behaviour
    by_person: pd.DataFrame  # a column for each measure

    @classmethod
    def of(cls, nights: Iterable[tuple[str, Tally]]) -> Self:
        """Pool the nights, which are pairs of a person and a tally."""
        tallies = defaultdict(list)
        for person, tally in nights:
            tallies[person].append(tally)
        people = {person: Tally.pooled(own) for person, own in tallies.items()}
        rows = [tally.behaviour for tally in people.values()]
        return cls(
            Tally.pooled(people.values()).behaviour, pd.DataFrame(rows, list(people), dtype=float)
        )


class BehaviourResult(NamedTuple):
    scorers: dict[str, GroupBehaviour]  # by title
    data: str
    errors: list[str]


class _Tallied(NamedTuple):
    tallies: dict[str, Tally]
    simulated: bool


def behaviour_table(scorers: Mapping[str, GroupBehaviour]) -> pd.DataFrame:
    """Tabulate as text: a row for each measure, a column for the experts and for each scorer."""
    experts = expert_priors()["behaviour"]

    def column(people: int, spread: float, cells: Iterable[Sequence[float | None]]) -> list[str]:
        first, *rest = (_with_range(*cell) for cell in cells)
        return [str(people), first, shown(spread, "_per_hour"), *rest]

    columns = {
        "Experts": column(
            experts["night_count"],
            experts["n2_a_per_hour_sd"],
            (experts["quartiles"][key] for key in _TITLES),
        )
    }
    for title, (pooled, people) in scorers.items():
        cells = ((people[k].min(), getattr(pooled, k), people[k].max()) for k in _TITLES)
        columns[title] = column(len(people), people["n2_a_per_hour"].std(), cells)
    first, *rest = _TITLES.values()
    rows = ["People", first, "Its SD between people", *rest]
    return pd.DataFrame(columns, pd.Index(rows, name="measure"))


def _with_range(low: float | None, middle: float | None, high: float | None) -> str:
    text, least, most = (shown(value, "_per_hour") for value in (middle, low, high))
    return text if least == most else f"{text} ({least}–{most})"


def measure_behaviour(
    nights: Sequence[NightFiles],
    options: ReadOptions,
    scorers: Mapping[str, ScoreSettings],
    jobs: int | None,
) -> BehaviourResult:
    """Score each night with every scorer, by title. A night that fails counts for none of them."""
    for settings in scorers.values():
        open_scorer(settings)  # a bad model is refused once, before any work
    results = run_jobs(partial(_tally_or_explain, options, scorers), nights, jobs, "Scoring")
    tallies, kinds, errors = defaultdict(list), set(), []
    for files, result in zip(nights, results, strict=True):
        if isinstance(result, str):
            errors.append(result)
            continue
        kinds.add(data_kind(result.simulated))
        for title, tally in result.tallies.items():
            tallies[title].append((files.person, tally))
    found = {title: GroupBehaviour.of(own) for title, own in tallies.items()}
    return BehaviourResult(found, " and ".join(sorted(kinds)), errors)


def _tally_or_explain(
    options: ReadOptions, scorers: Mapping[str, ScoreSettings], files: NightFiles
) -> _Tallied | str:
    try:
        return _tally(options, scorers, files)
    except Exception as error:  # as in score, one night must not cost the others
        return cause_of(error, files)


def _tally(
    options: ReadOptions, scorers: Mapping[str, ScoreSettings], files: NightFiles
) -> _Tallied:
    leads = open_leads(files, options)
    given = find_scoring(files, leads[0], options)
    tallies, notes = {}, []
    with naming_night(files):
        night = prepare_night(leads, stages_to_use(given, files))
        quality = assess(night)
        for title, settings in scorers.items():
            scoring = score_prepared(night, quality, open_scorer(settings), settings.sensitivity)
            tallies[title] = Tally.of(scoring)
            notes += [n for n in map(Note.of, scoring.warnings) if n.kind != NoteKind.NOT_VALIDATED]
    if given is not None and not given.a_phases.empty:
        marks = replace(scoring, a_phases=given.a_phases)
        spans = given.reviewed
        tallies[_GIVEN] = Tally.of(marks if spans is None else restricted(marks, spans))
    warn_all(named(files.name, note) for note in dict.fromkeys(notes))
    return _Tallied(tallies, leads[0].simulated)
