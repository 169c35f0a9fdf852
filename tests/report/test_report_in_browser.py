import os
import shutil

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import cap_features as cf

BROWSER = os.environ.get("CAP_BROWSER") or next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]


@pytest.mark.skipif(not BROWSER, reason="Chromium is not on PATH or at $CAP_BROWSER")
def test_viewer_of_a_whole_night(cli, tmp_path):
    cli("simulate", "--out", ".", "--hours", 9, "--rate", 100)
    cli("score", "night1.edf", "--out", "out")
    report = tmp_path / "out/night1_report.html"
    assert report.stat().st_size < 10e6
    events = pd.read_csv(tmp_path / "out/night1_events.tsv", sep="\t")
    middles = (events["onset"] + events["duration"] / 2).tolist()

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=BROWSER, args=OFFLINE).new_page()
        faults, requests = [], []
        page.on("pageerror", faults.append)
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
    assert not faults
    assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]
