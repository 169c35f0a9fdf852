"""A study's design as it was understood, so that a slip in a manifest shows before the fits."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Self

import pandas as pd

from cap_features import io, report
from cap_features.errors import InputError
from cap_features.nights import NightFiles, ReadOptions

Cohorts = dict[str, list[str]]  # the names of each one's nights
COMBINED = "combined"  # the cohort of everyone

_NO_PEOPLE = (
    "Nothing names the people, so each night counts as another person. If anyone has several "
    "nights, list them in a manifest with a column subject; otherwise subject folds test on people "
    "seen in training."
)


@dataclass(frozen=True)
class Design:
    """A study's nights, with the channel and the cohorts of each."""

    nights: list[NightFiles]
    channels: dict[str, str | None]  # by night; None where it cannot be read
    cohorts: Cohorts

    @classmethod
    def of(cls, nights: list[NightFiles], options: ReadOptions, cohorts: Cohorts | None) -> Self:
        channels = {night.name: _channel_of(night, options) for night in nights}
        return cls(nights, channels, cohorts or {"Study": [night.name for night in nights]})

    def lines(self) -> list[str]:
        """Say who is in each cohort, who is in two, on which channels, and what is left out."""
        members = {name: self._members(name) for name in self.cohorts}
        lines = []
        for name, nights in members.items():
            people = list(dict.fromkeys(night.person for night in nights))
            channels = Counter(self.channels[night.name] or "unknown" for night in nights)
            counted = ", ".join(f"{channel} ({count})" for channel, count in channels.items())
            lines.append(
                f"{name}: {len(nights)} night(s) of {len(people)} people: "
                f"{report.listed(people)}. Channel: {counted or 'none'}."
            )
        cohort_counts = Counter(
            person
            for name, nights in members.items()
            if name != COMBINED
            for person in dict.fromkeys(night.person for night in nights)
        )
        in_several = [person for person, count in cohort_counts.items() if count > 1]
        if in_several:
            lines.append(f"In more than one cohort: {report.listed(in_several)}.")
        in_any = {night for nights in members.values() for night in nights}
        for reason, is_misfiled in (("no group", False), ("another night's scoring", True)):
            left_out = [
                n.name for n in self.nights if n not in in_any and n.is_misfiled == is_misfiled
            ]
            if left_out:
                lines.append(f"Left out ({reason}): {report.listed(left_out)}.")
        if len(self.nights) > 1 and all(
            night.subject is None and night.person == night.name for night in self.nights
        ):
            lines.append(_NO_PEOPLE)
        return lines

    def table(self) -> pd.DataFrame:
        """A row for each night."""
        rows = [
            {"night": night.name, "subject": night.person, "channel": self.channels[night.name]}
            for night in self.nights
        ]
        table = pd.DataFrame(rows)
        if len(self.cohorts) > 1:
            table["cohort"] = [", ".join(self._cohorts_of(night)) for night in self.nights]
        return table

    def _members(self, cohort: str) -> list[NightFiles]:
        names = set(self.cohorts[cohort])
        return [night for night in self.nights if night.name in names and not night.is_misfiled]

    def _cohorts_of(self, night: NightFiles) -> list[str]:
        return [name for name, members in self.cohorts.items() if night.name in members]


def _channel_of(night: NightFiles, options: ReadOptions) -> str | None:
    try:
        return io.chosen_channel(night.recording, options.channels_of(night)[0])
    except InputError:  # reading the night will say why
        return None
