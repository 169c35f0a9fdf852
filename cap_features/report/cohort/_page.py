"""The report on a cohort."""

from urllib.parse import quote

import numpy as np
import pandas as pd

from cap_features.marking import DOUBTFUL
from cap_features.report._attribution import doubted_training
from cap_features.report._page import Link, Page

_COHORT_COLUMNS = ["cap_rate_percent", "a_index_per_hour", "sequence_count", "nrem_time_s"]
_REVIEW_COLUMNS = ["reviewed_percent", "model_cap_rate_percent"]


def cohort_page(table: pd.DataFrame, data: str, notes: list[str]) -> Page:
    scored, failed = (table[table["status"] == status] for status in ("scored", "failed"))
    title = f"CAP cohort: {len(scored)} of {len(table)} nights scored"
    page = Page(title, data, doubted_training(notes)).warnings(notes)
    if not failed.empty:
        page.heading("Not scored").table(failed[["name", "error"]])
    if not scored.empty:
        links = [
            Link(name, quote(f"{name}_report.html", errors="replace")) for name in scored["name"]
        ]
        is_doubtful = scored["quality"] == DOUBTFUL
        rates = scored["cap_rate_percent"].astype(float)
        dots = [
            (round(1000 * (index + 0.5) / len(links), 1), rate, link, is_doubtful.iloc[index])
            for index, (rate, link) in enumerate(zip(rates, links, strict=True))
            if np.isfinite(rate)
        ]
        median = float(np.median([dot[1] for dot in dots])) if dots else None
        if is_doubtful.any():
            flagged = pd.DataFrame(
                {"night": pd.Series(links, scored.index, object), "warnings": scored["warnings"]}
            )
            for note in notes:  # shown once, above
                flagged["warnings"] = flagged["warnings"].str.removesuffix(f" | {note}")
            page.heading("Doubtful: look at these before using their figures").table(
                flagged[is_doubtful]
            )
        page.heading("CAP rate").add("rates", dots=dots, median=median)
        columns = scored[[*_COHORT_COLUMNS, "quality", "data", "stage_source"]].copy()
        if scored["reviewed_percent"].gt(0).any():
            columns[_REVIEW_COLUMNS] = scored[_REVIEW_COLUMNS]
        columns.insert(0, "night", pd.Series(links, index=scored.index, dtype=object))
        page.heading("Nights").table(columns)
    return page
