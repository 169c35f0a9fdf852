"""The strict reader: each column is used, or the refusal names the option that settles it."""

import json
from datetime import datetime

import pytest
from builders import epochs_of, rows
from scoring_samples import STAGES, night

import cap_features as cf

LABELS = ["W", "N2", "N3", "R"]


def table(header, *columns, delimiter=","):
    body = [delimiter.join(map(str, row)) for row in zip(*columns, strict=True)]
    return "\n".join([header, *body] if header else body) + "\n"


CLOCKS = ["23:59:00", "23:59:30", "00:00:00", "00:00:30"]
SECONDS = [0, 30, 60, 90]


@pytest.mark.parametrize(
    "text",
    [
        table("Ώρα,Στάδιο", CLOCKS, LABELS),
        table("Aika (min),Vaihe", [0, 0.5, 1, 1.5], LABELS),
        table("foo,bar", SECONDS, LABELS),
        table("onset_ms,duration_ms,stage", [0, 30000, 60000, 90000], [30000] * 4, LABELS),
        table("Time (mm:ss),stage", ["00:00", "00:30", "01:00", "01:30"], LABELS),
        table("Start Epoch,End Epoch,Stage", [1, 2, 3, 4], [1, 2, 3, 4], LABELS),
        table("start,end,stage", SECONDS, [29, 59, 89, 119], LABELS),
        table("stage,end", LABELS, [30, 60, 90, 120]),
        table("stage,duration", LABELS, [30] * 4),
        table("# onset,stage", SECONDS, LABELS),
        table("#,Time,Stage", [1, 2, 3, 4], CLOCKS, LABELS),
        table('"stage"', ['"1"', '"2"', '"3"', '"4"'], LABELS),
        table(
            "epoch,onset,duration,value,description",
            range(4),
            SECONDS,
            [30] * 4,
            [0, 2, 3, 4],
            LABELS,
        ),
        table("onset,majority,ai_psg", SECONDS, LABELS, ["W"] * 4),
        table(
            "Date, Time, Recording onset, Duration, Annotation",
            ["03.02.21"] * 2 + ["04.02.21"] * 2,
            [c.replace(":", ".") for c in CLOCKS],
            SECONDS,
            [30] * 4,
            LABELS,
            delimiter=", ",
        ),
        json.dumps([{"onset": onset, "stage": label} for onset, _, label in STAGES]),
        "V1\nW\nN2\nN3\nR\n",
        "W\n\nN2\n\nN3\n\nR\n",
    ],
    ids=lambda text: text.splitlines()[0][:30],
)
def test_read_as_it_stands(read, text):
    assert rows(read(text, night()).stages) == STAGES


def test_a_time_column_under_an_unknown_header_places_the_rows(read):
    text = table("Kellonaika,Vaihe", ["23:59:30", "00:00:00", "00:00:30"], LABELS[1:])
    assert rows(read(text, night()).stages) == STAGES[1:]


@pytest.mark.parametrize(
    ("text", "remedy", "options"),
    [
        (table("a,b", LABELS, ["W"] * 4), "label=a", {"columns": {"label": "a"}}),
        (table("", [0, 2, 3, 5], [0, 1, 0, 0]), "label=1", {"columns": "label=1", "coding": "rk"}),
        (table("time,stage", [1, 2, 3, 4], LABELS), "epoch=time", {"columns": {"epoch": 1}}),
        (table("x,stage", [0, 0.5, 1, 1.5], LABELS), "minutes", {"times": "minutes"}),
        (
            table("onset,stage", [0, 30000, 60000, 90000], LABELS),
            "milliseconds",
            {"times": "milliseconds"},
        ),
        (table("", LABELS, [30, 60, 90, 120]), "end=2", {"columns": {"end": 2}}),
        (
            table("onset,t,stage", SECONDS, [15, 45, 75, 105], LABELS),
            "onset=onset",
            {"columns": {"onset": "onset"}},
        ),
        (
            table("time,stage", ["23:59", "23:59", "00:00", "00:00"], LABELS),
            "onset=none",
            {"columns": {"onset": "none"}},
        ),
        (
            table("x,stage", ["23h59m00", "23h59m30", "0h00m00", "0h00m30"], LABELS),
            "onset=none",
            {"columns": {"onset": "none"}},
        ),
        (
            table("onset,duration,stage", SECONDS, [1] * 4, LABELS),
            "duration=one-epoch",
            {"columns": {"duration": "one-epoch"}},
        ),
        ("Start time: 23:58:00\n" + table("", LABELS), "--times elapsed", {"times": "elapsed"}),
        (
            table(
                "onset,clock,stage",
                SECONDS,
                ["23:58:00", "23:58:30", "23:59:00", "23:59:30"],
                LABELS,
            ),
            "--times elapsed",
            {"times": "elapsed"},
        ),
    ],
    ids=lambda value: value.splitlines()[0] if isinstance(value, str) else "",
)
def test_the_refusal_names_what_settles_it(read, text, remedy, options):
    with pytest.raises(cf.InputError, match=remedy):
        read(text, night(), coding=options.get("coding"))
    assert rows(read(text, night(), **options).stages) == STAGES


def test_clock_or_elapsed(read):
    text, recording = table("Onset,Stage", ["00:01:00", "00:01:30"], ["N2", "N2"]), night(180)
    with pytest.raises(cf.InputError, match="--times clock or --times elapsed"):
        read(text, recording)
    with pytest.warns(cf.InputWarning, match="cover only"):
        onsets = [read(text, recording, times=t).stages["onset"][0] for t in ("clock", "elapsed")]
    assert onsets == [120, 60]


def test_times_from_zero_are_elapsed_where_only_that_fits(read):
    text = table("Onset,Stage", ["00:00:00", "00:00:30", "00:01:00", "00:01:30"], LABELS)
    with pytest.warns(cf.InputWarning, match="since the recording began"):
        assert rows(read(text, night(120, datetime(2021, 2, 3, 22))).stages) == STAGES
    assert read(text).start is None


def test_empty_lines_are_epochs_only_if_the_recording_says_so(read):
    text = "W\nW\n\n\nN2\nN2\n"
    assert rows(read(text, night(120)).stages) == epochs_of("W", "W", "N2", "N2")
    with pytest.warns(cf.InputWarning, match="line 3, 4"):
        assert rows(read(text, night(180)).stages) == epochs_of("W", "W", "?", "?", "N2", "N2")
    with pytest.raises(cf.InputError, match=r"Write \? on those"):
        read(text)


@pytest.mark.parametrize("placeholder", ["-", "?", "#N/A", "NaN"])
def test_leading_placeholders_keep_their_places(read, placeholder):
    assert rows(read(f"{placeholder}\n{placeholder}\nN3\nR\n", night()).stages)[2:] == STAGES[2:]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Epoch length: 20 s\nW\nN2\nN3\nR\n", "--epoch-length 20"),
        (table("time,stage", ["12:59:00", "12:59:30", "01:00:00", "01:00:30"], LABELS), "24-hour"),
        (table("onset,duration,stage", SECONDS * 2, [30] * 8, LABELS + LABELS[::-1]), "one scorer"),
        (
            table("onset,stage", [0, 30, 300, 420, 450, 900], ["W", "N1", "N1", "N2", "N2", "N2"]),
            "until-next",
        ),
    ],
    ids=["epoch length", "12 h", "two scorers", "epochs or changes"],
)
def test_other_doubts_are_refused(read, text, cause):
    with pytest.raises(cf.InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": {"label": "absent"}}, r"no single column 'absent'.*column 2 \('stage'\)"),
        ({"columns": {"colour": 1}}, "label, onset, end"),
        ({"times": "soon"}, "clock, elapsed"),
    ],
)
def test_wrong_options(read, options, cause):
    with pytest.raises(cf.InputError, match=cause):
        read(table("onset,stage", SECONDS, LABELS), **options)


@pytest.mark.parametrize("day", ["1970-01-01", "01/01/1970", "1/1/70", "1 Jan 1970", "Jan 1, 1970"])
def test_1970_is_no_date_however_a_spreadsheet_spells_it(read, day):
    stamps = [f"{day} 00:0{seconds // 60}:{seconds % 60:02}" for seconds in SECONDS]
    assert rows(read(table("onset;stage", stamps, LABELS, delimiter=";"), night()).stages) == STAGES


def test_thousands_separators_in_rows_that_are_sorted_by_kind(read):
    text = 'onset,duration,event\n990,30,N2\n"1,020",30,N3\n"1,010.5",4,A1\n'
    assert rows(read(text).stages) == [(990, 30, "N2"), (1020, 30, "N3")]
