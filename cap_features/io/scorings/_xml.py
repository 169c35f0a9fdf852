"""Scorings in NSRR and Profusion XML."""

import io
import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from cap_features._labels import SUBTYPES, UNSCORED, parse_label, translate
from cap_features.errors import InputError
from cap_features.io._times import parse_number
from cap_features.io.scorings._events import Event, EventList

_DEEPEST_NESTING = 32


def parse_xml(text: str, notes: list[str]) -> EventList:
    root = _parse_safely(text)
    stages = [(stage.text or "").strip() for stage in root.iter("SleepStage")]
    length = parse_number(root.findtext(".//EpochLength") or "30")
    if stages and not length > 0:
        raise InputError("its EpochLength is not a positive number. Export it again.")
    # Profusion's codes are fixed by the format.
    labels = translate(stages, "0=W,1=N1,2=N2,3=N3,4=N3,5=R,6=?,9=?", notes)
    events = [Event(i * length, length, label or UNSCORED) for i, label in enumerate(labels)]
    if None in labels:
        notes.append(f"epoch {labels.index(None) + 1} has no readable stage and was left unscored")
    for number, element in enumerate(root.iter("ScoredEvent"), start=1):
        label = parse_label(element.findtext("EventConcept") or element.findtext("Name") or "")
        if label is None or (stages and label not in SUBTYPES):
            continue
        onset, duration = (
            parse_number(element.findtext(tag) or "") for tag in ("Start", "Duration")
        )
        if onset >= 0 and duration >= 0:
            events.append(Event(onset, duration, label))
        else:
            notes.append(f"event {number} has no readable start or duration and was skipped")
    return EventList(events)


def _parse_safely(text: str) -> Element:
    # The text is decoded already, so a declared encoding no longer applies.
    source = io.StringIO(re.sub(r"^\s*<\?xml[^>]*\?>", "", text))
    depth = 0
    try:
        parser = iterparse(source, events=("start", "end"), forbid_dtd=True)
        for event, element in parser:
            depth += 1 if event == "start" else -1
            element.tag = element.tag.rpartition("}")[2]
            if depth > _DEEPEST_NESTING:
                raise InputError(
                    f"its XML is nested over {_DEEPEST_NESTING} deep, unlike any scoring. "
                    "Export it again as NSRR or Profusion XML."
                )
    except DefusedXmlException:
        raise InputError(
            "its XML declares a DOCTYPE or entities, which are never expanded. Remove them."
        ) from None
    except ParseError as error:
        raise InputError(f"its XML is damaged ({error}). Export it again.") from None
    return parser.root
