"""What a newcomer meets: the demo, the help and the notes."""

from pathlib import Path

import pytest


@pytest.mark.slow
def test_the_demo_names_its_steps_and_gives_each_report_once_it_exists(cli, monkeypatch):
    shown = []
    model = Path("cap-demo/scorer.capmodel")

    def echo(text):
        path = Path(text.partition(": ")[2])
        shown.append((path.is_file(), model.exists()))

    monkeypatch.setattr("typer.echo", echo)
    lines = cli("demo").err.splitlines()
    assert shown[1:] == [(True, False)] * 2 + [(True, True)] * 2
    assert [line[:5] for line in lines] == ["1 of ", "2 of ", "Note:", "3 of ", "4 of "]


def test_scores_help_has_each_option_once_under_a_heading(cli):
    text = cli("score", "--help").out
    groups = text.partition("Comparing groups:")[2].partition("Running:")[0]
    assert "--adjust" in groups and "--jobs" not in groups
    assert text.count("\n  --sensitivity") == text.count("\n  -h, --help") == 1


@pytest.mark.slow
def test_that_the_detector_is_unvalidated_is_one_note(cli, folder):
    for command in (("score", folder, "--out", "out", "--jobs", 1), ("stats", "out")):
        told = [line for line in cli(*command).err.splitlines() if "not been validated" in line]
        assert [line[:5] for line in told] == ["Note:"]


def test_simulate_says_that_a_scoring_sets_the_length(cli, folder):
    said = cli("simulate", folder / "a.txt", "--hours", 1, "--rate", 64).err
    assert "--hours is not used" in said and "--nights" not in said
