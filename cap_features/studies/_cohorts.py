"""The cohorts of a study: the database's by name, lists of nights, or a manifest's groups."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import TYPE_CHECKING, cast

import pandas as pd

from cap_features import datasets
from cap_features.errors import InputError
from cap_features.nights import NightFiles, groups_of, record_names, trainable
from cap_features.studies._design import Cohorts
from cap_features.studies._run import Run

if TYPE_CHECKING:
    from cap_features.studies._all_cohorts import AllCohortsStudy
    from cap_features.studies._cross_cohort import CrossCohortStudy


def find_cohorts(
    study: AllCohortsStudy | CrossCohortStudy, run: Run, hours: float
) -> tuple[list[NightFiles], Cohorts]:
    """Return the nights that were found, and the names of those in each cohort."""
    if study.group is None:
        cohorts = _listed_cohorts(study.cohorts)
        nights = run.nights(list(chain.from_iterable(cohorts.values())), hours)
        unmarked = set(chain.from_iterable(cohorts.values())) - {night.name for night in nights}
        if unmarked:
            raise InputError(f"{min(unmarked)} has no A-phases. Leave it out of its cohort.")
        return nights, cohorts
    if run.data is None:
        raise InputError("--group names a column of a manifest. Give that with --data.")
    nights = run.nights(None, hours)
    cohorts = {}
    groups = cast(pd.Series, groups_of(nights, study.group))
    for night, group in zip(nights, groups, strict=True):
        if pd.notna(group):
            cohorts.setdefault(group, []).append(night.name)
    return nights, cohorts


def in_cohorts(nights: list[NightFiles], cohorts: Cohorts) -> list[NightFiles]:
    """Keep the nights that a cohort lists, and that can be learnt from."""
    names = set(chain.from_iterable(cohorts.values()))
    return [night for night in trainable(nights) if night.name in names]


def _listed_cohorts(cohorts: Sequence[str] | Mapping[str, Sequence[str]]) -> Cohorts:
    if isinstance(cohorts, Mapping):
        members = {name: record_names(records) for name, records in cohorts.items()}
    else:
        names = [cohorts] if isinstance(cohorts, str) else cohorts
        members = {name: datasets.cap_records([name]) for name in names}
    if not members or not all(members.values()):
        raise ValueError("give one or more cohorts, each with one or more records.")
    return members
