"""``experiments/healthy.py`` keeps giving the tables that release 0.3.0 wrote.

Those are in ``pinned``, as the text of each CSV file. All are of simulated EEG.
"""

import io
import json
import runpy
from pathlib import Path

import pandas as pd
import pytest

from cap_features.nights import simulate_files

pytestmark = pytest.mark.slow

STUDY = runpy.run_path(str(Path(__file__).parents[2] / "experiments/healthy.py"))["study"]


def assert_tables_are_pinned(out, name, same_samples):
    pinned = json.loads((Path(__file__).parent / "pinned" / name).read_text(encoding="utf-8"))
    written = {path.name: path for path in (out / "healthy_files").glob("table*.csv")}
    for file, lines in pinned.items():
        expected = pd.read_csv(io.StringIO("\n".join(lines)))
        table = pd.read_csv(written[file])[expected.columns]
        if "shap" in file:  # the order was partly noise then, but for the leader
            assert sorted(table["feature"]) == sorted(expected["feature"])
            assert expected["feature"][0] in set(table["feature"][:2])
        elif same_samples:
            pd.testing.assert_frame_equal(table, expected, atol=1e-4, obj=file)
        else:
            measures = [column for column in expected if not column.endswith("(%)")]
            pd.testing.assert_frame_equal(table[measures], expected[measures], atol=0.05, obj=file)


def test_on_short_simulated_nights(cli, same_samples, tmp_path):
    cli("--simulated", "--hours", 0.3, "--jobs", 1, experiment=STUDY)
    assert_tables_are_pinned(tmp_path / "results", "healthy_short.json", same_samples)


def test_on_nights_simulated_from_the_experts_scorings(cli, shared, same_samples, tmp_path):
    scorings = [shared / f"capslpdb/scorings/{name}.txt" for name in STUDY.records]
    simulate_files(scorings, tmp_path / "data", jobs=1)
    cli("--data", "data", "--jobs", 1, experiment=STUDY)
    assert_tables_are_pinned(tmp_path / "results", "healthy_full.json", same_samples)
