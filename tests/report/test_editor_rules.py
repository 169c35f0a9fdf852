"""The editor's JavaScript against the Python that it mirrors."""

import json
from importlib.resources import files

import numpy as np
import pytest

import cap_features as cf
from cap_features._intervals import interval_table, rows_of
from cap_features._review import Review, corrected
from cap_features.rules import cap_structure


def with_scripts(page, *names):
    for name in names:
        page.add_script_tag(
            content=(files("cap_features.report") / f"templates/{name}.js").read_text("utf-8")
        )


def assert_same_rules(page, scorings):
    with_scripts(page, "spans", "rules")
    tables = [[rows_of(t) for t in (s.stages, s.a_phases, s.excluded)] for s in scorings]
    script = """text => JSON.stringify(["terzano", "physionet"].map(rules => JSON.parse(text)
        .map(night => Rules.structure(...night.map(Spans.fromRows), rules))))"""
    results = json.loads(page.evaluate(script, json.dumps(tables)))
    for rules, nights in zip(("terzano", "physionet"), results, strict=True):
        for scoring, found in zip(scorings, nights, strict=True):
            expected = cap_structure(scoring, rules)
            for key, table in {
                "nrem": expected.nrem,
                "phases": expected.a_phases,
                "sequences": expected.sequences,
            }.items():
                spans = np.reshape(
                    [(r["onset"], r["end"] - r["onset"]) for r in found[key]], (-1, 2)
                )
                np.testing.assert_allclose(spans, table[["onset", "duration"]], atol=1e-6)
            assert [row["label"] for row in found["phases"]] == expected.a_phases["label"].tolist()
            assert found["cycles"] == len(expected.cycles)
            assert found["rate"] == pytest.approx(expected.rate_percent)


@pytest.mark.slow
def test_rules_equal_pythons_on_the_real_scorings(page, real_scorings):
    assert len(real_scorings) == 108
    assert_same_rules(page, list(real_scorings.values()))


def spans_at_random(rng, count, labels, longest):
    edges = np.cumsum(rng.integers(1, 2 * longest, (count, 2)).ravel() / 2).reshape(-1, 2)
    return interval_table((a, b - a, str(rng.choice(labels))) for a, b in edges)


@pytest.mark.slow
def test_rules_equal_pythons_on_awkward_scorings(page):
    rng = np.random.default_rng(0)
    scorings = [
        cf.Scoring(
            [(30 * n, 30, str(rng.choice(["N2"] * 9 + ["N3", "W", "?"]))) for n in range(60)],
            spans_at_random(rng, 60, ["A1", "A2", "A3"], longest),
            excluded=spans_at_random(rng, 600 // lost, ["artefact"], lost),
        )
        for longest in (3, 10, 70) * 2
        for lost in (4, 20, 90)
    ]
    assert_same_rules(page, scorings)


def test_corrections_equal_pythons(page):
    with_scripts(page, "spans", "rules", "review")
    rng = np.random.default_rng(0)
    for _ in range(15):
        model, marks = (spans_at_random(rng, 20, ["A1", "A2", "A3"], 15) for _ in range(2))
        artefacts, spans = (spans_at_random(rng, 4, [kind], 40) for kind in ("artefact", "blind"))
        expected = corrected(
            cf.Scoring([(0, 900, "N2")], model),
            Review(marks.assign(by_person=True), artefacts, spans),
        )
        found = page.evaluate(
            """tables => { const [model, marks, artefacts, spans] = tables.map(Spans.fromRows);
            return Review.corrected({marks, artefacts, spans}, model); }""",
            [[list(row) for row in rows_of(table)] for table in (model, marks, artefacts, spans)],
        )
        assert [(r["onset"], r["end"] - r["onset"], r["label"]) for r in found] == rows_of(
            expected.a_phases
        )
