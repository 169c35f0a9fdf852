"""How the package refuses input, and how it says that input is doubtful.

Readers of recordings, scorings and tables return their notes, and the public function passes them
to ``warn_all``. Whatever else notices something calls that at once, so that no note is lost to a
later error. ``gathered_notes`` and ``held_notes`` hold for one thread. Never silence an
``InputWarning`` with Python's filters, which are shared by all threads.
"""

import inspect
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import StrEnum, auto
from types import FrameType
from typing import Self

__all__ = ["InputError", "InputWarning"]

# A warning points at the first line outside these packages.
_PASSED_THROUGH = ("cap_features", "contextlib", "dataclasses", "joblib", "sklearn", "tqdm")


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


class FileInUseError(PermissionError):
    """A file cannot be replaced or moved, as on Windows while another program has it open."""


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
    OUT_OF_SCALE = auto()
    SIMULATED_TRAINING = auto()
    UNKNOWN_TRAINING = auto()
    WRONG_LENGTH = auto()


class Note(str):
    """A warning's text, with its ``kind`` and the file or night that it names as its subject.

    Users see a string. Our code goes by ``kind`` and ``about``, so the text may be reworded.
    """

    kind: NoteKind
    about: str

    def __new__(cls, text: str, kind: NoteKind = NoteKind.INPUT, about: str = "") -> Self:
        note = super().__new__(cls, text)
        note.kind = kind
        note.about = about
        return note

    @classmethod
    def of(cls, text: str) -> "Note":
        """The note itself. Plain text becomes a note on the input."""
        return text if isinstance(text, Note) else cls(str(text))


def named(name: str, text: str) -> Note:
    """The note "name: text", about that file or night."""
    return Note(f"{name}: {text}", Note.of(text).kind, name)


def has_note(notes: Iterable[str], kind: NoteKind) -> bool:
    """Whether any of the notes is of this kind."""
    return any(Note.of(note).kind == kind for note in notes)


def _warn_at_callers_line(note: Note) -> None:
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_back and _package_of(frame) in _PASSED_THROUGH:
        frame = frame.f_back
        level += 1
    warnings.warn(note, InputWarning, stacklevel=level)


def _package_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__")).partition(".")[0]


# Python's warning filters belong to the whole process. This belongs to one thread.
_receiver: ContextVar[Callable[[Note], None]] = ContextVar(
    "receiver", default=_warn_at_callers_line
)


def warn_all(notes: Iterable[str]) -> None:
    """Give each note as an ``InputWarning``, at the line that called into this package."""
    receive = _receiver.get()
    for note in notes:
        receive(Note.of(note))


@contextmanager
def _notes_sent_to(receive: Callable[[Note], None]) -> Iterator[None]:
    token = _receiver.set(receive)
    try:
        yield
    finally:
        _receiver.reset(token)


@contextmanager
def gathered_notes(about: Callable[[], str] = str) -> Iterator[list[str]]:
    """Give each of the block's notes once, and list them too, as for a report.

    ``about`` tells the name of the night that is being worked on, which is put before each note.
    """
    notes: list[str] = []
    pass_on = _receiver.get()

    def receive(note: Note) -> None:
        name = about()
        if name and not f"{note.about}.".startswith(f"{name}."):
            note = named(name, note)
        if note not in notes:
            notes.append(note)
            pass_on(note)

    with _notes_sent_to(receive):
        yield notes


@contextmanager
def held_notes() -> Iterator[list[str]]:
    """List the block's notes instead of giving them, so that they can travel with its result.

    If the block fails there is no result, and they are given after all.
    """
    notes: list[str] = []
    try:
        with _notes_sent_to(notes.append):
            yield notes
    except Exception:
        warn_all(notes)
        raise


@contextmanager
def ignoring_warnings(
    message: str = "", *, category: type[Warning] = Warning, module: str = ""
) -> Iterator[None]:
    """Silence some warnings of another library, chosen as in ``warnings.filterwarnings``.

    Choose narrowly: where threads overlap, Python may leave the filter in place for good.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message, category, module)
        yield


def check_choice(name: str, value: object, choices: Iterable[object]) -> None:
    valid = list(choices)
    if value not in valid:
        raise ValueError(f"{name} is {value!r}; choose from {', '.join(map(repr, valid))}.")
