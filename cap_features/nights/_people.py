"""Who is who: one person, however their name is spelt or their file is listed or copied."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import replace

from cap_features.errors import warn_all
from cap_features.io import content_id
from cap_features.nights._night_files import NightFiles

_BLANKS = ("", "na", "n/a", "#n/a", "nan", "null", "?", ".")


def is_blank(cell: str) -> bool:
    """Tell whether a manifest's cell says that its value is not known."""
    return cell.casefold() in _BLANKS


def one_spelling(cells: Iterable[str], what: str) -> dict[str, str]:
    """Map each cell to the first that differs only in case, spaces or zeros, as 7 and 007 do.

    A warning names the spellings that were joined, and ``what`` they are.
    """
    spellings = defaultdict(list)
    for cell in dict.fromkeys(cells):
        folded = "".join(unicodedata.normalize("NFKC", cell).casefold().split())
        spellings[re.sub(r"(?<![\d.,])0+(?=\d)|(?<=\d)[.,]0+$", "", folded)].append(cell)
    warn_all(
        f"The {what} {' and '.join(map(repr, same))} were taken as one. If they are not, name "
        "them clearly apart."
        for same in spellings.values()
        if len(same) > 1
    )
    return {cell: same[0] for same in spellings.values() for cell in same}


def with_one_spelling(nights: list[NightFiles]) -> list[NightFiles]:
    """Spell each subject of the nights in one way."""
    names = one_spelling((night.subject for night in nights if night.subject), "subjects")
    return [replace(night, subject=night.subject and names[night.subject]) for night in nights]


def with_one_person_per_file(nights: list[NightFiles]) -> list[NightFiles]:
    if len(nights) < 2:
        return nights
    files = [content_id(night.recording) or night.recording.resolve() for night in nights]
    # A stated subject is a better name for the person than a night's name.
    links = sorted(zip(files, nights, strict=True), key=lambda link: link[1].person == link[1].name)
    people = same_people((file, night.person) for file, night in links)
    given = defaultdict(set)
    for night in filter(lambda night: night.subject, nights):
        given[people[night.person]].add(night.person)
    warn_all(
        f"One recording is listed under the subjects {', '.join(sorted(names))}, so they count as "
        "one person. Check the manifest."
        for names in given.values()
        if len(names) > 1
    )
    return [
        n if people[n.person] == n.person else replace(n, subject=people[n.person]) for n in nights
    ]


def same_people(links: Iterable[tuple[Hashable, str]]) -> dict[str, str]:
    """Join subjects that are linked to the same thing, and map each to its first name."""
    owners: dict[Hashable, str] = {}
    people: dict[str, str] = {}
    for shared, subject in links:
        people.setdefault(subject, subject)
        both = {people[subject], people[owners.setdefault(shared, subject)]}
        if len(both) > 1:
            first = next(name for name in people if name in both)
            people = {name: first if person in both else person for name, person in people.items()}
    return people
