"""How the package refuses input, and how it says that input is doubtful."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from enum import StrEnum, auto
from typing import Any, Self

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


class NoteKind(StrEnum):
    """What a warning says. Most are doubts about the ``INPUT``; the code acts on the others."""

    INPUT = auto()
    TIME_IN_BED = auto()
    AUTOMATIC_STAGES = auto()
    NOT_VALIDATED = auto()
    SIMULATED_TRAINING = auto()
    UNKNOWN_TRAINING = auto()


class Note(str):
    """A warning's text, with its ``kind`` and the file or night that it names as its subject.

    Users see a string. Our code goes by ``kind`` and ``about``, so the text may be reworded.
    """

    kind: NoteKind
    about: str

    def __new__(cls, text: str, kind: NoteKind = NoteKind.INPUT, about: str = "") -> Self:
        note = super().__new__(cls, text)
        note.kind, note.about = kind, about
        return note

    @classmethod
    def of(cls, given: str | Warning) -> "Note":
        """The note itself, or the one in a warning. Plain text becomes a note on the input."""
        text = given.args[0] if isinstance(given, Warning) and given.args else given
        return text if isinstance(text, Note) else cls(str(text))


def named(name: str, text: str) -> Note:
    """The note "name: text", about that file or night."""
    return Note(f"{name}: {text}", Note.of(text).kind, name)


def has_note(notes: Iterable[str], kind: NoteKind) -> bool:
    """Whether any of the notes is of this kind."""
    return any(Note.of(note).kind == kind for note in notes)


def warn_all(notes: Iterable[str]) -> None:
    """Give each note as an ``InputWarning``."""
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=3)


def check_choice(name: str, value: object, choices: Iterable[object]) -> None:
    valid = list(choices)
    if value not in valid:
        raise ValueError(f"{name} is {value!r}; choose from {', '.join(map(repr, valid))}.")


@contextmanager
def gathered_notes(about: Callable[[], str] = str) -> Iterator[list[str]]:
    """Collect the block's ``InputWarning``s in a list, and give each once when the block ends.

    ``about`` tells the name of the night that is being worked on, which is put before each note.
    """
    notes: list[str] = []
    show = warnings.showwarning

    def gather(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if not issubclass(category, InputWarning):
            return show(message, category, *place, **more)
        note, name = Note.of(message), about()
        is_named = not name or f"{note.about}.".startswith(f"{name}.")
        return notes.append(note if is_named else named(name, note))

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = gather
        yield notes
    warn_all(dict.fromkeys(notes))
