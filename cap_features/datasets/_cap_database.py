"""Facts about the CAP Sleep Database."""

from collections.abc import Iterable

from cap_features.errors import InputError

# PhysioNet's open-data mirror, which is far faster, and PhysioNet itself.
CAP_URLS = (
    "https://physionet-open.s3.amazonaws.com/capslpdb/1.0.0/",
    "https://physionet.org/files/capslpdb/1.0.0/",
)


def _named(prefix: str, *numbers: Iterable[int]) -> tuple[str, ...]:
    return tuple(f"{prefix}{number}" for group in numbers for number in group)


_SIZES = {"brux": 2, "ins": 9, "n": 16, "narco": 5, "nfle": 40, "plm": 10, "rbd": 22, "sdb": 4}
# The disorder that each prefix of a record's name stands for.
DISORDERS = {
    "n": "healthy",
    "ins": "insomnia",
    "narco": "narcolepsy",
    "nfle": "NFLE",
    "plm": "PLM",
    "rbd": "RBD",
    "sdb": "SDB",
    "brux": "bruxism",
}
# The names of all 108 records.
RECORDS = tuple(
    name for prefix, size in _SIZES.items() for name in _named(prefix, range(1, size + 1))
)

# The records of each cohort of Sharma et al. (2023). They name only the healthy records; the
# others are the subsets whose epoch counts add up to their Table 2.
STUDY_COHORTS = {
    "healthy": _named("n", (1, 2, 3, 5, 10, 11)),
    "insomnia": _named("ins", (2,), range(4, 10)),
    "narcolepsy": _named("narco", (1, 3, 4, 5)),
    "nfle": _named(
        "nfle",
        range(1, 6),
        (7, 9),
        range(12, 19),
        (21, 22, 24),
        range(27, 31),
        (32,),
        range(34, 41),
    ),
    "plm": _named("plm", range(2, 11)),
    "rbd": _named("rbd", range(1, 23)),
}
STUDY_COHORTS["combined"] = tuple(name for names in STUDY_COHORTS.values() for name in names)
# The records of every cohort that can be asked for by name.
COHORTS = {
    **STUDY_COHORTS,
    # Gupta et al. (2023) used 15 of the 16 healthy records without naming them. These give
    # their Table 1.
    "scalogram": _named("n", range(1, 12), range(13, 17)) + _named("sdb", range(1, 5)),
    "all": RECORDS,
}


def cap_records(names: Iterable[str]) -> list[str]:
    """Expand names of cohorts and records to distinct record names, such as n1 and nfle12."""
    records: list[str] = []
    for name in names:
        if name not in COHORTS and name not in RECORDS:
            raise InputError(
                f"{name!r} is not in the CAP Sleep Database. Give a cohort ({', '.join(COHORTS)}) "
                "or a record such as n1 or nfle12."
            )
        records += COHORTS.get(name, (name,))
    return list(dict.fromkeys(records))


def cohort_of(records: Iterable[str]) -> str | None:
    """Return the name of the cohort that has exactly these records, or None."""
    wanted = set(records)
    return next((name for name, members in COHORTS.items() if set(members) == wanted), None)


def cap_files(names: Iterable[str]) -> list[str]:
    """Return the names of the .edf and .txt files of these cohorts and records."""
    return [f"{record}{suffix}" for record in cap_records(names) for suffix in (".edf", ".txt")]


def disorder_of(record: str) -> str:
    """Return the disorder that a record's name stands for, such as "insomnia" for ins2."""
    return DISORDERS[record.rstrip("0123456789")]
