"""Further channels in the editor, and scoring a night from nothing."""

import base64
import json
import re
from pathlib import Path

import edfio
import numpy as np
import pytest
from editor_driver import Editor

import cap_features as cf

pytestmark = pytest.mark.slow


@pytest.fixture
def night(cli, folder):
    eeg = cf.read_recording(folder / "a.edf").signal
    time = np.arange(1800 * 512) / 512
    chin = np.where((time >= 600) & (time < 610), 0.04, 0.004) * np.sin(
        2 * np.pi * 128 * time + 0.8
    )
    oxygen = np.where(np.arange(1800) // 10 == 61, 88.0, 96.0)
    signals = [
        edfio.EdfSignal(eeg, 128, label="C4-A1", physical_dimension="uV"),
        edfio.EdfSignal(chin + 3, 512, label="Chin", physical_dimension="mV"),
        edfio.EdfSignal(oxygen, 1, label="<b>SpO2", physical_dimension="%"),
    ]
    edfio.Edf(signals).write("a.edf")
    Path("a.csv").write_text("stage\n" + "W\n" * 4 + "N2\n" * 56)
    return lambda *flags: cli("score", "a.edf", "--out", "out", "--detector", "none", *flags)


def decoded(html):
    facts = json.loads(re.search(r'id="night"[^>]*>(.*?)</script>', html)[1])
    texts = re.findall(r'class="trace"[^>]*>(.*?)</script>', html)
    for trace, text in zip(facts["traces"], texts, strict=True):
        codes = np.frombuffer(base64.b64decode(text), np.uint8).reshape(60, -1).astype(int)
        values = np.c_[trace["middles"]] + trace["knee"] * np.sinh((codes - 128) * facts["step"])
        yield trace["unit"], values.reshape(1800, -1)


def test_traces_keep_their_size_and_place_whatever_their_rate_and_unit(night):
    said = night("--show", "chin", "--show", "<b>SpO2", "--show", "Flow").err
    assert "--show Flow was passed over" in said and "'Chin'" in said
    html = Path("out/a_report.html").read_text("utf-8")
    (volts, chin), (percent, oxygen) = decoded(html)
    assert (volts, percent) == ("µV", "%") and "<b>SpO2" not in html
    # 128 Hz is far above the editor's rate, where a filter would leave nothing.
    heights = np.ptp(chin, axis=1)[[599, 600, 609, 610]]
    np.testing.assert_allclose(heights, 2 * np.sin(0.8) * np.array([4, 40, 40, 4]), rtol=0.1)
    np.testing.assert_allclose(oxygen[[609, 610, 619, 620], 0], [96, 88, 88, 96], atol=0.3)


def test_a_night_is_scored_from_nothing_in_the_editor(night, page):
    night("--show", "Chin", "--show", "<b>SpO2")
    editor = Editor(page)
    assert editor.start == 120 and "%unknown" in editor.cards
    blue = """() => eeg.getContext("2d").getImageData(100, 0, eeg.width - 200, eeg.height).data
        .filter((red, i, a) => i % 4 == 0 && a[i + 3] > 60 && red < 60 && a[i + 2] > 120)
        .length"""
    assert page.evaluate(blue) > 2000
    for onset in (125, 145, 165):
        editor.drag(onset, onset + 5)
    editor.accept(2)
    assert "CAP rate 33.3 % in the reviewed spans" in editor.progress
    cards = editor.cards
    editor.save()
    night("--show", "Chin")
    editor.reload()
    assert editor.cards == cards
    assert json.loads(Path("out/a_summary.json").read_text())["cap_time_s"] == 40
