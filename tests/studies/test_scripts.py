import json
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

from cap_features import NightScorer, deep
from cap_features.cli._experiments import STUDIES, named_study
from cap_features.features import as_wavelet
from cap_features.nights import record_names

NETWORKS = {
    "whole_night": lambda: NightScorer(),
    "scalogram_cnn": lambda: deep.ScalogramClassifier(),
    "k_complex": lambda: deep.KComplexDetector(),
    "rem_bigru": lambda: deep.REMClassifier(),
}


@pytest.mark.slow
def test_study_report(cli, tmp_path):
    result = cli("--simulated", "--hours", 0.4, "--jobs", 1, experiment="narcolepsy")
    assert "0.943" in result.out and "2088 / 977 / 2635 / 11113" in result.out
    report = (tmp_path / "results/narcolepsy.html").read_text(encoding="utf-8")
    assert report.index("Simulated data") < report.index("<h1>")
    headings = re.findall(r'<a id="([^"]+)"></a><h2>([^<]+)', report)
    assert headings[0][1] == "Result" and all(f'href="#{key}"' in report for key, _ in headings)
    assert len(json.loads((tmp_path / "results/narcolepsy.json").read_text())["subtype"]) == 4
    figures = list(tmp_path.glob("results/narcolepsy_files/figure*.pdf"))
    assert figures and all(f'href="narcolepsy_files/{path.name}"' in report for path in figures)


@pytest.mark.slow
def test_whole_night_study(cli):
    result = cli(
        "--simulated",
        "--hours",
        0.4,
        "--jobs",
        1,
        "--cohort",
        "narcolepsy",
        experiment="whole_night",
    )
    assert re.search(r"NightScorer +0\.[6-9].*Built-in.*Published", result.out, re.DOTALL)


def test_study_says_what_it_lacks(cli):
    cli(experiment="healthy", status=2)
    assert "cap-features fetch healthy" in cli("--data", ".", experiment="healthy", status=1).err


def settings_of(study):
    def plain(key, value):
        if key == "records":
            return value and record_names(value)
        if key == "wavelet":
            return np.round(as_wavelet(value).dec_lo, 9).tolist()
        return json.loads(json.dumps(value, default=list))

    # A script shows some of its network's defaults, for the reader to change.
    return {key: plain(key, value) for key, value in vars(study).items() if key != "parameters"}


@pytest.mark.parametrize("name", STUDIES)
def test_each_script_shows_the_study_of_its_name(name):
    script = Path(__file__).parents[2] / f"experiments/{name}.py"
    study, named = runpy.run_path(str(script))["study"], named_study(name)
    assert type(study) is type(named) and settings_of(study) == settings_of(named)
    if shown := getattr(study, "parameters", None):
        assert shown.items() <= NETWORKS[name]().get_params().items()


@pytest.mark.slow
def test_fault_study(cli, tmp_path):
    cli("--simulated", "--hours", 1, experiment="signal_faults")
    results = json.loads((tmp_path / "results/signal_faults.json").read_text())["results"]
    by_fault = {row["fault"]: row for row in results}
    assert by_fault["simulated sweat, 150 µV"]["f1"] > 0.9 > by_fault["simulated ecg, 300 µV"]["f1"]
    assert by_fault["simulated ecg, 300 µV"]["quality"] == "doubtful"


@pytest.mark.slow
def test_second_opinion_is_reported_beside_chance(cli, shared, tmp_path):
    assert "no second_opinion" in cli("--data", ".", experiment="second_opinion", status=1).err
    cli("--data", shared, experiment="second_opinion")
    result = json.loads((tmp_path / "results/second_opinion.json").read_text())
    # Their own rates, as published with the marks. No threshold is set on the agreement.
    theirs = [round(rates["overall_theirs_percent"]) for rates in result["cap_rate"].values()]
    assert theirs == [64, 54, 81, 48, 61]
    assert all(0 < row["f1_by_chance"] < 1 for row in result["per_second"].values())
