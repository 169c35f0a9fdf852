"""Facts about Sleep-EDF Expanded."""

import re
from collections.abc import Iterable

from cap_features.errors import InputError

SLEEP_EDF_URLS = (
    "https://physionet-open.s3.amazonaws.com/sleep-edfx/1.0.0/",
    "https://physionet.org/files/sleep-edfx/1.0.0/",
)
# Toban et al. (2023) drew on the first 20 people of the cassette study, and list these nights.
PUBLISHED_REM_NIGHTS = tuple(
    f"SC4{night:03}" for night in (2, 31, 32, 42, 82, 91, 101, 142, 151, 152, 161, 171)
)
COHORTS = {
    "rem": r"SC4[01]",
    "rem-published": "|".join(PUBLISHED_REM_NIGHTS),
    "cassette": "SC4",
    "telemetry": "ST7",
    "all": "S[CT]",
}
_NIGHT = re.compile(r"(S[CT][47]\d\d)[12]\w\w")


def sleep_edf_subject(name: str) -> str | None:
    """Return the person that a Sleep-EDF file name belongs to, or None for any other name.

    ``SC4001E0`` and ``SC4002E0`` are two nights of the person ``SC400``.
    """
    match = _NIGHT.search(name)
    return match[1] if match else None


def sleep_edf_files(names: Iterable[str], listed: Iterable[str]) -> list[str]:
    """Return the ``listed`` signal and hypnogram files of the named cohorts, people or nights."""
    nights = [file for file in listed if file.endswith(".edf")]
    chosen = []
    for name in names:
        # A night's two files differ from the eighth letter on.
        pattern = COHORTS.get(name, re.escape(name[:6]))
        matches = [file for file in nights if re.match(pattern, file.rpartition("/")[2])]
        if not matches or (name not in COHORTS and len(name) < 5):
            raise InputError(
                f"{name!r} is not in Sleep-EDF. Give a cohort ({', '.join(COHORTS)}), a person "
                "such as SC400, or a night such as SC4001."
            )
        chosen += matches
    return list(dict.fromkeys(chosen))
