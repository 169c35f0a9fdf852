"""Assembling the commands, and turning refusals into messages and exit statuses.

Commands take their workflows from lazy doors when they run, so that ``--help`` answers at once.
"""

import atexit
import gc
import inspect
import io
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cap_features._progress import tell
from cap_features._version import __version__
from cap_features.cli import _behaviour, _data, _detectors, _experiments, _learning, _scoring
from cap_features.cli._help_sections import CommandInSections
from cap_features.cli._output import tell_warning
from cap_features.cli._repeats import CommandThatNamesRepeats
from cap_features.cli._study_options import with_setting_flags
from cap_features.errors import (
    FileInUseError,
    InputError,
    InputWarning,
    MissingExtraError,
    check_choice,
)

if TYPE_CHECKING:
    from cap_features.studies import Study

COMMANDS: tuple[Callable[..., None], ...] = (
    _data.demo,
    _scoring.check,
    _scoring.score,
    _scoring.stats,
    _scoring.compare,
    _behaviour.behaviour,
    _learning.features,
    _learning.train,
    _learning.evaluate,
    _learning.explain,
    _detectors.k_complexes,
    _detectors.rem,
    _data.fetch,
    _data.simulate,
)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the ``cap-features`` command, and exit with its status.

    Parameters
    ----------
    arguments : sequence of str, optional
        The words after the program's name. By default those of ``sys.argv``.

    Raises
    ------
    SystemExit
        Always: 0 when done, 1 if some input was refused, 2 for wrong usage.

    Examples
    --------
    >>> from cap_features.cli import main
    >>> try:
    ...     main(["stats", "night.txt"])
    ... except SystemExit as stop:
    ...     print("status", stop.code)
    Name   CAP rate (%) ...
    status 0
    """
    _run(build_app(), arguments, "cap-features")


def run_experiment(name: "str | Study", arguments: Sequence[str] | None = None) -> None:
    """Give a study its command line, run it, and exit with its status.

    Parameters
    ----------
    name : study or str
        An object of ``cap_features.studies``, whose settings the flags may change. Or the name of
        a script in ``experiments/``, such as "healthy", for its study as it is shipped.
    arguments : sequence of str, optional
        The words after the program's name. By default those of ``sys.argv``.

    Raises
    ------
    SystemExit
        Always: 0 when done, 1 if some input was refused, 2 for wrong usage.

    Examples
    --------
    >>> from cap_features.cli import run_experiment
    >>> try:
    ...     run_experiment("healthy", ["--help"])
    ... except SystemExit as stop:
    ...     print("status", stop.code)
    Usage: python experiments/healthy.py [OPTIONS] ...
    status 0
    """
    _run(build_experiment(name), arguments, _program(name))


def build_app() -> typer.Typer:
    app = _new_app()
    app.callback()(_top_level)
    for command in COMMANDS:
        kind = CommandInSections if command is _scoring.score else CommandThatNamesRepeats
        app.command(cls=kind, **_help(command))(command)
    return app


def build_experiment(given: "str | Study") -> typer.Typer:
    if isinstance(given, str):
        check_choice("name", given, _experiments.STUDIES)
    study = _experiments.named_study(given) if isinstance(given, str) else given
    app = _new_app()
    command = with_setting_flags(_experiments.command_of(study), study)
    # A flag with a default of its own takes the study's instead.
    flags = [
        name
        for name, p in inspect.signature(command).parameters.items()
        if type(p.default) in (int, str)
    ]
    defaults = {name: value for name, value in vars(study).items() if name in flags}
    options: dict[str, Any] = {
        "epilog": f"Example: {_program(given)} --simulated",
        "context_settings": {"obj": study, "default_map": defaults},
    }
    app.command(cls=CommandThatNamesRepeats, **options | _help(command))(command)
    return app


def _program(study: "str | Study") -> str:
    return f"python experiments/{study}.py" if isinstance(study, str) else f"python {sys.argv[0]}"


def _new_app() -> typer.Typer:
    return typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )


def _help(command: Callable[..., None]) -> dict[str, Any]:
    text, _, example = (inspect.getdoc(command) or "").partition("\n\nExample: ")
    summary = " ".join(text.partition("\n\n")[0].split())
    # \b keeps the example on one line, so that it can be copied.
    return {"help": text, "short_help": summary} | (
        {"epilog": f"\b\nExample: {example}"} if example else {}
    )


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"cap-features {__version__}")
        raise typer.Exit


def _top_level(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Score the Cyclic Alternating Pattern (CAP) in sleep EEG. Start with: cap-features demo"""


def _tune_process() -> None:
    """Save the fifth of a short command's time that would go to housekeeping."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    # After each product, idle BLAS threads would spin on the cores that our own threads need.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")


def _run(app: typer.Typer, arguments: Sequence[str] | None, name: str) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a legacy console may not hold every file name
            stream.reconfigure(errors="replace")
    if arguments is None:  # the process is ours, and will end with the command
        _tune_process()
    told = set()

    def show(message: Warning | str, *details: object, **more: object) -> None:
        if str(message) not in told:
            told.add(str(message))
            note = message.args[0] if isinstance(message, InputWarning) else str(message)
            tell_warning(note)

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show
        # joblib replaces workers that have grown, and loses no job by it.
        warnings.filterwarnings("ignore", "A worker stopped while")
        try:
            app(arguments, prog_name=name)
        except (InputError, MissingExtraError, FileInUseError) as error:
            tell(f"Error: {error}")
            sys.exit(1)
        except BrokenExecutor:
            tell("Error: a worker died, perhaps for lack of memory. Run again with --jobs 1.")
            sys.exit(1)
        except OSError as error:
            tell(f"Error: {error}. Check the path, its permissions and the free space.")
            sys.exit(1)
