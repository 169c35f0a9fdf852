import json
import re
from pathlib import Path


def test_study_report(cli, tmp_path):
    result = cli("--simulated", "--hours", 0.4, "--jobs", 1, experiment="narcolepsy")
    assert "0.943" in result.out and "2088 / 977 / 2635 / 11113" in result.out
    report = (tmp_path / "results/narcolepsy.html").read_text(encoding="utf-8")
    assert report.index("Simulated data") < report.index("<h1>")
    assert len(json.loads((tmp_path / "results/narcolepsy.json").read_text())["subtype"]) == 4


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


def test_every_study_has_its_script():
    from cap_features.cli._experiments import STUDIES

    for name in STUDIES:
        script = Path(__file__).parents[2] / f"experiments/{name}.py"
        assert f'run_experiment("{name}")' in script.read_text(encoding="utf-8")
