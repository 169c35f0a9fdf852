import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest

import cap_features as cf
from cap_features.io import replacing
from cap_features.workflows.score._cohort_files import retire_cohort
from cap_features.workflows.score._retiring import retire_results

posix = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX signals and limits")


@pytest.fixture
def score(cli, folder):
    def run(*flags, status=0):
        return cli("score", folder / "a.edf", "--out", "out", *flags, status=status)

    run()
    return run


def edit(path):
    path.write_bytes(changed := path.read_bytes().replace(b"A1", b"A3", 1))
    return changed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "status"), [((), 0), (("--sensitivity", 0.7), 0), (("--channel", "absent"), 1)]
)
def test_edited_events_are_kept_and_named(score, flags, status):
    changed = edit(Path("out/a_events.tsv"))
    assert "kept as a_events_edited.tsv" in score(*flags, status=status).err
    assert "kept as" not in score().err
    again = edit(Path("out/a_events.tsv")) + b"\n"
    Path("out/a_events.tsv").write_bytes(again)
    assert "a_events_edited_2.tsv" in score().err
    assert [p.read_bytes() for p in sorted(Path("out").glob("*edited*"))] == [changed, again]
    assert not cf.read_scoring("out/a_events_edited.tsv").stages.empty


@pytest.mark.parametrize("is_edited", [False, True])
def test_edits_are_noticed_in_the_first_releases_results(tmp_path, is_edited):
    (events,) = (Path(__file__).parents[2] / "saved/v1").rglob("*_events.tsv")
    out = shutil.copytree(events.parent, tmp_path / "out")
    if is_edited:
        edit(out / events.name)
    with replacing(out) as step:
        notes = retire_results(step, out, events.name.removesuffix("_events.tsv"), None)
    assert len(list(out.glob("*edited*"))) == len(notes) == is_edited


def test_an_edited_cohort_table_is_kept(score):
    table = pd.read_csv("out/cohort.csv").copy().assign(group="patients")
    table.to_csv("out/cohort.csv", sep=";", index=False)
    assert "kept as cohort_edited.csv" in score().err
    assert "patients" in Path("out/cohort_edited.csv").read_text()
    assert "kept as" not in score("--sensitivity", 0.6).err


@pytest.mark.parametrize("name", ["cohort.csv", "cohort.html", "cohort.json"])
def test_anothers_cohort_file_is_refused_and_left(tmp_path, name):
    (tmp_path / name).write_text("name,age\nann,50\n")
    refusal = pytest.raises(cf.InputError, match=r"not written by cap-features.*--out")
    with refusal, replacing(tmp_path) as step:
        retire_cohort(step, tmp_path)
    assert (tmp_path / name).read_text() == "name,age\nann,50\n"


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def test_a_failed_nights_results_are_set_aside_whole(cli, score):
    before = contents("out")
    assert "set_aside" in score("--channel", "absent", status=1).err
    assert sorted(contents("out")) == ["cohort.csv", "cohort.html", "cohort.json"]
    score("--channel", "absent", status=1)
    score()
    assert [contents(folder) for folder in Path("out/set_aside").iterdir()] == [before]
    assert len(json.loads(cli("stats", "out", "--json").out)) == 1


def test_a_folder_that_is_not_mounted_costs_nothing(cli, score):
    before = contents("out")
    cli("score", "drive/nights", "--out", "out", status=1)
    assert contents("out") | contents("out/set_aside/1") == before


def test_stats_and_score_keep_each_others_tables(cli, score, folder):
    before = contents("out")
    assert "would be lost" in cli("stats", "out", "--out", "out", status=1).err
    assert contents("out") == before
    cli("stats", folder, "--out", "tables")
    before = contents("tables")
    cli("score", folder / "a.edf", "--out", "tables")
    assert contents("tables/set_aside/1") == before


def test_a_folder_is_locked_while_its_command_lives(score):
    code = (
        "import pathlib; from cap_features.io import locked\n"
        "with locked(pathlib.Path('out')): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as other:
        other.stdout.readline()
        before = contents("out")
        assert "another command" in score(status=1).err and contents("out") == before
        other.kill()
    assert "already scored" in score().err and not list(Path("out").glob(".*"))


def test_cut_annotations_do_not_count_as_finished(score):
    path = Path("out/a_annotations.edf")
    whole = path.read_bytes()
    path.write_bytes(whole[:2000])
    assert "already" not in score().err and path.read_bytes() == whole


@posix
@pytest.mark.parametrize("name", ["marks.edf", "é/marks.edf"])
@pytest.mark.parametrize("room", [100, 3000, 20_000])
def test_a_full_disk_is_an_error_and_leaves_no_file(tmp_path, people, name, room):
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    cf.write_scoring(people[0][1], tmp_path / "whole.edf")
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        with pytest.raises(OSError):
            cf.write_scoring(people[0][1], tmp_path / name)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [path.name for path in tmp_path.rglob("*.*")] == ["whole.edf"]


@posix
def test_workers_end_with_a_killed_command(tmp_path):
    code = (
        "import os, time; from cap_features._parallel import run_jobs\n"
        "list(run_jobs(lambda _: os.write(1, b'.') and time.sleep(300), [0, 1], 2, ''))"
    )
    with subprocess.Popen(
        [sys.executable, "-c", code],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    ) as command:
        assert command.stdout.read(2) == b".."
        command.kill()
        try:  # the pipe closes only when every worker has gone
            assert command.communicate(timeout=60)[0] == b""
        finally:
            with suppress(ProcessLookupError):
                os.killpg(command.pid, signal.SIGKILL)


def test_another_recording_under_the_same_name_sets_the_results_aside(cli, folder, tmp_path):
    for source in ("a", "b"):
        for suffix in ("edf", "txt"):
            shutil.copy(folder / f"{source}.{suffix}", f"night.{suffix}")
        first = next(tmp_path.glob("out/night_events.tsv"), None)
        earlier = first and first.read_bytes()
        result = cli("score", "night.edf", "--out", "out")
    assert "its recording has changed" in result.err
    assert [path.read_bytes() for path in tmp_path.glob("out/set_aside/*/*_events.tsv")] == [
        earlier
    ]


def test_a_wildcard_that_the_shell_left_and_a_folder_with_accents(cli, folder, tmp_path):
    cli("score", folder / "[ab].edf", "--out", "résultats", "--jobs", 1)
    table = pd.read_csv(tmp_path / "résultats/cohort.csv")
    assert table["name"].tolist() == ["a", "b"]
    marks = cf.read_scoring(tmp_path / "résultats/a_annotations.edf").a_phases
    assert len(marks) == table["a_count"][0]
