"""Settings that cannot mean what they say are refused."""

import numpy as np
import pytest
import pywt

import cap_features as cf
from filterbank_design import FilterBank

X = np.random.default_rng(0).normal(size=(40, 3))
Y = np.arange(40) % 2


@pytest.mark.parametrize("name", ["n_neighbors", "n_estimators", "min_samples_leaf"])
@pytest.mark.parametrize("value", [2.9, np.nan, "3", None])
def test_a_count_is_a_whole_number(name, value):
    with pytest.raises(ValueError, match=f"{name} is .* whole number"):
        cf.PhaseClassifier(precomputed=True, **{name: value}).fit(X, Y)


def test_so_are_the_counts_of_nights_folds_and_explanations():
    model = cf.PhaseClassifier(precomputed=True)
    with pytest.raises(ValueError, match=r"min_samples_leaf is 2\.9"):
        cf.NightScorer(min_samples_leaf=2.9).fit([], [])
    with pytest.raises(ValueError, match=r"folds is 2\.9"):
        cf.evaluate(model, X, Y, np.arange(40) // 20, folds=2.9)
    for name in ("max_rows", "permutations"):
        with pytest.raises(ValueError, match=rf"{name} is 2\.9"):
            cf.explain(model, X, **{name: 2.9})


@pytest.mark.parametrize("kind", ["knn", "boosted_trees"])
def test_a_whole_float_counts(kind):
    def probabilities(count):
        counts = dict.fromkeys(["n_neighbors", "n_estimators", "min_samples_leaf"], count)
        return cf.PhaseClassifier(kind, precomputed=True, **counts).fit(X, Y).predict_proba(X + 1)

    np.testing.assert_array_equal(probabilities(3.0), probabilities(3))


@pytest.mark.parametrize(
    "taps", [[0.5] * 4, [1, 0, 0, 0], [1, 2, 1], [1, -1], [], [np.nan, 1], [[1, 1], [1, 1]]]
)
def test_taps_that_are_not_orthogonal_are_refused(taps):
    with pytest.raises(ValueError, match="orthogonal"):
        FilterBank(np.array(taps), 1)


def test_printed_and_rescaled_taps_are_taken():
    taps = np.array(pywt.Wavelet("db6").rec_lo)
    for lowpass in (taps.round(4), taps / taps.sum()):
        assert FilterBank(lowpass, 6).to_pywt().dec_len == 12
