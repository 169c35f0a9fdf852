import json
import os
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
from editor_driver import Editor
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


@pytest.fixture(scope="module")
def browser():
    if not BROWSER:
        pytest.skip("Chromium is not on PATH or at $CAP_BROWSER")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER, args=OFFLINE)


@pytest.fixture
def page(browser):
    """At a laptop's size. A fault in any of its scripts fails the test."""
    context, faults = browser.new_context(viewport={"width": 1280, "height": 720}), []
    context.on("weberror", lambda fault: faults.append(fault.error))
    yield context.new_page()
    context.close()
    assert not faults


@pytest.fixture
def score(cli, folder):
    def run(name="a"):
        cli("score", folder / f"{name}.edf", "--out", "out")
        return json.loads(Path(f"out/{name}_summary.json").read_text())

    run()
    return run


@pytest.fixture
def small_editor(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("out").mkdir(exist_ok=True)
    recording = cf.Recording(np.random.default_rng(0).normal(0, 20, 128 * 300), 128)
    scoring = cf.Scoring([(0, 300, "N2")], [(20, 5, "A3"), (40, 5, "A3")])
    with warnings.catch_warnings(action="ignore"):
        cf.write_report(recording, scoring, "out/a_report.html")
    return Editor(page)
