"""How the package refuses input, and how it says that input is doubtful."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

__all__ = ["InputError", "InputWarning"]


class InputError(ValueError):
    """A user's file or data was refused. The message names the cause and the remedy.

    Examples
    --------
    >>> import cap_features as cf
    >>> try:
    ...     cf.read_recording("absent.edf")
    ... except cf.InputError as error:
    ...     print(error)
    absent.edf: there is no such file. Check the path.
    """


class InputWarning(UserWarning):
    """Input was used, but something about it deserves a look.

    Examples
    --------
    Turn every doubt into an error:

    >>> import warnings
    >>> import cap_features as cf
    >>> recording, stages = cf.simulate_night(hours=0.1, rate=50)
    >>> with warnings.catch_warnings(action="error", category=cf.InputWarning):
    ...     cf.score_night(recording, stages)
    Traceback (most recent call last):
    cap_features.errors.InputWarning: The rate of 50 Hz is too low ...
    """


class MissingExtraError(ImportError):
    def __init__(self, purpose: str, extra: str = "") -> None:
        # One argument is the finished message, as when the error is rebuilt in another process.
        remedy = f" needs the '{extra}' extra. In the project's folder: pip install \".[{extra}]\""
        super().__init__(purpose + remedy if extra else purpose)


def warn_all(notes: Iterable[str]) -> None:
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=3)


def check_choice(name: str, value: object, choices: Iterable[object]) -> None:
    valid = list(choices)
    if value not in valid:
        raise ValueError(f"{name} is {value!r}; choose from {', '.join(map(repr, valid))}.")


@contextmanager
def gathered_notes(about: Callable[[], str] = str) -> Iterator[list[str]]:
    """Hold back the block's ``InputWarning``s, name in each its subject, and then give them."""
    notes: list[str] = []
    show = warnings.showwarning

    def gather(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if not issubclass(category, InputWarning):
            return show(message, category, *place, **more)
        is_named = not about() or str(message).startswith((f"{about()}.", f"{about()}:"))
        return notes.append(str(message) if is_named else f"{about()}: {message}")

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = gather
        yield notes
    warn_all(dict.fromkeys(notes))
