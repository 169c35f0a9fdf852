"""The whole tour on simulated nights."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr
from pathlib import Path

from cap_features._progress import tell
from cap_features.errors import held_notes, warn_all
from cap_features.marking import NOT_VALIDATED
from cap_features.models import save_model
from cap_features.nights import ReadOptions, simulate_files
from cap_features.studies._phase import PhaseStudy
from cap_features.workflows import prepare_nights, train_night_scorer
from cap_features.workflows.score import ScoreSettings, score_cohort

_NIGHTS = [f"night{number}" for number in range(1, 6)]


def demo(out: Path, show: Callable[[str, Path], None]) -> None:
    """Run the tour in one process, and ``show`` each report's title and path once it exists."""
    with _step("1 of 4: Simulating five short nights of EEG."):
        nights = simulate_files(_NIGHTS, out / "nights", hours=1.5, rate=128, jobs=1)
    with _step("2 of 4: Finding their A-phases and CAP rates."):
        built_in = score_cohort(nights, ScoreSettings(), out / "built-in", jobs=1)
    warn_all([NOT_VALIDATED])
    show("A night, by the built-in detector", out / "built-in" / "night1_report.html")
    show("All five nights", built_in.report)
    with _step("3 of 4: Training a model on four nights, and letting it mark the fifth."):
        model = out.absolute() / "scorer.capmodel"
        save_model(train_night_scorer(prepare_nights(nights[1:], ReadOptions(), jobs=1)), model)
        score_cohort(nights[:1], ScoreSettings(model=model), out / "trained", jobs=1)
    show("The same night, by that model", out / "trained" / "night1_report.html")
    with _step("4 of 4: Testing a classifier of A-phases, and ranking the features that it uses."):
        study = PhaseStudy(_NIGHTS, classifiers=["knn"], rate=64, folds=5, name="demo")
        outcome = study.run(out / "nights", out, jobs=1)
    show("The classifier and its features", outcome.report)


@contextmanager
def _step(words: str) -> Iterator[None]:
    """Say these words in the place of the step's own progress, which is for long work."""
    tell(words)
    with held_notes() as notes, redirect_stderr(io.StringIO()):
        yield
    warn_all(notes)
