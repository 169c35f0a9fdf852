"""The papers' figures, as typed in, against each other and against the real scorings."""

import numpy as np
import pytest

import cap_features as cf
from cap_features.datasets import cap_records
from cap_features.studies._rem import PUBLISHED as TOBAN, wavelet_names
from cap_features.studies._scalogram_page import night_summary
from cap_features.studies._sharma_tables import PUBLISHED, PUBLISHED_COUNTS, PUBLISHED_ROWS


@pytest.mark.parametrize(("task", "cohort"), PUBLISHED)
def test_sharmas_matrices_give_their_own_measures(task, cohort):
    table, (*subtypes, others) = PUBLISHED[task, cohort], PUBLISHED_COUNTS[cohort]
    counts = np.array(subtypes if task == "subtype" else [sum(subtypes), others])
    rows = np.array(PUBLISHED_ROWS[table.table])
    matrix = rows[:, :-3] / 100 * counts[:, None] / counts.sum()
    accuracy, chance = np.trace(matrix), matrix.sum(axis=0) @ matrix.sum(axis=1)
    assert accuracy == pytest.approx(table.accuracy, abs=0.002)
    assert (accuracy - chance) / (1 - chance) == pytest.approx(table.kappa or 0.83, abs=0.005)
    np.testing.assert_allclose(np.diag(matrix) / matrix.sum(axis=0), rows[:, -3], atol=0.011)
    np.testing.assert_allclose(np.diag(matrix) / matrix.sum(axis=1), rows[:, -2], atol=0.011)


def test_guptas_cohort_gives_their_table_1(real_scorings):
    table = night_summary([real_scorings[name] for name in cap_records(["scalogram"])])
    assert table.loc["a_phase_count", "mean"] == pytest.approx(439.7, abs=0.05)
    assert table.loc["a_phase_time_s", "least"] == 1911


def test_tobans_29_settings():
    assert len(names := wavelet_names(["all"])) == 29 and {"morl", "none", "dmey"} < set(names)
    assert np.round(TOBAN["coif4"], 3).tolist() == [0.991, 1.0, 0.929, 0.992, 0.946]
    with pytest.raises(cf.InputError, match="cmor"):
        wavelet_names(["cmor"])
