import re

import numpy as np
import pytest

import cap_features as cf


def cells(printed, title):
    (line,) = (line for line in printed.splitlines() if line.startswith(title))
    return re.split(" {2,}", line)[1:]


def n2_index(scorings):
    found = [cf.cap_statistics(scoring) for scoring in scorings]
    rates, times = ([own[key] for own in found] for key in ("n2_a_index_per_hour", "n2_time_s"))
    return f"{np.average(rates, weights=times):.1f} ({min(rates):.1f}-{max(rates):.1f})"


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::cap_features.InputWarning")
def test_each_scorer_has_a_column_that_agrees_with_its_statistics(cli, folder, scorer, tmp_path):
    cf.save_model(scorer, tmp_path / "mine.capmodel")
    flags = ["--detector", "0.2", "--detector", "0.3", "--model", "mine.capmodel", "--jobs", 1]
    printed = cli("behaviour", folder, *flags).out
    assert printed.startswith("Simulated data")
    titles = ["Detector 0.2", "Detector 0.3", "Model mine.capmodel", "Marks in the files"]
    assert cells(printed, "Measure") == ["Experts", *titles]
    paths = sorted(folder.glob("*.edf"))
    expected = [
        n2_index(cf.score_night(path, **options) for path in paths)
        for options in ({"detector": "0.2"}, {}, {"model": scorer})
    ]
    given = n2_index(cf.read_scoring(path.with_suffix(".txt")) for path in paths)
    assert cells(printed, "A-phases per hour") == ["84.8 (70.0-102.1)", *expected, given]
    assert [path.name for path in tmp_path.iterdir()] == ["mine.capmodel"]


def test_a_persons_nights_count_as_one_and_a_bad_night_is_named(cli, folder, tmp_path):
    rows = [f"{folder / name}.edf,{who}" for name, who in zip("abcd", "ppqr", strict=True)]
    (tmp_path / "list.csv").write_text("\n".join(["recording,subject", *rows]))
    result = cli("behaviour", "list.csv", "--jobs", 1, status=1)
    assert cells(result.out, "People") == ["106", "2", "2"] and "d.edf" in result.err


def test_what_a_night_cannot_show_is_left_empty(cli, folder, tmp_path):
    (tmp_path / "stages.txt").write_text("N2\n" * 60)
    printed = cli("behaviour", folder / "a.edf", "--hypnogram", "stages.txt").out
    assert cells(printed, "Its SD")[1] == cells(printed, "A1 per hour, N3")[1] == "-"
