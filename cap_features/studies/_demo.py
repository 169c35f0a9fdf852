"""The whole tour on simulated nights."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr
from pathlib import Path

from cap_features import studies, workflows
from cap_features._parallel import in_background
from cap_features._progress import tell
from cap_features.errors import held_notes, warn_all
from cap_features.marking import NOT_VALIDATED
from cap_features.models import save_model
from cap_features.nights import NightFiles, ReadOptions, simulate_files
from cap_features.workflows.score import ScoreSettings, score_cohort

_NIGHTS = [f"night{number}" for number in range(1, 6)]


def demo(out: Path, show: Callable[[str, Path], None]) -> None:
    """Run the tour, and ``show`` each report's title and path once it exists."""
    with _step("1 of 4: Simulating five short nights of EEG."):
        nights = simulate_files(_NIGHTS, out / "nights", hours=1, rate=128, jobs=1)
    # On a fresh install, steps 3 and 4 each spend half their time compiling, on one core.
    with in_background(_run_study, out) as study_report:
        with _step("2 of 4: Finding their A-phases and CAP rates."):
            built_in = score_cohort(nights, ScoreSettings(), out / "built-in", jobs=1)
        warn_all([NOT_VALIDATED])
        show("A night, by the built-in detector", out / "built-in" / "night1_report.html")
        show("All five nights", built_in.report)
        with _step("3 of 4: Training a model on four nights, and letting it mark the fifth."):
            _train_and_score(nights, out)
        show("The same night, by that model", out / "trained" / "night1_report.html")
        tell("4 of 4: Testing a classifier of A-phases, and ranking the features that it uses.")
        show("The classifier and its features", study_report())


def _train_and_score(nights: list[NightFiles], out: Path) -> None:
    model = out.absolute() / "scorer.capmodel"
    training = workflows.prepare_nights(nights[1:], ReadOptions(), jobs=1)
    save_model(workflows.train_night_scorer(training), model)
    score_cohort(nights[:1], ScoreSettings(model=model), out / "trained", jobs=1)


def _run_study(out: Path) -> Path:
    study = studies.PhaseStudy(_NIGHTS, classifiers=["knn"], rate=64, name="demo")
    with redirect_stderr(io.StringIO()):
        return study.run(out / "nights", out, jobs=1).report


@contextmanager
def _step(words: str) -> Iterator[None]:
    """Say these words in the place of the step's own progress, which is for long work."""
    tell(words)
    with held_notes() as notes, redirect_stderr(io.StringIO()):
        yield
    warn_all(notes)
