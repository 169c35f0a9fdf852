import warnings
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
import pywt
from matplotlib.text import Text

from cap_features import report
from cap_features.explanation import ExplainedEpochs
from cap_features.report._journal_column import fit_to_column

COHORTS = ["healthy", "insomnia", "narcolepsy", "nfle", "plm", "rbd", "combined"]
NETWORKS = ["mobilenet_v2", "vgg19", "resnet50", "inception_v3", "densenet121", "efficientnet_b0"]


def cohorts():
    rows = product(COHORTS, ["KNN", "Bagged trees"], ["pooled", "subject"])
    table = pd.DataFrame(rows, columns=["cohort", "model", "split"])
    table = table.assign(accuracy=0.8, accuracy_low=0.7, accuracy_high=0.9, published_accuracy=0.9)
    return report.cohorts_figure({"A against B": table})


def transfer():
    rows = product([*COHORTS[:6], "all the others"], COHORTS[:6])
    table = pd.DataFrame(rows, columns=["trained_on", "tested_on"])
    return report.transfer_figure(table.assign(balanced_accuracy=0.88, low=0.7, high=1.0))


def measures():
    names = [*NETWORKS, "Published: mobilenet_v2"]
    return report.measures_figure(pd.DataFrame(0.85, names, ["f1", "recall"]), ["f1", "recall"])


def explained(seed=0, features=60):
    values, data = np.random.default_rng(seed).normal(size=(2, 40, features))
    names = [f"D{number % 5 + 1}_complexity{number}" for number in range(features)]
    both = np.stack([values, -values], axis=-1)
    rows = np.arange(40)
    return ExplainedEpochs(both, np.zeros((40, 2)), data, names, ["A", "B"], rows, rows % 4)


def rankings():
    by_cohort = {name: explained(seed) for seed, name in enumerate(COHORTS)}
    return report.cohort_ranks_figure(by_cohort, 512, "KNN: A against B")


def beeswarm():
    return report.beeswarm_figure(explained(), [0], 512, "Bagged trees")


def subbands():
    epochs = np.random.default_rng(0).normal(size=(4, 1024))
    examples = dict(zip(["A1", "A2", "A3", "B"], epochs, strict=True))
    return report.subband_figure(examples, pywt.Wavelet("db6"), 5, 512)


def drawn_texts(figure, monkeypatch):
    figure.draw_without_rendering()
    drawn, draw = [], Text.draw
    with monkeypatch.context() as patch:
        patch.setattr(Text, "draw", lambda text, to: (drawn.append(text), draw(text, to)))
        figure.draw_without_rendering()
    return [text for text in dict.fromkeys(drawn) if text.get_visible() and text.get_text()]


@pytest.mark.slow
@pytest.mark.parametrize("make", [cohorts, transfer, measures, rankings, beeswarm, subbands])
def test_labels_of_many_rows_stay_apart_on_the_page_and_in_a_column(make, monkeypatch):
    figure = make()
    for _ in ("page", "column"):
        texts = drawn_texts(figure, monkeypatch)
        boxes = [(t.get_text(), t.get_window_extent()) for t in texts if t.get_rotation() % 90 == 0]
        assert len(boxes) > 10 and min(text.get_fontsize() for text in texts) >= 6
        assert not [(a, b) for (a, x), (b, y) in combinations(boxes, 2) if x.fully_overlaps(y)]
        assert all(figure.bbox.padded(1).contains(*p) for _, box in boxes for p in box.corners())
        fit_to_column(figure)


@pytest.mark.parametrize("wavelet", ["db6", "sym8"])
def test_subbands_add_up_to_their_epoch_and_hold_a_burst_where_it_is(wavelet):
    time = np.arange(1024) / 512
    epoch = np.sin(2 * np.pi * 24 * time) * np.exp(-(((time - 0.4) / 0.06) ** 2))
    figure = report.subband_figure({"A1": epoch}, pywt.Wavelet(wavelet), 5, 512)
    _, *bands = (panel.get_lines()[0].get_data() for panel in figure.axes)
    np.testing.assert_allclose(sum(band for _, band in bands), epoch, atol=1e-9)
    seconds, d4 = bands[2]
    assert np.average(seconds, weights=d4**2) == pytest.approx(0.4, abs=0.005)


def test_each_band_of_a_folded_figure_has_its_rows_labels(monkeypatch):
    figure = subbands()
    report.Page("Study", "real").figure(figure, "")
    fit_to_column(figure)
    labels = [text for text in drawn_texts(figure, monkeypatch) if text.get_text() == "Epoch"]
    assert len(labels) == 2
    for label, panel in zip(labels, figure.axes[0:4:2], strict=True):
        ticks = [tick.get_window_extent().x0 for tick in panel.get_yticklabels()]
        assert 0 <= label.get_window_extent().x0 < label.get_window_extent().x1 < max(ticks)


def test_subbands_silence_only_the_warning_of_a_short_epoch(monkeypatch):
    decompose = pywt.mra

    def warning_decompose(*arguments, **options):
        warnings.warn("something else", stacklevel=1)
        return decompose(*arguments, **options)

    monkeypatch.setattr(pywt, "mra", warning_decompose)
    with pytest.warns(UserWarning) as caught:
        report.subband_figure({"A1": np.ones(128)}, pywt.Wavelet("db6"), 5, 64)
    assert [str(warning.message) for warning in caught] == ["something else"]


def test_a_pages_beeswarm_has_the_dots_and_colours_of_the_public_one():
    epochs = explained(features=3)
    explanation = epochs.to_shap()
    page = report.Page("Study", "real")
    report.add_explanation(page, epochs, None, "KNN", "A against B")
    *lines, _ = page.figures[1].figure.axes[0].get_lines()
    drawn = [(*dot, *line.get_color()) for line in lines for dot in line.get_xydata()]
    expected = [
        (*dot, *colour)
        for row in report.plot_explanation(explanation).axes[0].collections
        for dot, colour in zip(row.get_offsets(), row.to_rgba(row.get_array()), strict=True)
    ]
    np.testing.assert_array_equal(np.array(sorted(drawn))[:, :2], np.array(sorted(expected))[:, :2])
    np.testing.assert_allclose(sorted(drawn), sorted(expected), atol=0.11)  # half a shade
