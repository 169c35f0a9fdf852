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
        table(
            "Hour,Minute,Second,Stage", *zip(*(c.split(":") for c in CLOCKS), strict=True), LABELS
        ),
        table(
            "Time,,Stage",
            ["11:59:00", "11:59:30", "12:00:00", "12:00:30"],
            ["PM", "PM", "AM", "AM"],
            LABELS,
        ),
        table("Date,Time,Stage", [f"2021-02-0{d} 00:00:00" for d in "3344"], CLOCKS, LABELS),
        table("subject,epoch_start_time_sec,stage", ["x"] * 4, SECONDS, LABELS),
        table("ID,onset,stage", ["S1"] * 4, SECONDS, LABELS),
        table("Epoch,Stage,Cumulative TST (min)", [1, 2, 3, 4], LABELS, [0, 0.5, 1, 1.5]),
        table(",0,1,2", range(4), SECONDS, [30] * 4, LABELS),
        "onset\tduration\tevent\n0\t30\tSleep stage W\n11\t5\tpt awake\n30\t30\tSleep stage N2\n"
        "41\t0\tREM\n60\t30\tSleep stage N3\n71\t5\tpt awake\n90\t30\tSleep stage R\n",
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


def test_numbered_epochs_take_their_stated_length(read):
    text = table("Epoch,Duration,Stage", [1, 2, 3, 4], [20] * 4, LABELS)
    assert rows(read(text).stages) == [(20 * i, 20, label) for i, label in enumerate(LABELS)]
    with pytest.raises(cf.InputError, match="--epoch-length 20"):
        read("Epoch length: 20 s\n" + table("Epoch,Stage", [1, 2, 3, 4], LABELS))


@pytest.mark.parametrize(
    "title",
    ["Heure de début: {}", "First epoch: {}", "Ora di inizio {}", "Night 2, start {}, 30 s epochs"],
)
def test_a_start_in_the_title_must_be_the_recordings(read, title):
    assert rows(read(table(title.format("23:59:00"), LABELS), night()).stages) == STAGES
    with pytest.raises(cf.InputError, match="counts from 23:59:30"):
        read(table(title.format("23:59:30"), LABELS), night())


@pytest.mark.parametrize(
    ("text", "told"),
    [("Unsure\nN2\nN3\nR\n", "one epoch short"), ("0\n0\n2\n3\n4\n", "heading that pandas")],
)
def test_a_first_line_that_would_move_the_night_warns(read, text, told):
    with pytest.warns(cf.InputWarning) as caught:
        read(text, night(), coding="aasm")
    assert any(told in str(warning.message) for warning in caught)


def test_numbers_that_only_look_like_seconds_or_epochs_are_refused(read):
    clocks = [f"22{minute:02}{second}" for minute in range(20) for second in (13, 43)]
    with pytest.raises(cf.InputError, match="not clear"):
        read(table("time,stage", clocks, LABELS * 10))
    runs = table("Stage,Epochs", LABELS, [4, 3, 12, 9])
    with pytest.raises(cf.InputError, match="duration=Epochs"):
        read(runs)
    assert read(runs, columns="duration=Epochs").stages["duration"].tolist() == [120, 90, 360, 270]


ONSETS, LENGTHS = [120, 150, 195, 240, 300, 330, 390], [12, 4, 7, 15, 3, 9, 6]
PHASES = [(onset, length, "A1") for onset, length in zip(ONSETS, LENGTHS, strict=True)]


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("onset (min),duration", ([onset / 60 for onset in ONSETS], LENGTHS)),
        ("onset_ms,duration", ([onset * 1000 for onset in ONSETS], LENGTHS)),
        ("onset,stage,A duration", (ONSETS, [2, 2, 3, 3, 2, 1, 2], LENGTHS)),
        ("onset,rater,x", (ONSETS, [1] * 7, LENGTHS)),
        ("onset,amplitude,x", (ONSETS, [90, 71, 85, 66, 93, 70, 88], LENGTHS)),
    ],
)
@pytest.mark.parametrize("label", ["A1", "CAP subtype A1", "Fase A1", "A1 (C4-A1)"])
def test_a_phases_get_the_one_duration_that_suits_them(read, header, columns, label):
    assert rows(read(table(header + ",type", *columns, [label] * 7)).a_phases) == PHASES


@pytest.mark.parametrize(
    ("header", "columns", "remedy"),
    [
        ("onset,x,y", (ONSETS, [2, 2, 3, 3, 2, 1, 2], LENGTHS), "duration=x .* duration=y"),
        ("onset,duration", (ONSETS, [length * 1000 for length in LENGTHS]), "duration_ms"),
        ("onset,duration", ([onset / 60 for onset in ONSETS], LENGTHS), "unlike any scoring"),
    ],
)
def test_a_phases_in_doubt_are_refused(read, header, columns, remedy):
    with pytest.raises(cf.InputError, match=remedy):
        read(table(header + ",type", *columns, ["A1"] * 7))


def test_non_rem_in_another_script_is_not_rem(read):
    with pytest.warns(cf.InputWarning, match="ノンREM"):
        assert read(table("", ["W", "ノンREM", "N3", "R"])).stages["label"][1] == "?"


def test_a_table_that_is_named_annot_and_codes_with_odd_zeros(read):
    text = table(
        "Epoch\tStage\tStart\tEnd", [1, 2, 3, 4], LABELS, SECONDS, [30, 60, 90, 120], delimiter="\t"
    )
    assert rows(read(text, name="n.annot").stages) == STAGES
    for codes in ([".00", "2.00", "3.00", "4.00"], [f"{code}.0000000e+000" for code in "0234"]):
        assert rows(read(table("stage", codes), coding="aasm").stages) == STAGES
