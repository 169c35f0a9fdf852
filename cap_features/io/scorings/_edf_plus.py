"""Scorings in EDF+ annotations."""

from datetime import datetime, time, timedelta
from pathlib import Path

import numpy as np

from cap_features._labels import Coding, parse_label, translate
from cap_features.errors import InputError
from cap_features.io.edf import (
    NO_START,
    RESULT_MARK,
    SIMULATED_MARK,
    annotations,
    first_sample_offset,
    physical_values,
    read_header,
)
from cap_features.io.scorings._events import Event, EventList
from cap_features.scoring import EXCLUSION_PREFIX, EXCLUSION_REASONS

PROBABILITY_LABEL = "A-phase score"


def parse_edf_scoring(path: Path, coding: Coding, notes: list[str]) -> EventList:
    header = read_header(path)
    notes.extend(header.notes)
    offset = first_sample_offset(header)
    rows = list(annotations(header))
    texts = [text for _, _, text in rows]
    # Bare integers in annotations are usually trigger codes, so they count only when asked for.
    labels = translate(texts, coding, notes) if coding else [parse_label(text) for text in texts]
    exclusions = {EXCLUSION_PREFIX + reason: reason for reason in EXCLUSION_REASONS}
    listing = EventList(
        [
            Event(round(onset - offset, 6), duration, known)
            for (onset, duration, text), label in zip(rows, labels, strict=True)
            if (known := label or exclusions.get(text))
        ],
        simulated=SIMULATED_MARK in header.description,
        is_result=RESULT_MARK in header.description,
    )
    if header.start and header.start != NO_START:
        start = header.start + timedelta(seconds=offset)
        listing.clock = (start - datetime.combine(start, time())).total_seconds()
        listing.dates = (start.date(),)
    if listing.is_result:
        if header.notes:
            raise InputError("this result file is incomplete. Score the night again.")
        for channel in header.signals:
            if channel.label == PROBABILITY_LABEL:
                listing.probability = np.clip(physical_values(header, channel).ravel(), 0, 1)
    return listing
