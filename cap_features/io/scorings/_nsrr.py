"""The National Sleep Research Resource's XML: scored events, in seconds from the EDF's start."""

from cap_features._labels import parse_label, resembles_a_stage
from cap_features.io._times import parse_number
from cap_features.io.scorings._listing import Listing, Mark, Origin, Trust
from cap_features.io.scorings._source import Source


def read_nsrr(source: Source) -> Listing | None:
    """Read NSRR XML, or return None if the XML has no ``ScoredEvent``."""
    if source.xml.find(".//ScoredEvent") is None:
        return None
    # Its date is a dummy, and its time is written with dots.
    clock = (source.xml.findtext(".//ClockTime") or "").split()[-1:]
    origin = Origin.of_text("".join(clock), Trust.FOR_CHECKING)
    return Listing("NSRR XML", scored_events(source), origin)


def scored_events(source: Source) -> list[Mark]:
    """Return a mark for each ``ScoredEvent`` of NSRR or Profusion XML that has readable times."""
    marks = []
    for number, event in enumerate(source.xml.iter("ScoredEvent"), start=1):
        text = (event.findtext("EventConcept") or event.findtext("Name") or "").strip()
        kind = (event.findtext("EventType") or "").lower()
        if kind.startswith("stage") and not parse_label(text) and not resembles_a_stage(text):
            text = f"Stage {text}"
        if text.split("|")[0].strip().lower() == "unsure":
            source.notes.append("its Unsure events were taken as hypopnoeas, as in the MESA study")
            text = "Hypopnea"
        onset, duration = (parse_number(event.findtext(tag) or "") for tag in ("Start", "Duration"))
        if onset >= 0 and duration >= 0:
            marks.append(Mark(onset, duration, text))
        elif parse_label(text) or resembles_a_stage(text):
            source.notes.append(f"event {number} has no readable start or duration and was skipped")
    return marks
