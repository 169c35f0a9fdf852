"""The servers that hold a database, and how long to keep asking them."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from typing import TypeVar

import requests

from cap_features.errors import InputError

_FIRST_PAUSE_S = 1.0
_LONGEST_PAUSE = 60
_ATTEMPTS = 16  # ten minutes of pauses
_ATTEMPTS_UNHEARD = 6  # half a minute, for what may be a mistyped address
_ATTEMPTS_BEFORE_FALLING_BACK = 3
_SHUNNED_S = 600
_LONGEST_RETRY_AFTER_S = 3600
_WRONG_COPIES = 2
_FINAL_STATUSES = (400, 401, 403, 404, 410)
_Result = TypeVar("_Result")


class ChecksumError(Exception):
    pass


class OutageError(InputError):
    """No server answers, so there is no use in trying the next file."""


@dataclass(eq=False)
class Source:
    url: str
    has_answered: bool = False
    resting_until: float = 0.0  # as its Retry-After asked
    shunned_until: float = 0.0  # it failed where another did not

    @property
    def rest_s(self) -> float:
        return max(0.0, self.resting_until - time.monotonic())


def from_any(
    sources: Sequence[Source],
    name: str,
    attempt: Callable[[str], _Result],
    tell: Callable[[str], None],
    progress: Callable[[], int] = lambda: 0,
) -> _Result:
    """Call ``attempt`` with the file's address at each source until it returns a result.

    ``progress`` gives the bytes received. An attempt that got further than any before it does not
    count as a failure.
    """
    live = sorted(sources, key=lambda source: source.shunned_until > time.monotonic())
    causes: dict[Source, str] = {}
    wrong_copies: Counter[Source] = Counter()
    failures, furthest = 0, progress()
    while live:
        source = _next_source(live, failures)
        is_heard = any(source.has_answered for source in sources)
        if failures >= (_ATTEMPTS if is_heard else _ATTEMPTS_UNHEARD):
            raise OutageError(_refusal(name, causes))
        if source.rest_s > _LONGEST_RETRY_AFTER_S:
            raise OutageError(f"{source.url} asks to wait {source.rest_s / 3600:.1f} h. Try then.")
        backoff = _FIRST_PAUSE_S * min(2 ** (failures - 1), _LONGEST_PAUSE) if failures else 0
        if (pause := max(backoff, source.rest_s)) >= 5:
            tell(f"{name}: waiting {pause:.0f} s to ask {source.url} again.")
        time.sleep(pause)
        try:
            result = attempt(source.url + name)
        except ChecksumError as error:
            causes[source], failures, furthest = str(error), 0, 0
            wrong_copies[source] += 1
            if wrong_copies[source] >= _WRONG_COPIES:
                live.remove(source)
        except requests.RequestException as error:
            causes[source] = str(error)
            if _is_final(source, error):
                live.remove(source)
            elif progress() > furthest:
                failures, furthest, source.has_answered = 0, progress(), True
            else:
                failures += 1
        else:
            source.has_answered, source.shunned_until = True, 0.0
            for other in live[: live.index(source)]:
                other.shunned_until = time.monotonic() + _SHUNNED_S
                tell(f"{other.url} does not answer; using {source.url}.")
            return result
    raise InputError(_refusal(name, causes))


def _next_source(live: list[Source], failures: int) -> Source:
    """Choose whom to ask: the first a few times, since it is far faster, then each in turn."""
    turn = max(0, failures - _ATTEMPTS_BEFORE_FALLING_BACK + 1) % len(live)
    is_away = live[turn].rest_s > _LONGEST_PAUSE
    return min(live, key=lambda source: source.rest_s) if is_away else live[turn]


def _is_final(source: Source, error: requests.RequestException) -> bool:
    """Return whether asking this source again is useless, and note any wait that it asks for."""
    if error.response is None:
        return isinstance(error, ValueError)  # a malformed address
    source.has_answered = True
    asked = error.response.headers.get("Retry-After", "").strip()
    with suppress(ValueError, OverflowError):
        seconds = int(asked) if asked.isdecimal() else _seconds_until(asked)
        source.resting_until = time.monotonic() + seconds
    return error.response.status_code in _FINAL_STATUSES


def _seconds_until(date: str) -> float:
    return parsedate_to_datetime(date).timestamp() - time.time()


def _refusal(name: str, causes: dict[Source, str]) -> str:
    said = "; ".join(f"{s.url}{name} could not be fetched: {cause}" for s, cause in causes.items())
    return f"{said}. Check the connection and --url; the same command resumes."
