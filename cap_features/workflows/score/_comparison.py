"""``cap-features stats`` and ``compare``: work on scoring files alone."""

from pathlib import Path
from typing import Any

from cap_features.errors import InputError, warn_all
from cap_features.evaluation import agreement, cohort_agreement
from cap_features.recording import data_kind
from cap_features.report import Page, add_cohort_agreement
from cap_features.rules import cap_statistics
from cap_features.workflows.inputs import Reading, holds_eeg, scorings_by_key
from cap_features.workflows.score._files import provenance


def scoring_summary(path: Path, options: Reading, rules: str) -> dict[str, Any]:
    scoring = options.scoring(path)
    summary = {"name": path.stem, **cap_statistics(scoring, rules), **provenance(scoring, rules)}
    if scoring.a_phases.empty:
        summary["warnings"].append(f"{path.name} marks no A-phases; cap-features score finds them.")
    if scoring.stages.empty:
        summary["warnings"].append(
            f"{path.name} has no sleep stages, so its CAP rate is undefined."
        )
    warn_all(summary["warnings"])
    return summary | {"model": None}


def compare_files(reference: Path, other: Path, options: Reading, rules: str) -> dict[str, Any]:
    """Two files, or two folders whose files are paired by name."""
    nights, simulated = [], False
    for name, paths in _pairs(reference, other).items():
        scorings = [options.scoring(path) for path in paths]
        for path, scoring in zip(paths, scorings, strict=True):
            warn_all(scoring.warnings)
            if scoring.a_phases.empty:
                warn_all([f"{path.name} marks no A-phases."])
            simulated |= scoring.simulated
        try:
            nights.append({"name": name, **agreement(scorings[0], scorings[1], rules=rules)})
        except InputError as error:
            raise InputError(f"{paths[0]} and {paths[1]}: {error}") from None
    result = cohort_agreement(nights) if reference.is_dir() else nights[0]
    return {"data": data_kind(simulated), "rules": rules, **result}


def write_comparison(result: dict[str, Any], out: Path) -> Path:
    page = Page("Agreement between two scorings", result["data"])
    page.text("Over the reference's NREM sleep. For a cohort, the measures are means over nights.")
    add_cohort_agreement(page, result, [night["name"] for night in result.get("nights", [])])
    return page.write(out / "agreement.html")


def _pairs(reference: Path, other: Path) -> dict[str, tuple[Path, Path]]:
    if reference.is_dir() != other.is_dir():
        raise InputError(f"{reference} and {other} must both exist, as two files or two folders.")
    if not reference.is_dir():
        return {reference.stem: (reference, other)}
    first, second = (
        scorings_by_key(path for path in folder.rglob("*") if not holds_eeg(path))
        for folder in (reference, other)
    )
    pairs = {
        key: (first[key][0], second[key][0])
        for key in sorted(first)
        if key in second and key != "cohort"
    }
    if not pairs:
        raise InputError(f"no scoring in {reference} has a namesake in {other}. Check the folders.")
    if unpaired := sorted((set(first) ^ set(second)) - {"cohort"}):
        warn_all([f"No partner was found for: {', '.join(unpaired[:20])}."])
    return pairs
