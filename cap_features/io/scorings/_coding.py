"""What integer stages, and words of a lab's own, mean."""

from collections import Counter
from collections.abc import Mapping, Sequence

from cap_features._labels import NREM, STAGES, parse_code, parse_label
from cap_features.errors import InputError

# What a file's stage codes mean: "aasm", "rk", "dreams", pairs such as "0=W,1=N1", or a mapping.
Coding = str | Mapping[int, str] | Mapping[str, str] | None
CodeTable = dict[int | str, str]

_CODINGS = {
    "aasm": "0=W,1=N1,2=N2,3=N3,4=R",
    "rk": "0=W,1=N1,2=N2,3=N3,4=N3,5=R",
    "dreams": "5=W,4=R,3=N1,2=N2,1=N3,0=N3",
}


def code_table(coding: Coding) -> CodeTable:
    """Parse a coding into the stage that each integer or lower-case word stands for."""
    if coding is None:
        return {}
    if not isinstance(coding, str):
        coding = ",".join(f"{code}={label}" for code, label in coding.items())
    pairs = ",".join(_CODINGS.get(part.strip().lower(), part) for part in coding.split(","))
    table: CodeTable = {}
    for pair in pairs.split(","):
        key, _, label_text = pair.rpartition("=")
        label = parse_label(label_text)
        if not key.strip() or label is None or label not in STAGES:
            raise InputError(f"the stage coding {coding!r} is not understood. {_help()}")
        table[_key(key)] = label
    return table


def translate(texts: Sequence[str], table: CodeTable) -> list[str | None]:
    """Return the label of each text in a column, or None where it is unknown.

    The whole column is needed, since what an integer means depends on its neighbours.
    """
    counts = Counter(texts)
    words = {text: table.get(_key(text)) or parse_label(text) for text in counts}
    codes = {text: code for text in counts if (code := parse_code(text)) is not None}
    if codes and not any(isinstance(key, int) for key in table):
        named = sum(counts[text] for text in counts if words[text] in ("W", *NREM, "R"))
        known = set(words.values())
        # Beside letters for wake or REM, 1-4 can only be R&K stages.
        if {"W", "R"} & known and "N2" not in known and set(codes.values()) <= {1, 2, 3, 4}:
            return translate(texts, code_table("rk") | table)
        if named <= sum(counts[text] for text in codes):
            shown = ", ".join(map(str, sorted(set(codes.values()))[:12]))
            raise InputError(
                f"the stages are integers ({shown}), whose meaning differs between tools. {_help()}"
            )
    return [words[text] for text in texts]


def _key(text: str) -> int | str:
    code = parse_code(text)
    return text.strip().casefold() if code is None else code


def _help() -> str:
    named = "; ".join(f"{name} ({table})" for name, table in _CODINGS.items())
    return f"Name the coding with --coding (coding= in Python): {named}; or your own in that form."
