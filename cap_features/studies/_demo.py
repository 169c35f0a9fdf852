"""The whole tour on simulated nights."""

from pathlib import Path

from cap_features.models import save_model
from cap_features.nights import ReadOptions, simulate_files
from cap_features.studies._phase import PhaseStudy
from cap_features.workflows import prepare_nights, train_night_scorer
from cap_features.workflows.score import ScoreSettings, score_cohort


def demo(out: Path) -> dict[str, Path]:
    """Run the tour in one process, and return its reports by what they show."""
    nights = simulate_files(
        [f"night{number}" for number in range(1, 6)], out / "nights", hours=1.5, jobs=1
    )
    built_in = score_cohort(nights, ScoreSettings(), out / "built-in", jobs=1)
    model = out.absolute() / "scorer.capmodel"
    save_model(train_night_scorer(prepare_nights(nights[1:], ReadOptions(), jobs=1)), model)
    score_cohort(nights[:1], ScoreSettings(model=model), out / "trained", jobs=1)
    study = PhaseStudy([night.name for night in nights], name="demo").run(
        out / "nights", out, jobs=1
    )
    return {
        "A night, by the built-in detector": out / "built-in" / "night1_report.html",
        "The same night, by a trained model": out / "trained" / "night1_report.html",
        "The cohort": built_in.report,
        "Phase classifiers and SHAP": study.report,
    }
