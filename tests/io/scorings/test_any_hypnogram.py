"""Random hypnograms are read exactly or refused, and never anything else."""

from datetime import timedelta
from random import Random

import pytest
from hypothesis import given, settings, strategies as st
from scoring_writers import NAMES, WRITERS, lines, nights

import cap_features as cf
from cap_features._intervals import labels_per_second

pytestmark = pytest.mark.filterwarnings("ignore::cap_features.InputWarning")
EXAMPLES = settings().max_examples


def per_second(scoring, night):
    return labels_per_second(scoring.stages, night.duration, "?").tolist()


@pytest.mark.slow
@pytest.mark.parametrize("kind", WRITERS)
@settings(max_examples=EXAMPLES // 5)
@given(night=nights(leads=(0, 90)))
def test_named_formats_are_read_exactly(read, kind, night):
    name, file, write = WRITERS[kind]
    scoring = read(write(night), night.recording, name=file)
    assert per_second(scoring, night) == night.per_second
    assert (scoring.stage_format, scoring.warnings) == (name, ())


UNKNOWN = ["Vreme", "x1", "col_b", "Время", "V3", "Idő"]
# For each way to write a time: the headings that do not lie about it, and the options that say it.
TIMES = {
    "seconds": (lambda n, t: t, ["onset", "Time (s)", "Start", "sec"], {"times": "elapsed"}),
    "decimals": (lambda n, t: f"{t:.3f}", ["onset", "start_time"], {"times": "elapsed"}),
    "minutes": (lambda n, t: t / 60, ["Time (mins)", "onset_min", "time"], {"times": "minutes"}),
    "hours": (lambda n, t: f"{t / 3600:.6f}", ["Zeit [h]", "onset"], {"times": "hours"}),
    "ms": (lambda n, t: 1000 * t, ["onset_ms", "Start"], {"times": "milliseconds"}),
    "samples": (lambda n, t: 256 * t, ["sample", "Start (samples)", "onset"], None),
    "epochs": (lambda n, t: t // 30 + 1, ["Epoch", "Start Epoch", "time"], {}),
    "clock": (lambda n, t: n.at(t), ["Time", "Heure", "Uhrzeit"], {"times": "clock"}),
    "12 h": (lambda n, t: n.at(t, "%I:%M:%S %p"), ["Start Time"], {}),
    "dated": (lambda n, t: n.at(t, "%d/%m/%Y %H:%M:%S"), ["timestamp"], {}),
    "iso": (lambda n, t: n.at(t, "%Y-%m-%dT%H:%M:%S.000"), ["onset"], {}),
    "elapsed": (lambda n, t: timedelta(seconds=t), ["Onset", "Elapsed"], {"times": "elapsed"}),
    "no seconds": (lambda n, t: n.at(t, "%d/%m/%Y %H:%M"), ["time"], None),
    "mm:ss": (lambda n, t: f"{t // 60:02}:{t % 60:02}", ["Time (mm:ss)", "time"], None),
    "day fractions": (lambda n, t: f"{(t + 80000) / 86400 % 1:.8f}", ["time"], None),
    "words": (lambda n, t: n.at(t, "%Hh%Mm%Ss"), ["time"], None),
}
EXTRAS = {
    "position": lambda i, rng: rng.choice(["Supine", "Left"]),
    "spo2": lambda i, rng: rng.randint(88, 99),
    "confidence": lambda i, rng: round(rng.random(), 2),
    "artefact": lambda i, rng: rng.randint(0, 1),
    "subject": lambda i, rng: "p01",
    "row": lambda i, rng: i,
    "stage2": lambda i, rng: rng.choice(NAMES),
}
SPELLINGS = [
    (NAMES, None),
    (["Wake", "Stage 1", "Stage 2", "Stage 3", "REM"], None),
    ([0, 1, 2, 3, 4], "aasm"),
    ([0, 1, 2, 4, 5], "rk"),
]


@st.composite
def mangled(draw):
    """A table, its night, the coding, and the options that describe it fully, if any can."""
    kind = draw(st.sampled_from([*TIMES, None]))
    night = draw(nights(leads=(0, 0, 90) if kind else (0,)))
    spelling, coding = draw(st.sampled_from(SPELLINGS))
    rows = night.bouts(spelling) if kind and draw(st.booleans()) else night.each(spelling)

    def heading(known):
        return draw(st.sampled_from(known) | st.sampled_from(UNKNOWN))

    columns = [("label", heading(["stage", "Event", "Sleep Stage"]), [s for _, _, s in rows])]
    options = {}
    if kind:
        write, headings, options = TIMES[kind]
        role = "epoch" if kind == "epochs" else "onset"
        columns.append((role, heading(headings), [write(night, t) for t, _, _ in rows]))
        extent = draw(st.sampled_from([None, "duration", "end"]))
        if extent == "duration":
            columns.append((extent, heading(["duration", "Length (s)"]), [d for _, d, _ in rows]))
        elif extent == "end":
            columns.append((extent, heading(["End"]), [write(night, t + d) for t, d, _ in rows]))
    rng = draw(st.integers(0, 99).map(Random))
    for name in draw(st.lists(st.sampled_from(list(EXTRAS)), max_size=2, unique=True)):
        columns.append((None, heading([name]), [EXTRAS[name](i, rng) for i in range(len(rows))]))
    columns = draw(st.permutations(columns))
    table = list(zip(*(cells for _, _, cells in columns), strict=True))
    if draw(st.booleans()):
        table.insert(0, [name for _, name, _ in columns])
    delimiter = draw(st.sampled_from("\t,;"))
    text = draw(st.sampled_from(["", "Hypnogram export\n\n"])) + lines(table, delimiter)
    if delimiter == ";" and draw(st.booleans()):
        text = text.replace(".", ",")
    roles = {role: number for number, (role, _, _) in enumerate(columns, start=1) if role}
    return text, night, coding, None if options is None else options | {"columns": roles}


@pytest.mark.slow
@settings(max_examples=EXAMPLES * 4)
@given(mangled())
def test_mangled_tables_are_read_exactly_or_refused_with_a_remedy(read, case):
    text, night, coding, described = case
    try:
        scoring = read(text, night.recording, coding=coding)
    except cf.InputError as error:
        assert any(option in str(error) for option in ("--columns", "--times"))
        if described is None:
            return
        scoring = read(text, night.recording, coding=coding, **described)
    assert per_second(scoring, night) == night.per_second
