import mne
import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import cap_features as cf
from filterbank_design import design_filter_bank

LABELS = np.array(["A", "B"] * 20)
MICROVOLTS = np.random.default_rng(0).normal(0, 30, (40, 2, 128))
MICROVOLTS[LABELS == "A", 1] *= 2


def as_mne(names=("C3", "C4")):
    trigger = np.broadcast_to((LABELS == "A")[:, None, None], (40, 1, 128))
    info = mne.create_info([*names, "STI"], 64, ["eeg", "eeg", "stim"])
    return mne.EpochsArray(np.hstack([MICROVOLTS * 1e-6, trigger]), info, verbose="error")


@pytest.mark.parametrize(
    ("X", "name"),
    [(MICROVOLTS, "ch1"), (MICROVOLTS.tolist(), "ch1"), (as_mne(), "C4")],
    ids=["array", "list", "mne"],
)
def test_each_channel_gives_its_own_columns(X, name):
    table = cf.WaveletHjorth().set_output(transform="pandas").fit_transform(X)
    alone = [cf.WaveletHjorth().fit_transform(MICROVOLTS[:, channel]) for channel in (0, 1)]
    np.testing.assert_allclose(table, np.hstack(alone), rtol=1e-9)
    assert table.columns[18] == f"{name}_A5_activity"


@pytest.mark.slow
def test_mne_epochs_go_through_folds_models_and_files(tmp_path):
    pipeline = make_pipeline(cf.WaveletHjorth(), StandardScaler(), LogisticRegression())
    assert cross_val_score(pipeline, as_mne(), LABELS, cv=2).mean() > 0.9
    assert cf.evaluate(pipeline, as_mne(), LABELS, split="pooled").metrics["accuracy"] > 0.9
    cf.save_model(cf.PhaseClassifier("bagged_trees").fit(as_mne(), LABELS), tmp_path / "model")
    explanation = cf.explain(cf.load_model(tmp_path / "model"), MICROVOLTS)
    leading = explanation.feature_names[np.abs(explanation.values).sum(axis=(0, 2)).argmax()]
    assert leading.startswith("C4_") and leading.endswith("activity")


def test_other_channels_are_refused(people):
    model = cf.PhaseClassifier().fit(as_mne(), LABELS)
    with pytest.raises(cf.InputError, match="in that order"):
        model.predict(as_mne(("C4", "C3")))
    with pytest.raises(ValueError, match="1 channel"):
        model.predict(MICROVOLTS[:, 0])
    with pytest.raises(cf.InputError, match="one channel"):
        cf.score_night(*people[0], model)


def test_the_bank_is_searched_by_length_and_moments(epochs):
    grid = {"filter_length": [8, 12], "vanishing_moments": [2]}
    search = GridSearchCV(cf.PhaseClassifier(), grid, cv=2, scoring="roc_auc").fit(*epochs)
    assert len(set(search.cv_results_["mean_test_score"])) == 2
    named, given = cf.WaveletHjorth(filter_length=8), cf.WaveletHjorth(design_filter_bank(8, 4))
    np.testing.assert_array_equal(named.fit_transform(MICROVOLTS), given.transform(MICROVOLTS))
    results = [
        cf.evaluate(cf.PhaseClassifier(**settings), *epochs, split="pooled", folds=2).metrics
        for settings in ({"filter_length": 8}, {"wavelet": design_filter_bank(8, 4)}, {})
    ]
    assert results[0] == results[1] != results[2]
    with pytest.raises(ValueError, match="either"):
        cf.WaveletHjorth("db4", filter_length=8).fit(MICROVOLTS)
