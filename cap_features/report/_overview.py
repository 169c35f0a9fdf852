"""The whole night at a glance, as SVG: importing matplotlib would double the time to score."""

import io
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image

from cap_features._events import EVENTS
from cap_features._intervals import interval_table, join_touching, rows_of, runs
from cap_features._labels import SUBTYPES
from cap_features.marking import Lead, Night, Quality, remaining_faults
from cap_features.report._page import data_uri
from cap_features.report._wording import caption
from cap_features.scoring import ARTEFACT, REVIEW_KINDS, Scoring

_WIDTH = 1000
_STAGE_HEIGHTS = {"W": 4, "R": 19, "N1": 34, "N2": 49, "N3": 64}
_LANE_HEIGHT = 15
_SPECTROGRAM_HEIGHT = 100
_DARK_TO_LIGHT = np.array(
    [[13, 8, 60], [90, 20, 120], [190, 55, 100], [250, 140, 50], [252, 245, 170]]
)


def overview(
    night: Night,
    quality: Quality,
    scoring: Scoring,
    sequences: pd.DataFrame,
    expert: Scoring | None,
    expert_name: str,
) -> dict[str, Any]:
    """Return the shapes and labels of the template overview.html, in SVG's units."""
    seconds = night.seconds
    scale = _WIDTH / seconds
    lanes = [("CAP", [("CAP", sequences)])]
    lanes += [(subtype, [(subtype, _of(scoring, subtype))]) for subtype in SUBTYPES]
    lanes.append(("Reviewed", [(kind, interval_table()) for kind in (*REVIEW_KINDS, ARTEFACT)]))
    editable = len(lanes)  # the editor redraws these
    if len(scoring.lights):
        lanes.append(("Lights off", [("soft", scoring.lights.assign(label=""))]))
    if expert is not None:
        lanes.append((expert_name.capitalize(), [(name, _of(expert, name)) for name in SUBTYPES]))
    lanes += [
        (caption(kind), [(kind, own)])
        for kind in EVENTS
        if len(own := scoring.events[scoring.events["label"] == kind])
    ]
    for lead, faults in zip(night.leads, quality.faults, strict=True):
        lanes.append(
            (
                "Signal" if len(night.leads) == 1 else lead.recording.channel[:13],
                _faults(lead, faults.serious),
            )
        )
    labels = [(height, stage) for stage, height in _STAGE_HEIGHTS.items()]
    shapes, top = [], 76
    for number, (title, parts) in enumerate(lanes):
        labels.append((top + 6, title))
        shapes += [
            (colour, _boxes(table, scale, top, _LANE_HEIGHT - 3), number < editable and top)
            for colour, table in parts
        ]
        top += _LANE_HEIGHT
    top += 6
    labels += [(top + _SPECTROGRAM_HEIGHT * (30 - hz) // 30, f"{hz} Hz") for hz in (0, 10, 20, 30)]
    return {
        "height": top + _SPECTROGRAM_HEIGHT + 26,
        "labels": labels,
        "lanes": shapes,
        "hypnogram": _hypnogram(scoring.stages, scale),
        "excluded": _boxes(scoring.excluded, scale, top, _SPECTROGRAM_HEIGHT),
        "spectrogram": _spectrogram(night.mean([lead.clean.power for lead in night.leads])),
        "spectrogram_top": top,
        "ticks": _ticks(clock_of(scoring), seconds),
    }


def clock_of(scoring: Scoring) -> float:
    start = scoring.start
    return (
        start.hour * 3600 + start.minute * 60 + start.second + start.microsecond / 1e6
        if start
        else 0
    )


def _of(scoring: Scoring, subtype: str) -> pd.DataFrame:
    return scoring.a_phases[scoring.a_phases["label"] == subtype]


def _faults(lead: Lead, serious: list[str]) -> list[tuple[str, pd.DataFrame]]:
    """List the colours and stretches of a channel's lane, each drawn over those before it."""
    clean = lead.clean
    remaining = remaining_faults(lead)
    removed = [clean.faults[name] for name in ("sweat_removed", "ecg_removed", "pops")]
    masks = {
        "sound": np.ones(len(clean.usable), bool),
        "removed": np.any(removed, axis=0),
        "slight": np.any(list(remaining.values()), axis=0),
        "remains": np.any([mask & (name in serious) for name, mask in remaining.items()], axis=0),
        "unusable": ~clean.usable,
    }
    return [
        (
            colour,
            interval_table(
                (start, stop - start, "") for start, stop in zip(*runs(mask), strict=True)
            ),
        )
        for colour, mask in masks.items()
    ]


def _boxes(table: pd.DataFrame, scale: float, top: int, height: int) -> str:
    return "".join(
        f"M{onset * scale:.1f} {top}v{height}h{max(duration * scale, 0.5):.1f}v-{height}z"
        for onset, duration, _ in rows_of(table)
    )


def _hypnogram(stages: pd.DataFrame, scale: float) -> str:
    steps, reached = [], -np.inf
    for onset, duration, label in rows_of(join_touching(stages)):
        if label in _STAGE_HEIGHTS:
            move = "L" if onset - reached < 1 else "M"
            reached = onset + duration
            steps.append(f"{move}{onset * scale:.1f} {_STAGE_HEIGHTS[label]}H{reached * scale:.1f}")
    return "".join(steps)


def _spectrogram(power: np.ndarray) -> str:
    firsts = np.unique(np.linspace(0, len(power), _WIDTH, endpoint=False).astype(int))
    means = np.add.reduceat(power, firsts) / np.diff(firsts, append=len(power))[:, None]
    level = np.log10(means.T[::-1] + 1e-30)
    high = np.percentile(level, 97)
    stops = np.linspace(high - 3.5, high, len(_DARK_TO_LIGHT))
    pixels = np.dstack([np.interp(level, stops, channel) for channel in _DARK_TO_LIGHT.T])
    buffer = io.BytesIO()
    Image.fromarray(pixels.astype(np.uint8)).save(buffer, "PNG")
    return data_uri(buffer.getvalue())


def _ticks(clock: float, seconds: int) -> list[tuple[float, str]]:
    step = 60 * next(
        minutes for minutes in (1, 5, 10, 30, 60, 120, 360) if seconds <= 780 * minutes
    )
    return [
        (
            round((time - clock) * _WIDTH / seconds, 1),
            f"{time // 3600 % 24:02}:{time // 60 % 60:02}",
        )
        for time in range(int(-(-clock // step)) * step, int(clock + seconds) + 1, step)
    ]
