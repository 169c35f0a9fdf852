from pathlib import Path

import numpy as np
import pytest

from cap_features.evaluation import GroupQuestion
from cap_features.nights import NightFiles
from cap_features.workflows.score._cohort_table import Cohort, CohortRow

pytestmark = pytest.mark.slow


def test_two_thousand_nights_sort_and_filter(page, tmp_path):
    rates = np.random.default_rng(0).uniform(0, 100, 2000).round(1)
    nights = [
        NightFiles(Path(f"{n}.edf"), f"night{n}", own_columns=(("arm", "xy"[n % 2]),))
        for n in range(2000)
    ]
    rows = [
        CohortRow(
            night,
            {"data": "simulated", "cap_rate_percent": rate, "events": {}, "arousal_check": None}
            | {
                "quality": "doubtful" if rate > 99 else "good",
                "warnings": ["<i>Snoring"] * bool(rate > 99),
            },
        )
        for night, rate in zip(nights, [np.nan, *rates[1:]], strict=True)
    ]
    cohort = Cohort.of(rows, GroupQuestion("arm"))
    page.goto(cohort.write(tmp_path, cohort.page([], has_reports=True)).as_uri())
    column = "[...document.querySelectorAll('#nights td:nth-child(3)')].map(td => td.textContent)"
    ascending = [f"{rate:.1f}" for rate in np.sort(rates[1:])]
    for expected in (ascending, ascending[::-1]):
        page.locator("#nights th").nth(2).dispatch_event("click")
        assert page.evaluate(column) == [*expected, "–"]
    page.fill("#filter", "<I>snor doubtful")
    assert page.evaluate(column) == [rate for rate in ascending[::-1] if float(rate) > 99]
    assert page.evaluate("document.querySelectorAll('circle').length") == 1999
    shown = page.evaluate(column)
    page.goto("about:blank")
    page.go_back()
    assert page.evaluate(column) == shown and page.input_value("#filter") == "<I>snor doubtful"
