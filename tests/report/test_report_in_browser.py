import pandas as pd
import pytest

import cap_features as cf

pytestmark = pytest.mark.slow


def test_viewer_of_a_whole_night(cli, page, tmp_path):
    cli("simulate", "--out", ".", "--hours", 9, "--rate", 100)
    cli("score", "night1.edf", "--out", "out")
    report = tmp_path / "out/night1_report.html"
    assert report.stat().st_size < 10e6
    events = pd.read_csv(tmp_path / "out/night1_events.tsv", sep="\t")
    middles = (events["onset"] + events["duration"] / 2).tolist()

    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(report.as_uri())
    pictures = set()

    def centre():
        pictures.add(page.evaluate("eeg.toDataURL()"))
        return float(page.get_attribute("#eeg", "data-start")) + 30

    assert centre() == middles[0]
    for key, time in (
        ("n", middles[1]),
        ("n", middles[2]),
        ("p", middles[1]),
        ("ArrowRight", middles[1] + 30),
    ):
        page.keyboard.press(key)
        assert centre() == time
    page.select_option("#phase", index=len(events) - 2)
    assert centre() == middles[-2]
    page.click("#next")
    page.click("#next")
    assert centre() == middles[-1]
    page.keyboard.press("+")
    centre()
    assert len(pictures) == 7
    page.click("#overview image")
    assert centre() == pytest.approx(4.5 * 3600, abs=60)
    night = page.evaluate("JSON.parse(document.getElementById('night').textContent)")

    assert len(night["expert"]) == len(cf.read_scoring(tmp_path / "night1.txt").a_phases)
    assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]


def test_viewer_draws_every_channel(cli, page, tmp_path):
    channels = ("--channel", "C4-A1", "--channel", "C3-A2")
    cli("simulate", "--out", ".", "--hours", 0.5, "--rate", 100, *channels)
    cli("score", "night1.edf", "--out", "out", *channels)
    page.goto((tmp_path / "out/night1_report.html").as_uri())
    ink_by_row = page.evaluate(
        """[...Array(eeg.height).keys()].map(y => eeg.getContext("2d")
        .getImageData(0, y, eeg.width, 1).data
        .filter((red, i, row) => i % 4 == 0 && red < 150 && row[i + 3] > 100).length)"""
    )
    upper, between, lower = (
        max(ink_by_row[int(len(ink_by_row) * at) :][:30]) for at in (0.28, 0.49, 0.68)
    )
    assert min(upper, lower) > 3 * between
