"""Which channel, or pair of channels, holds the EEG to score."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from itertools import permutations
from numbers import Integral
from typing import NamedTuple

from cap_features.errors import InputError

_ELECTRODE = r"(?:FP|AF|FC|FT|CP|TP|PO|F|C|T|P|O|A|M)(?:10|[1-9Z])"
_PREFIX = re.compile(r"EEG|^PSG|^POL\b")
_USUAL_REFERENCES = ("", "REF", "LE", "LER", "CLE", "AVG", "AV", "AR", "CAR", "G2", "CMS", "A1A2")
_CENTRAL = ("C4", "C3", "CZ")
_EARS = ("A1", "A2")
_PREFERRED = ("C4-A1", "C3-A2", "C4-A2", "C3-A1", "CZ-A1", "CZ-A2")
# Impedances, offsets and Nihon Kohden's $A1 carry an electrode's name, and some systems put
# "EEG" before every label.
_NOT_EEG = re.compile(r"\$|[\W_](?:IMP|IMPEDANCE|OFF|OFFSET)$|E[CKOM]G|[LR]OC", re.IGNORECASE)
_ECG = re.compile("E[CK]G", re.IGNORECASE)
_FROM_THE_ECG = re.compile(r"rate|freq|imp|qual|\b(HR|RR|R-R)\b", re.IGNORECASE)
_HIGHEST_SITE = {"A": 2, "M": 2, "C": 6}


class Derivation(NamedTuple):
    """The index of a chosen channel, and of the ``reference`` to subtract from it, if any.

    ``name`` is for reports, and ``notes`` say what was doubtful about the choice.
    """

    name: str
    channel: int
    reference: int | None = None
    notes: tuple[str, ...] = ()

    @property
    def indices(self) -> list[int]:
        return [self.channel] if self.reference is None else [self.channel, self.reference]


class _Lead(NamedTuple):
    """The electrodes that a channel's label names, and any other reference that it gives.

    ``EEG c4:M1-Ref`` has the sites C4 and A1; ``C4-G2`` has the site C4, against G2.
    """

    sites: tuple[str, ...] = ()
    against: str = ""


def choose_derivation(
    labels: Sequence[str], wanted: str | int | None = None, bads: Collection[str] = ()
) -> Derivation:
    """Return the EEG channel that ``wanted`` names or indexes, by default the best central one.

    A label in ``bads`` is taken only if it is wanted or nothing else will do, with a note.
    Raises ``InputError``, with a list of the labels, if no single channel or pair matches.
    """
    leads = _leads(labels)
    if wanted is None:
        found = _best_good_eeg(labels, leads, bads) or _best_eeg(labels, leads)
        cause = "no central EEG channel was recognised"
    else:
        found = _find(labels, leads, str(wanted)) if not isinstance(wanted, Integral) else None
        if found is None and str(wanted).isdecimal() and int(wanted) < len(labels):
            found = Derivation(labels[int(wanted)], int(wanted))
        cause = f"there is no channel {wanted!r}"
    if found is None:
        raise _refusal(cause, labels)
    return _noting_bads(found, labels, bads, "channel")


def _best_good_eeg(
    labels: Sequence[str], leads: list[_Lead], bads: Collection[str]
) -> Derivation | None:
    """Choose as if the file did not hold the channels in ``bads``."""
    good = [_Lead() if label in bads else lead for label, lead in zip(labels, leads, strict=True)]
    with suppress(InputError):
        return _best_eeg(["" if label in bads else label for label in labels], good)
    return None


def _noting_bads(
    found: Derivation, labels: Sequence[str], bads: Collection[str], option: str
) -> Derivation:
    notes = [
        f"{labels[index]!r} is marked as bad, and was used all the same. Choose another with "
        f"--{option} ({option}= in Python)"
        for index in found.indices
        if labels[index] in bads
    ]
    return found._replace(notes=(*found.notes, *notes))


def _lead(label: str) -> _Lead:
    """Parse one label. The lead is empty if the label names no EEG electrode."""
    text = _PREFIX.sub("", label.upper().strip())
    joined = re.sub(r"[\W_]", "", text)
    references = "|".join(_USUAL_REFERENCES)
    match = re.fullmatch(rf"((?:{_ELECTRODE})+)({references})", joined) or re.fullmatch(
        rf"[\W_]*({_ELECTRODE})\s*[-:]\s*([A-Z][A-Z0-9]*)", text
    )
    if not match or "'" in label or _NOT_EEG.search(label):
        return _Lead()
    sites = tuple({"M1": "A1", "M2": "A2"}.get(s, s) for s in re.findall(_ELECTRODE, match[1]))
    return _Lead(sites, match[2].removeprefix("REF"))


def _leads(labels: Sequence[str]) -> list[_Lead]:
    """Parse all of a file's labels, with an empty lead for each numbered contact.

    High-density caps and depth electrodes number their contacts: their C4 is no 10-20 site.
    """
    names = [re.findall(r"([A-Z]+'?)(\d+|Z)", _PREFIX.sub(" ", label.upper())) for label in labels]
    numbers = defaultdict(set)
    for letters, number in (name for found in names for name in found):
        numbers[letters].add(int(number[:9]) if number != "Z" else 0)
    is_10_10 = 0 in numbers["C"] and bool(numbers["FC"] or numbers["CP"] or numbers["FP"])
    shafts = {key for key, most in _HIGHEST_SITE.items() if max(numbers[key], default=0) > most}
    if numbers["C"] >= {1, 2, 3, 4} and not is_10_10:
        shafts.add("C")
    if shafts:
        shafts |= {
            key for key, found in numbers.items() if found >= {1, 2, 3, 4} and 0 not in found
        }

    def is_contact(found: list[tuple[str, str]]) -> bool:
        if [letters for letters, _ in found] == ["C", "M"] and "M" not in shafts:
            return sum(other[1:] == found[1:] for other in names) > 20
        return any(letters in shafts and number != "Z" for letters, number in found)

    return [
        _Lead() if is_contact(found) else _lead(label)
        for label, found in zip(labels, names, strict=True)
    ]


def _find(labels: Sequence[str], leads: list[_Lead], wanted: str) -> Derivation | None:
    """Match ``wanted`` to a label, else to a channel's electrodes, else to a pair of channels."""
    sites, against = _lead(wanted)
    same_text = [i for i, label in enumerate(labels) if label.lower() == wanted.strip().lower()]
    matches = same_text or [
        index
        for index, lead in enumerate(leads)
        if sites
        and lead.sites == sites
        and against in ("", lead.against)
        and (against or lead.against in _USUAL_REFERENCES)
    ]
    if len(matches) > 1:
        raise _refusal(f"{len(matches)} channels match {wanted!r}", labels)
    if matches:
        return Derivation(labels[matches[0]], matches[0])
    return _computed(labels, leads, sites, wanted) if len(sites) == 2 else None


def _computed(
    labels: Sequence[str], leads: list[_Lead], sites: tuple[str, ...], wanted: str
) -> Derivation | None:
    """Find two channels whose difference gives ``sites``. They may share any reference."""
    pairs = [
        (active, reference)
        for active, first in enumerate(leads)
        if first.sites[:1] == sites[:1]
        for reference, second in enumerate(leads)
        if second.sites[:1] == sites[1:]
        and (first.sites[1:], first.against) == (second.sites[1:], second.against)
    ]
    if len({leads[active] for active, _ in pairs}) < len(pairs):
        raise _refusal(f"an electrode of {wanted!r} is there twice", labels)
    if not pairs:
        return None
    active, reference = pairs[0]
    return Derivation(f"{labels[active]}-{labels[reference]}", active, reference)


def _best_eeg(labels: Sequence[str], leads: list[_Lead]) -> Derivation | None:
    for name in _PREFERRED:
        if (found := _find(labels, leads, name)) and leads[found.channel].sites:
            return found
    known = [
        i
        for i, lead in enumerate(leads)
        if (lead.against in _USUAL_REFERENCES or "EEG" in labels[i].upper())
        and not _NOT_EEG.search(labels[i])
    ]
    central = [index for index in known if set(leads[index].sites) & set(_CENTRAL)]
    if central:
        return _find(
            labels, leads, labels[min(central, key=lambda i: _central_rank(leads[i].sites))]
        )
    eeg = [i for i in known if set(leads[i].sites) - set(_EARS) or "EEG" in labels[i].upper()]
    if len(eeg) == 1:
        return Derivation(labels[eeg[0]], eeg[0])
    return _by_cohort_convention(labels, eeg)


def _by_cohort_convention(labels: Sequence[str], eeg: list[int]) -> Derivation | None:
    """Choose among channels that name no electrode, where a known cohort labels them so.

    SHHS calls its C4-A1 ``EEG``, beside a second channel. MESA's ``EEG3`` is C4-M1.
    """
    simple = [re.sub(r"[\W_]", "", label.upper()) for label in labels]
    names = sorted(simple[index] for index in eeg)
    if names in (["EEG", "EEG2"], ["EEG", "EEGSEC"]):
        return Derivation(labels[simple.index("EEG")], simple.index("EEG"))
    if names != ["EEG1", "EEG2", "EEG3"]:
        return None
    label = labels[simple.index("EEG3")]
    note = f"{label!r} was taken for C4-M1, as in MESA. If it is not central, give --channel"
    is_mesa = {"EOGL", "EOGR", "EKG"} <= set(simple)
    return Derivation(label, simple.index("EEG3"), notes=() if is_mesa else (note,))


def _central_rank(names: tuple[str, ...]) -> tuple[bool, int]:
    """Return a sort key that puts bipolar leads last, and C4 before C3 before Cz."""
    is_bipolar = len(set(names) - set(_EARS)) > 1
    return is_bipolar, min(_CENTRAL.index(name) for name in names if name in _CENTRAL)


def _refusal(cause: str, labels: Sequence[str], option: str = "channel") -> InputError:
    listing = ", ".join(f"{index}: {label!r}" for index, label in enumerate(labels)) or "none"
    return InputError(
        f"{cause}. Give a name or an index with --{option} ({option}= in Python). "
        f"Channels: {listing}."
    )


def choose_ecg(
    labels: Sequence[str], wanted: str | int | bool, eeg: Derivation, bads: Collection[str] = ()
) -> Derivation | None:
    """Return the ECG channel that ``wanted`` names or indexes, or None if there is none to use.

    True takes the first channel that is labelled as an ECG and is in neither ``eeg`` nor ``bads``.
    False takes none. A name such as ``ECG1-ECG2`` may be that of two channels to subtract.
    """
    if wanted is False:
        return None
    if wanted is not True:
        try:
            found = _named_pair(labels, str(wanted)) or choose_derivation(labels, wanted)
        except InputError:
            raise _refusal(f"there is no single ECG channel {wanted!r}", labels, "ecg") from None
        return _noting_bads(found, labels, bads, "ecg")
    for index, label in enumerate(labels):
        if (
            _ECG.search(label)
            and not _FROM_THE_ECG.search(label)
            and index not in eeg.indices
            and label not in bads
        ):
            return Derivation(label, index)
    return None


def choose_any_channel(labels: Sequence[str], wanted: str) -> Derivation:
    """Return the channel of any kind that ``wanted`` names or indexes, or two to subtract."""
    try:
        return _named_pair(labels, wanted) or choose_derivation(labels, wanted)
    except InputError:
        listing = ", ".join(f"{index}: {label!r}" for index, label in enumerate(labels))
        raise InputError(f"there is no single channel {wanted!r}. Channels: {listing}.") from None


def _named_pair(labels: Sequence[str], wanted: str) -> Derivation | None:
    """Find the only two labels that ``wanted`` joins with a hyphen, unless it is a label itself."""
    text, names = wanted.lower().replace(" ", ""), [x.lower().replace(" ", "") for x in labels]
    parts = [index for index, name in enumerate(names) if name in text]
    pairs = [(a, b) for a, b in permutations(parts, 2) if f"{names[a]}-{names[b]}" == text]
    if len(pairs) != 1 or text in names:
        return None
    return Derivation("-".join(labels[index] for index in pairs[0]), *pairs[0])
