"""The many spellings of sleep stages and A-phases."""

import re
import unicodedata
from functools import lru_cache

NREM = ("N1", "N2", "N3")
UNSCORED = "?"
STAGES = ("W", *NREM, "R", UNSCORED)
SUBTYPES = ("A1", "A2", "A3")
EPOCH_LABELS = (*SUBTYPES, "B")

_SPELLINGS = {
    "W": "w wk wake awake waking wakefulness eveil veille wach veglia vigilia wakker waak vaken s0 "
    "wakestate",
    "N1": "n1 s1 nrem1 nonrem1 nonrapideyemovementn1",
    "N2": "n2 s2 nrem2 nonrem2 nonrapideyemovementn2",
    "N3": "n3 s3 nrem3 nonrem3 n4 s4 nrem4 nonrem4 sws s34 n34 s3s4 n3n4 "
    "nonrapideyemovementn3 nonrapideyemovementn4",
    "R": "r rem paradoxal rapideyemovement",
    UNSCORED: "? u uns unscored notscored unknown unstaged undefined inconclusive unscorable m mt "
    "mvt movement movementtime bewegung art artefact artifact artefakt na nan none null",
}
_LABELS = {word: label for label, words in _SPELLINGS.items() for word in words.split()}
# These mean a stage only beside a word for "stage". "Stage 5" is REM in one tool, wake in another.
_AFTER_STAGE_WORD = {
    "0": "W",
    "1": "N1",
    "2": "N2",
    "3": "N3",
    "4": "N3",
    "34": "N3",
    "no": UNSCORED,
}
_STAGE_WORDS = re.compile(r"sleep|stages?|stadium|stade|stadio|estadio|sommeil|schlaf|slaap")
# BrainVision pads its trigger numbers to three places, and a minus sign makes a code of a stage.
# A "non" in another script would be lost with its letters, and leave REM.
_LOOK_ALIKES = re.compile(r"(?:^|/)S  \d$|\s-\d|(?i:(?:非|ノン|비|не)\W?REM)")
# Before NSRR's ontology labels, and BrainVision's markers that name a stage as such.
_PREFIX = re.compile(r"^S[DR]O:|^Comment/(?=.*(?i:sleep|stage))")
_A_PHASE = re.compile(r"(?:m?cap|a?phase|fase|subtype|type)*(a[123])")
_NEARLY_A_STAGE = re.compile(r"(n|s|nr|nrem|nonrem)\d.{0,2}|nr|nrem|nonrem|light|deep|rem[a-z]?\d?")
_NEARLY_A_PHASE = re.compile(r"m?cap(phase)?a.{0,3}|(phase|eeg)?a\d.?")
_EVENT_WORDS = re.compile(
    "arous|apn|hypop|desat|snor|spindle|complex|lights|lighto[nf]|licht|lumiere|limb|leg|plm|spo2|"
    "position|supine|prone|left|right|start|begin|debut|stop|end$|onset|latency|cycle|record|pause|"
    "calib|imped|montage|gain|filter|video|segment|boundary|stimulus|response|comment|^note|^bad|"
    "microeveil|study|period|analys"
)


@lru_cache(maxsize=4096)
def simplify(text: str) -> str:
    """Reduce a text's first 200 characters to unaccented lower-case letters, digits and ``?``."""
    return re.sub(r"[^a-z0-9?]", "", unicodedata.normalize("NFKD", text[:200]).lower())


def words_of(text: str) -> str:
    """Reduce a text before any ``|`` to unaccented lower-case words, with camel case split."""
    letters = unicodedata.normalize("NFKD", text[:200].split("|")[0])
    bare = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))
    return " ".join(re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", bare).lower()))


@lru_cache(maxsize=4096)
def parse_label(text: str) -> str | None:
    """Return the stage or subtype that a text names; None for other events and bare integers."""
    name = _PREFIX.sub("", text.split("|")[0].split("@@")[0])
    if _LOOK_ALIKES.search(name):
        return None
    if phase := _A_PHASE.fullmatch(simplify(name.split("(")[0])):
        return phase[1].upper()
    simple = simplify(name)
    word = _STAGE_WORDS.sub("", simple)
    return _LABELS.get(word) or (_AFTER_STAGE_WORD.get(word) if word != simple else None)


def plain_digits(text: str) -> str:
    """Replace full-width digits and the true minus sign with their ASCII forms."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("−", "-")


@lru_cache(maxsize=4096)
def parse_code(text: str) -> int | None:
    """Return the integer of up to three digits in a text such as ``2`` or ``-1.0``, or None."""
    match = re.fullmatch(
        r"([+-]?[0-9]{1,3}|(?=[.,]00))(?:[.,]0*(?:e\+0+)?)?", plain_digits(text.strip())
    )
    return int(match[1] or 0) if match else None


def has_stage_word(text: str) -> bool:
    """Return whether the text holds a word for "sleep" or "stage" in a known language."""
    return bool(_STAGE_WORDS.search(simplify(text)))


def names_an_event(text: str) -> bool:
    """Return whether the text names something that labs note beside the stages, such as snoring."""
    return bool(_EVENT_WORDS.search(simplify(text)))


@lru_cache(maxsize=4096)
def resembles_a_stage(text: str) -> bool:
    """Return whether a text that ``parse_label`` does not know may still be meant as a stage."""
    simple = simplify(text)
    if names_an_event(text) or text.startswith(("S  ", "S 1")):
        return False
    if has_stage_word(text):
        return len(_STAGE_WORDS.sub("", simple)) <= 13
    return bool(_NEARLY_A_STAGE.fullmatch(simple)) or _LABELS.get(simple.strip("?")) in STAGES


def resembles_an_a_phase(text: str) -> bool:
    """Return whether a text looks like the name of an A-phase, as ``CAP A`` and ``A4`` do."""
    return bool(_NEARLY_A_PHASE.fullmatch(simplify(text)))
