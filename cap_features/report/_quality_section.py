"""What a night's report says of its signal: the verdict's card, and the tables behind it."""

import pandas as pd

from cap_features.marking import (
    BACKGROUND_BANDS,
    CLEANED,
    DOUBTFUL,
    FAULT_LIMITS,
    LeadFaults,
    Quality,
)
from cap_features.report._page import Page

_LEAST_NAMED_PERCENT = 2


def quality_card(quality: Quality) -> tuple[str, str, str]:
    """Give the verdict, with the largest fault that stays under its limit."""
    verdict = quality.verdict
    if verdict == DOUBTFUL:
        return "Quality", verdict.capitalize(), "see the warnings"
    percent, words = max(
        (lead.percent(name), limit.words)
        for lead in quality.faults
        for name, limit in FAULT_LIMITS.items()
    )
    details = ["faults removed or left out"] if verdict == CLEANED else []
    if percent >= _LEAST_NAMED_PERCENT:
        details.append(f"{words} in {percent:.0f} % of NREM, under its limit")
    return "Quality", verdict.capitalize(), "; ".join(details) or "no fault that matters"


def add_quality(page: Page, quality: Quality, *, is_for_model: bool) -> None:
    page.heading("Signal quality").text(
        "Times and counts are over the whole recording, and percentages of NREM sleep."
    )
    in_own_table = [f"{name}_percent" for name in FAULT_LIMITS]
    for lead in quality.faults:
        page.table(_remaining(lead), f"{lead.channel}: faults that remain")
        mended = {key: value for key, value in lead.amounts.items() if key not in in_own_table}
        page.facts(mended, f"{lead.channel}: left out, removed or bridged")
    if fit := quality.stage_fit:
        page.facts(fit._asdict(), "Stages against the spectrum")
    bands = [
        {"band": f"{key.split('_')[1].capitalize()}, {low:g}–{high:g} Hz"}
        | {"power_uv2": quality.background[key]}
        for key, (low, high) in BACKGROUND_BANDS.items()
    ]
    page.table(pd.DataFrame(bands), "Background: the median over NREM sleep")
    if is_for_model:
        page.text(
            "A-phases are found against this background. Steady fast activity, as from a hypnotic, "
            "hides A3 phases and lowers the CAP rate."
        )
    else:
        page.text("The signal is cleaned for the editor alone. That changes none of the marks.")


def _remaining(lead: LeadFaults) -> pd.DataFrame:
    def finding(name: str) -> str:
        if name in lead.serious:
            return "makes the night doubtful"
        if lead.percent(name) >= FAULT_LIMITS[name].percent:
            return "too brief to judge"
        return "under its limit" if lead.percent(name) else "none"

    return pd.DataFrame(
        {
            "fault": limit.words.capitalize(),
            "nrem_sleep_percent": lead.percent(name),
            "doubtful_from_percent": limit.percent,
            "finding": finding(name),
        }
        for name, limit in FAULT_LIMITS.items()
    )
