"""Any text as LaTeX that compiles, and that stays text."""

import unicodedata

_GREEK = {
    letter: rf"\{name}"
    for letters, names in (
        ("αβγδεζηθικλμ", "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu"),
        ("νξπρςστυφχψω", "nu xi pi rho varsigma sigma tau upsilon varphi chi psi omega"),
        ("ΓΔΘΛΞΠΣΥΦΨΩ", "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"),
        ("µϵϑϕ", "mu epsilon vartheta phi"),
    )
    for letter, name in zip(letters, names.split(), strict=True)
}
_MATHEMATICS = _GREEK | {
    **{
        letter: rf"\mathrm{{{twin}}}"
        for letter, twin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)
    },
    **{sign: f"^{digit}" for digit, sign in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{sign: f"_{digit}" for digit, sign in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    "ο": "o",
    "−": "-",
    "×": r"\times",
    "±": r"\pm",
    "≤": r"\leq",
    "≥": r"\geq",
    "≈": r"\approx",
    "≠": r"\neq",
    "→": r"\rightarrow",
}
_ESCAPES = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[*"},  # at a row's start they would be options of \\
    **{sign: f"${command}$" for sign, command in _MATHEMATICS.items()},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "–": "--",
    "\N{NO-BREAK SPACE}": "~",
}
# By combining mark, its command in text and in mathematics.
_ACCENTS = {
    "\N{COMBINING GRAVE ACCENT}": (r"\`", r"\grave"),
    "\N{COMBINING ACUTE ACCENT}": (r"\'", r"\acute"),
    "\N{COMBINING CIRCUMFLEX ACCENT}": (r"\^", r"\hat"),
    "\N{COMBINING TILDE}": (r"\~", r"\tilde"),
    "\N{COMBINING MACRON}": (r"\=", r"\bar"),
    "\N{COMBINING BREVE}": (r"\u", r"\breve"),
    "\N{COMBINING DOT ABOVE}": (r"\.", r"\dot"),
    "\N{COMBINING DIAERESIS}": (r"\"", r"\ddot"),
    "\N{COMBINING CARON}": (r"\v", r"\check"),
    "\N{COMBINING DOT BELOW}": (r"\d", ""),
}
# LaTeX's T1 fonts have Latin-1 and Latin Extended-A, with these further signs and these gaps.
_LAST_LATIN = "ž"
_FURTHER_SIGNS = "ȘșȚț—‘’“”„…•€‰"
_MISSING_LATIN = "ĦħĸĿŀŉŦŧ"


def latex_text(text: str) -> str:
    return "".join(map(_latex_letter, unicodedata.normalize("NFC", text)))


def _latex_letter(letter: str) -> str:
    if letter in _ESCAPES:
        return _ESCAPES[letter]
    if letter.isspace() or unicodedata.category(letter) in ("Cc", "Cs"):
        return " "
    if (letter <= _LAST_LATIN and letter not in _MISSING_LATIN) or letter in _FURTHER_SIGNS:
        return letter
    # Only the engines that read Unicode have \Umathchar.
    return (
        _accented(letter)
        or rf"\ifdefined\Umathchar{{{letter}}}\else{{[U+{ord(letter):04X}]}}\fi{{}}"
    )


def _accented(letter: str) -> str | None:
    """Build a Latin or Greek letter from its base and its accents, if LaTeX has them all."""
    base, *marks = list(unicodedata.normalize("NFD", letter))
    is_greek = base.isalpha() and base in _MATHEMATICS
    commands = [_ACCENTS.get(mark, ("", ""))[is_greek] for mark in marks]
    if not marks or not all(commands) or not (is_greek or (base.isascii() and base.isalpha())):
        return None
    text = _MATHEMATICS[base] if is_greek else base
    for command in commands:
        text = f"{command}{{{text}}}"
    return f"${text}$" if is_greek else text
