from dataclasses import replace

import pytest

import cap_features as cf

pytestmark = pytest.mark.filterwarnings("ignore::cap_features.InputWarning")


def report_on(recording, scoring, tmp_path):
    cf.write_report(recording, scoring, path := tmp_path / "night.html", age=30)
    return path.read_text(encoding="utf-8")


def test_norms_stand_beside_a_persons_marks_and_below_a_models(tmp_path):
    recording, given = cf.simulate_night(hours=0.3, rate=100)
    found = cf.score_night(recording, given)
    cf.write_scoring(found, tmp_path / "export.txt")
    partly, wholly = (replace(found, reviewed=[(0, end, "blind")]) for end in (400, 1080))
    for scoring in (given, wholly):
        page = report_on(recording, scoring, tmp_path)
        assert page.index("normal at 20–39: 31.9 %") < page.index("<h2>The night")
        assert "This night</td>" in page and "may not compare" not in page
    for scoring in (found, partly, tmp_path / "export.txt"):
        page = report_on(recording, scoring, tmp_path)
        order = ["<h2>Signal quality", "no finding about this person", "31.9 %", "<h2>Method"]
        assert sorted(order, key=page.index) == order and "This night</td>" not in page
