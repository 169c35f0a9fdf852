"""The folder that one command scores into, where a night's results are replaced in one step."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from cap_features._settings import REVIEW_ENDING
from cap_features.errors import warn_all
from cap_features.io import Replacement, replacing
from cap_features.workflows.score._outputs import read_summary, summaries_in
from cap_features.workflows.score._retiring import changed_by_hand, retire_results
from cap_features.workflows.score._reviewing import TakenReview
from cap_features.workflows.score._summary import SummaryFile


@dataclass(frozen=True)
class Destination:
    root: Path  # which the command has locked
    out: Path  # where the nights' results lie: the root, or a folder in it
    aside: Path  # where those go that are no longer current
    other_names: dict[tuple[str, ...], list[str]]  # of results that no night claims, by signal

    @classmethod
    def of(cls, root: Path, out: Path, aside: Path, names: Collection[str]) -> Self:
        other_names = defaultdict(list)
        for name, summary in summaries_in(out).items():
            signal = tuple(summary["resume"].get("night", [])[1:])
            if signal and name not in names:
                other_names[signal].append(name)
        return cls(root, out, aside, dict(other_names))

    def former_names(self, ids: Sequence[str]) -> list[str]:
        """List the other names that the night with these fingerprints has results under."""
        names = self.other_names.get(tuple(ids[1:]), [])
        return [name for name in names if read_summary(self.out, name)]

    @contextmanager
    def replacing_night(
        self, name: str, ids: Sequence[str], review: TakenReview | None, *, with_model: bool
    ) -> Iterator[Replacement]:
        """Yield the step in which the block's drafts take the place of the night's results."""
        reasons = self._reasons_to_keep(name, ids, review)
        notes = [f"{name}: {why}. The earlier results are in {self.aside}." for why in reasons]
        with replacing(self.root) as step:
            aside = self.aside if reasons else None
            notes += retire_results(step, self.out, name, aside, with_model=with_model)
            for former in self.former_names(ids):
                notes += retire_results(step, self.out, former, self.aside)
                notes += [f"{former} is now named {name}. Its earlier results are in {self.aside}."]
            yield step
        warn_all(notes)

    def set_aside(self, name: str) -> None:
        with replacing(self.root) as step:
            notes = retire_results(step, self.out, name, self.aside)
        warn_all([*notes, f"{name}: its earlier results are kept in {self.aside}."])

    def _reasons_to_keep(
        self, name: str, ids: Sequence[str], review: TakenReview | None
    ) -> list[str]:
        earlier = read_summary(self.out, name)
        reasons = [f"{file} had been changed" for file in changed_by_hand(self.out, name)]
        if not set(earlier.get("resume", {}).get("night", ids)) & set(ids):
            reasons.append("its recording has changed")
        elif _has_lost_review(earlier, review):
            file = earlier["resume"].get("review_file", name + REVIEW_ENDING)
            reasons.append(
                f"its results had the corrections of the review {file}, which is no longer under "
                "the output folder or beside the recording. Put it back, and score again"
            )
        return reasons


def _has_lost_review(earlier: SummaryFile, review: TakenReview | None) -> bool:
    """Tell whether the earlier results rest on a person's work that no review now stands for."""
    resume = earlier.get("resume", {})
    check = earlier.get("review")  # all that 0.3 kept of it
    time = resume.get("review_time_s", check["reviewed_time_s"] if check else None)
    if time is None:
        return False
    if review is None:
        return True
    if resume.get("review_id") in review.contained_ids:
        return False
    # A file of the same name was changed by hand, unless another was saved over it.
    is_same_file = resume.get("review_file", review.file) == review.file
    return not is_same_file or review.reviewed_time_s < time
