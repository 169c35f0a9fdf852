"""Whatever a lab has done to its folders, the table is that of a fresh run on the same files."""

import io
import json
import os
import shutil
import tempfile
from contextlib import redirect_stderr, redirect_stdout, suppress
from itertools import count
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest
from hypothesis import settings, strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from cap_features.cli import main
from cap_features.nights import simulate_files

pytestmark = pytest.mark.slow

NIGHTS = st.sampled_from("pqr")
PLACES = st.sampled_from(["site1/night", "site2/night", "site1/other", "site2/third"])


class Killed(BaseException):
    pass


def score(*words):
    told = io.StringIO()
    with redirect_stdout(io.StringIO()), redirect_stderr(told), pytest.raises(SystemExit) as stop:
        main(["score", *map(str, words), "--jobs", "1"])
    return stop.value.code, told.getvalue()


class Lab(RuleBasedStateMachine):
    def __init__(self, originals, ids, scratch):
        super().__init__()
        self.originals, self.ids, self.root = originals, ids, Path(tempfile.mkdtemp(dir=scratch))
        self.out, self.numbers = self.root / "out", count()
        self.places, self.reviews, self.reviewed_s = {}, {}, dict.fromkeys(ids, 0)
        for name in ("site1", "site2", "out"):
            (self.root / name).mkdir()

    def recordings(self, but=None):
        return [self.root / f"{place}.edf" for night, place in self.places.items() if night != but]

    @initialize()
    def begin(self):
        self.add_or_rename("p", "site1/night")
        self.review("p", "out")
        self.score_again(None)

    @rule(night=NIGHTS, place=PLACES)
    def add_or_rename(self, night, place):
        for other in [other for other, own in self.places.items() if own == place] + [night]:
            self.remove(other)
        for suffix in (".edf", ".txt"):
            shutil.copy(self.originals / f"{night}{suffix}", self.root / f"{place}{suffix}")
        self.places[night] = place

    @rule(night=NIGHTS)
    def remove(self, night):
        if place := self.places.pop(night, None):
            for suffix in (".edf", ".txt"):
                (self.root / f"{place}{suffix}").unlink()

    @rule(night=NIGHTS, folder=st.sampled_from(["out", "out/downloads"]))
    def review(self, night, folder):
        """Each download holds a little more work than the last."""
        self.reviewed_s[night] += 20
        path = self.root / folder / f"of_{night}_reviewed ({next(self.numbers)}).tsv"
        path.parent.mkdir(exist_ok=True)
        row = f"0\t{self.reviewed_s[night]}\treviewed\t{self.ids[night]}"
        path.write_text(text := f"onset\tduration\ttrial_type\tnight\n{row}\n")
        os.utime(path, (0, 1e9 - self.reviewed_s[night]))
        self.reviews[path] = night, text

    @rule()
    def fail(self):
        if self.places:
            before = {path.read_bytes() for path in self.out.rglob("*_annotations.edf")}
            assert score(*self.recordings(), "--out", self.out, "--channel", "C4-A9")[0] == 1
            assert before <= {path.read_bytes() for path in self.out.rglob("*_annotations.edf")}

    @rule(steps=st.integers(0, 14))
    def kill(self, steps):
        left, replace = iter(range(steps)), os.replace

        def dying(*paths):
            if next(left, None) is None:
                raise Killed
            replace(*paths)

        if self.places:
            with mock.patch("os.replace", dying), suppress(Killed):
                score(*self.recordings(), "--out", self.out, "--sensitivity", 0.6)

    @rule(but=st.none() | NIGHTS)
    def score_again(self, but):
        if not (recordings := self.recordings(but)):
            return
        status, told = score(*recordings, "--out", self.out)
        assert status == 0, told
        table, scored = pd.read_csv(self.out / "cohort.csv"), [n for n in self.places if n != but]
        for night, name in zip(scored, table["name"], strict=True):
            review = json.loads((self.out / f"{name}_summary.json").read_text())["review"]
            assert (review["reviewed_time_s"] if review else 0) == self.reviewed_s[night]
        fresh = self.root / f"fresh{next(self.numbers)}"
        fresh.mkdir()
        for path, (night, text) in self.reviews.items():
            assert path.read_text() == text and (night in scored or path.name in told)
            shutil.copy(path, fresh)
        score(*recordings, "--out", fresh)
        # A name that another recording's results hold gets a suffix.
        expected = pd.read_csv(fresh / "cohort.csv").drop(columns=["name", "subject"])
        pd.testing.assert_frame_equal(table.drop(columns=["name", "subject"]), expected)
        signals = [
            json.loads(path.read_text())["resume"]["night"][1]
            for path in self.out.glob("*_summary.json")
        ]
        assert all(signals.count(self.ids[night].split("-")[1]) == 1 for night in scored)

    def teardown(self):
        self.score_again(None)


def test_any_history_ends_in_the_table_of_a_fresh_run(tmp_path):
    simulate_files([*"pqr"], originals := tmp_path / "originals", hours=0.1, rate=100, jobs=1)
    score(originals, "--out", tmp_path)
    summaries = {name: (tmp_path / f"{name}_summary.json").read_text() for name in "pqr"}
    ids = {name: "-".join(json.loads(text)["resume"]["night"]) for name, text in summaries.items()}
    histories = settings(max_examples=settings().max_examples // 33, stateful_step_count=7)
    run_state_machine_as_test(lambda: Lab(originals, ids, tmp_path), settings=histories)
