"""What a column's name says it holds. The content always has the last word."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from cap_features._labels import simplify

SAMPLES = math.nan  # a unit, but one whose length the file does not give
_UNITS = {
    word: seconds
    for seconds, words in {
        1.0: "s sec secs second seconds sek sekunden secondes secondi segundos seconden",
        1e-3: "ms msec msecs millis millisecond milliseconds",
        60.0: "min mins minute minutes minuten minuti minutos",
        3600.0: "h hrs hour hours std stunden heures",
        SAMPLES: "sample samples begsample endsample smp pts points frames",
    }.items()
    for word in words.split()
}
_START = "onsets?|start|beginn?|begins|debut|anfangs?|inizio|inicio|init|from|von"
_TIME = "time|timestamp|clock|elapsed|uhrzeit|zeit|heure|temps|tijd|hora|ora|tempo|tiempo|tid|t"
_END = "end|ende|stop|fine?|eind|to|bis|until"
_DURATION = "duration|duree|dauer|durata|duracion|duur|length|dur"
_EPOCH = "epochs(?!tart)|epoch|epoche|epoque|epoca|page"
_FILLER = (
    "recording|relative|absolute|of|day|del?|di|in|number|num|nr|no|index|idx|id|date|stage|event|"
    "cap|phase"
)
_TIMING_WORDS = {
    "end": _END,
    "duration": _DURATION,
    "start": _START,
    "time": _TIME,
    "epoch": _EPOCH,
}
_TIMING_WORD = re.compile(
    "|".join(sorted("|".join([*_TIMING_WORDS.values(), _FILLER]).split("|"), key=len, reverse=True))
)
_STAGE = re.compile(r"stag|hypno|stade|stadi|fase|^sleep$|^score$|^sommeil$")
_EVENT = re.compile(r"event|evenement|ereignis|trialtype|annot|description|label|^class$")
_BY_A_PERSON = {"hum", "human", "manual", "user", "expert", "majority", "consensus", "tech"}
_BY_A_MACHINE = {"ai", "auto", "automatic", "pred", "predicted", "prediction", "model", "machine"}
_SCORER = re.compile(r"scorer|rater|reader|yasa|usleep")
_NEVER_STAGE_OR_TIME = re.compile(
    r"posit|posiz|lage$|channel|location|montage|artefa|artifa|quality|clean|exclu|flag|confiden|"
    r"proba|sequence|cycle|subject|session|spo2|sao2|heart|pulse|^hr$|^sex$|^age$|arousal|apn|source|"
    r"cumul|total|amplitud|power"
)


@dataclass(frozen=True)
class Heading:
    """What a column's name says about its role and its unit."""

    role: str | None  # onset, end, duration or epoch
    seconds_per_unit: float | None
    has_unknown_unit: bool
    words: frozenset[str]
    simple: str

    @property
    def names_stages(self) -> bool:
        return self.role is None and bool(_STAGE.search(self.simple)) and not self.names_other

    @property
    def names_events(self) -> bool:
        return self.role is None and bool(_EVENT.search(self.simple))

    @property
    def names_other(self) -> bool:
        return self.role is None and bool(_NEVER_STAGE_OR_TIME.search(self.simple))

    @property
    def by_a_person(self) -> bool:
        return bool(self.words & _BY_A_PERSON)

    @property
    def by_a_machine(self) -> bool:
        return bool(self.words & _BY_A_MACHINE)

    @property
    def names_a_scorer(self) -> bool:
        return self.by_a_person or self.by_a_machine or bool(_SCORER.search(self.simple))

    @property
    def is_known(self) -> bool:
        return bool(self.role or self.names_stages or self.names_events)


@lru_cache(maxsize=1024)
def read_heading(name: str) -> Heading:
    text = unicodedata.normalize("NFKD", name[:80]).encode("ascii", "ignore").decode()
    text = re.sub(r"(?i)(h{1,2}[:.])?mm[:.]ss[.,x]*\w*|h{1,2}:mm", "", text)
    words = re.findall(r"[a-z]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())
    bracketed = re.findall(r"[a-z0-9]+", " ".join(re.findall(r"[\[(](.*?)[\])]", text.lower())))
    units = [_UNITS[word] for word in words if word in _UNITS]
    unknown_unit = [w for w in bracketed if w not in _UNITS and not _TIMING_WORD.fullmatch(w)]
    rest = "".join(word for word in words if word not in (*_UNITS, *unknown_unit, "a"))
    return Heading(
        role=_role(rest, has_unit=bool(units)),
        seconds_per_unit=units[-1] if units else None,
        has_unknown_unit=bool(unknown_unit),
        words=frozenset(words),
        simple=simplify(name),
    )


def _role(text: str, *, has_unit: bool) -> str | None:
    """Return the role of a name made wholly of words for times; ``response_time`` has none."""
    parts = _TIMING_WORD.findall(text)
    if "".join(parts) != text:
        return None
    kinds = {kind for kind, words in _TIMING_WORDS.items() for p in parts if re.fullmatch(words, p)}
    for role in ("duration", "end"):
        if role in kinds:
            return role
    if "epoch" in kinds and "time" not in kinds and not has_unit:
        return "epoch"
    return "onset" if kinds else None
