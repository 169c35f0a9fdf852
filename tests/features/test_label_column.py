import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from sklearn.pipeline import make_pipeline
from sklearn.tree import DecisionTreeClassifier

import cap_features as cf
from cap_features.features import label_column_notes

NOISE = np.random.default_rng(0).normal(size=(200, 128))
CODES = np.arange(200) % 4
WHOLE = np.column_stack([NOISE, CODES])


@pytest.mark.parametrize("y", [CODES, np.where(CODES, "A", "B")], ids=["itself", "coarser"])
@pytest.mark.parametrize(
    "use",
    [
        cf.PhaseClassifier().fit,
        cf.PhaseClassifier(precomputed=True).fit,
        make_pipeline(cf.WaveletFeatures(), DecisionTreeClassifier()).fit,
        lambda X, y: cf.evaluate(cf.PhaseClassifier(), X, y, split="pooled", folds=2),
        lambda X, y: cf.evaluate(DecisionTreeClassifier(), X, y, split="pooled", folds=2),
    ],
    ids=["fit", "precomputed", "pipeline", "evaluate", "evaluate any"],
)
def test_a_table_passed_with_its_label_is_warned_of(use, y):
    with pytest.warns(cf.InputWarning, match="column 128 is the label"):
        use(WHOLE, y)
    use(WHOLE[:, :-1], y)


def test_a_rare_label_in_a_named_column_is_found():
    y = np.arange(200) == 77
    table = pd.DataFrame(NOISE).add_prefix("t").assign(is_a=y * 1.0).iloc[:, ::-1]
    assert "'is_a'" in label_column_notes(table, y)[0]


@given(st.integers(0, 2**32 - 1), st.integers(40, 300), st.integers(1, 10))
def test_coarse_or_constant_samples_are_not_taken_for_the_label(seed, rows, steps):
    rng = np.random.default_rng(seed)
    assert not label_column_notes(rng.integers(steps, size=(rows, 64)), np.arange(rows) % 2)
