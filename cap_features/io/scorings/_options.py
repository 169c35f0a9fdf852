"""What a user says about a scoring that the file does not say itself."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from cap_features._settings import DEFAULT_EPOCH_LENGTH, Times
from cap_features.errors import InputError
from cap_features.io.scorings._coding import CodeTable, Coding, code_table

ROLES = ("label", "onset", "end", "duration", "epoch")
NO_COLUMN = "none"
ONE_EPOCH = "one-epoch"
UNTIL_NEXT = "until-next"
# A table's columns by role, as in "label=stage,onset=2" or a mapping.
Columns = str | Mapping[str, str | int] | None

_SECONDS_PER = {"minutes": 60.0, "hours": 3600.0, "milliseconds": 1e-3}


@dataclass(frozen=True)
class Options:
    """The checked and parsed options of ``read_scoring``."""

    coding: CodeTable
    epoch_length: float
    columns: dict[str, str]
    times: str | None

    @classmethod
    def of(
        cls,
        coding: Coding = None,
        epoch_length: float = DEFAULT_EPOCH_LENGTH,
        columns: Columns = None,
        times: str | None = None,
    ) -> Self:
        if not 0 < epoch_length <= 3600:
            raise InputError(
                f"the epoch length is {epoch_length!r}; give it in seconds, such as 30."
            )
        if times is not None and times not in list(Times):
            raise InputError(f"times is {times!r}; choose from {', '.join(Times)}.")
        return cls(code_table(coding), epoch_length, parse_columns(columns), times)

    @property
    def says_elapsed(self) -> bool:
        return self.times not in (None, "clock")

    @property
    def seconds_per_unit(self) -> float | None:
        return _SECONDS_PER.get(self.times or "")

    @property
    def duration_rule(self) -> str | None:
        rule = self.columns.get("duration")
        return rule if rule in (ONE_EPOCH, UNTIL_NEXT) else None


def parse_columns(columns: Columns) -> dict[str, str]:
    """Return the column's name or number, as text, for each role that ``columns`` gives."""
    if isinstance(columns, str):
        # A column's name may hold a comma, so only one before "role=" separates.
        pairs = [part.partition("=")[::2] for part in re.split(r",(?=\s*\w+\s*=)", columns)]
    else:
        pairs = [(str(role), str(column)) for role, column in (columns or {}).items()]
    chosen = {role.strip().lower(): column.strip() for role, column in pairs}
    if len(chosen) < len(pairs) or not set(chosen) <= set(ROLES) or not all(chosen.values()):
        raise InputError(
            f"the columns {columns!r} are not understood. Give each of {', '.join(ROLES)} at most "
            "once, with a column's name or its number from 1, as in label=stage,onset=2."
        )
    return chosen


def say_columns(*values: str) -> str:
    """Return advice for a message that offers each value as a ``--columns`` option to type."""
    quoted = (f'"{value}"' if re.search(r"[^\w=,.-]", value) else value for value in values)
    return " or ".join(f"--columns {value}" for value in quoted) + " (columns= in Python)"


SAY_DURATION_RULE = say_columns(f"duration={ONE_EPOCH}", f"duration={UNTIL_NEXT}")
