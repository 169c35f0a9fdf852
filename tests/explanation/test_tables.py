"""The columns of a table to explain count by their names."""

import numpy as np
import pandas as pd
import pytest
from sklearn.calibration import CalibratedClassifierCV
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.tree import DecisionTreeClassifier

import cap_features as cf

pytestmark = pytest.mark.slow
Y = np.arange(40) % 2
X = np.random.default_rng(0).normal(size=(40, 3)) + np.outer(Y, [2, 1, 0])
OURS = cf.PhaseClassifier(LogisticRegression(), precomputed=True)


def values(model, rows, background):
    return cf.explain(model, rows[:2], background=background[2:6], permutations=1).values


@pytest.mark.parametrize("library", ["pandas", "polars"])
@pytest.mark.parametrize(
    "model",
    [
        OURS,
        DecisionTreeClassifier(random_state=0),
        make_pipeline(StandardScaler(), OURS),
        make_pipeline(FunctionTransformer(np.asarray), LogisticRegression()),
        CalibratedClassifierCV(OURS, cv=2),
    ],
)
def test_columns_in_another_order(model, library):
    table = pytest.importorskip(library).DataFrame(dict(zip("uvw", X.T, strict=True)))
    shuffled = table[["w", "u", "v"]]
    expected = values(model.fit(X, Y), X, X)
    model.fit(table, Y)
    np.testing.assert_allclose(values(model, shuffled, table), expected)
    np.testing.assert_allclose(values(model, table, shuffled), expected)
    assert cf.explain(model, shuffled[:2]).feature_names == ["u", "v", "w"]


def test_a_model_without_names_goes_by_the_table_to_explain():
    table = pd.DataFrame(X)
    model = OURS.fit(table, Y)
    np.testing.assert_allclose(values(model, table, table[[2, 0, 1]]), values(model, X, X))


def test_a_background_that_lacks_a_column_is_refused():
    table = pd.DataFrame(X, columns=list("uvw"))
    with pytest.raises(cf.InputError, match=r"lacks the columns \['w'\]"):
        values(LogisticRegression().fit(table, Y), table, table.rename(columns={"w": "z"}))
