"""``cap-features compare``: the agreement of scoring files."""

import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from cap_features._settings import MODEL_ENDING, REVIEW_ENDING
from cap_features.errors import InputError, warn_all
from cap_features.evaluation import (
    CohortAgreement,
    NightAgreement,
    cohort_agreement,
    night_agreement,
)
from cap_features.io.scorings import is_review
from cap_features.nights import (
    NightFiles,
    ReadOptions,
    ReviewsInReach,
    fullest_review,
    holds_eeg,
    match_across_folders,
    pairing_key,
    scorings_under,
)
from cap_features.recording import data_kind
from cap_features.report import Page, add_cohort_agreement
from cap_features.scoring import Scoring
from cap_features.workflows.score._outputs import read_summary
from cap_features.workflows.score._reviewing import earlier_ids

_Pairs = dict[str, tuple[Path, Path]]
_MARKS = re.compile(r"_(events\.tsv|annotations\.edf)$")


class Comparison(NamedTuple):
    """The agreement of each pair of files by name, and ``overall``: a file's own, or the means."""

    data: str
    rules: str
    nights: dict[str, NightAgreement]
    overall: NightAgreement | CohortAgreement

    def as_json(self) -> dict[str, object]:
        nights = [{"name": name, **found} for name, found in self.nights.items()]
        result = {**self.overall, "nights": nights} if "nights" in self.overall else nights[0]
        return {"data": self.data, "rules": self.rules, **result}


def compare_files(reference: Path, other: Path, options: ReadOptions, rules: str) -> Comparison:
    """Compare two scoring files, or two folders whose files are paired by name."""
    nights, simulated = {}, False
    for name, paths in _pairs(reference, other).items():
        scorings = [options.scoring(path) for path in paths]
        for path, scoring in zip(paths, scorings, strict=True):
            warn_all(scoring.warnings)
            if scoring.a_phases.empty:
                warn_all([f"{path.name} marks no A-phases."])
            simulated |= scoring.simulated
        _warn_of_reviews(paths, scorings)
        _check_common_start(paths, scorings)
        try:
            nights[name] = night_agreement(scorings[0], scorings[1], rules)
        except InputError as error:
            raise InputError(f"{paths[0]} and {paths[1]}: {error}") from None
    overall = cohort_agreement(list(nights.values())) if reference.is_dir() else nights[name]
    return Comparison(data_kind(simulated), rules, nights, overall)


def write_comparison(result: Comparison, out: Path) -> Path:
    """Write agreement.html into ``out``, and return its path."""
    page = Page("Agreement between two scorings", result.data)
    page.text("Over the reference's NREM sleep. For a cohort, the measures are means over nights.")
    add_cohort_agreement(page, result.overall, list(result.nights))
    return page.write(out / "agreement.html")


def _warn_of_reviews(paths: tuple[Path, Path], scorings: list[Scoring]) -> None:
    reference, other = scorings
    if reference.reviewed is None:
        return
    warn_all([f"{paths[0].name}: only its reviewed spans were compared."])
    if other.reviewed is not None and not is_review(paths[1]):
        raise InputError(
            f"{paths[1]} holds a person's corrections, so it would be no test of the model. Give "
            f"the night's {MODEL_ENDING}_events.tsv, or a second person's {REVIEW_ENDING}."
        )


def _check_common_start(paths: tuple[Path, Path], scorings: list[Scoring]) -> None:
    """Refuse or warn where only one file has a start: the two may count from different times."""
    timed = [(p, s) for p, s in zip(paths, scorings, strict=True) if s.start is not None]
    if len(timed) != 1 or timed[0][0].suffix.lower() in (".edf", ".bdf"):
        return
    path, scoring = timed[0]
    if scoring.stages.empty:
        raise InputError(
            f"{path} gives A-phases by time of day, and its partner has no start time, so they "
            "cannot be aligned. Give both as times of day, or both in seconds."
        )
    warn_all([f"Only {path.name} has a start time, so both were taken to start together."])


def _pairs(reference: Path, other: Path) -> _Pairs:
    if reference.is_dir() != other.is_dir():
        raise InputError(f"{reference} and {other} must both exist, as two files or two folders.")
    if not reference.is_dir():
        return {reference.stem: (reference, other)}
    first, second = (_scorings_in(folder) for folder in (reference, other))
    matches = match_across_folders(list(first.values()), list(second.values()), other.absolute())
    paired = {path: match.paths[0] for path, match in matches.items() if match.paths}
    if not paired:
        raise InputError(f"no scoring in {reference} has a namesake in {other}. Check the folders.")
    unpaired = [
        str(path.relative_to(folder.absolute()).with_name(key))
        for folder, found, used in ((reference, first, paired), (other, second, paired.values()))
        for (_, key), path in found.items()
        if path not in used
    ]
    if unpaired:
        warn_all([f"No partner was found for: {', '.join(sorted(unpaired)[:20])}."])
    counts = Counter(key for _, key in first)
    names = {
        path: key
        if counts[key] == 1
        else path.relative_to(reference.absolute()).with_name(key).as_posix()
        for (_, key), path in first.items()
    }
    pairs = dict(sorted((names[path], (path, partner)) for path, partner in paired.items()))
    return _with_reviews(pairs, reference.absolute()) or pairs


def _with_reviews(pairs: _Pairs, folder: Path) -> _Pairs:
    """Pair each review with the model's own marks. Nights without one are left out."""
    reviewed, reviews = {}, ReviewsInReach([], [folder], earlier_ids(folder))
    used = [reference for reference, _ in pairs.values()]
    for name, (reference, other) in pairs.items():
        night = NightFiles(reference, _MARKS.sub("", reference.name))
        ids = read_summary(reference.parent, night.name).get("resume", {}).get("night", [])
        if ids and (found := reviews.of(night, ids)):
            review, notes = fullest_review(found)
            warn_all(notes)
            own = other.with_name(_MARKS.sub(rf"{MODEL_ENDING}\g<0>", other.name))
            reviewed[name], used = (review, own if own.is_file() else other), used + found
    warn_all(reviews.unused_notes(used))
    if reviewed and (others := sorted(set(pairs) - set(reviewed))):
        warn_all([f"These have no review, and were left out: {', '.join(others[:20])}."])
    return reviewed


def _scorings_in(folder: Path) -> dict[tuple[Path, str], Path]:
    """Map each subfolder and night's name to the first scoring file that has it."""
    found: dict[tuple[Path, str], Path] = {}
    for path in scorings_under(folder.absolute()):
        if not holds_eeg(path):
            found.setdefault((path.parent, pairing_key(path)), path)
    return found
