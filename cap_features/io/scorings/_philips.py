"""Philips Alice and Sleepware ``.rml``: marks of where the stage changes."""

import math
from xml.etree.ElementTree import Element

from cap_features.errors import InputError
from cap_features.io._times import parse_number
from cap_features.io.scorings._labelling import has_any_stage, one_scoring
from cap_features.io.scorings._listing import Listing, Mark, Origin
from cap_features.io.scorings._source import Source


def read_philips(source: Source) -> Listing | None:
    """Read Philips RML, or return None if the XML is not a ``PatientStudy``."""
    root = source.xml
    if root.tag != "PatientStudy":
        return None
    sessions = root.findall(".//Sessions/Session")
    if len(sessions) > 1:
        raise InputError(
            f"it holds {len(sessions)} sessions, and does not say how their times join. Export the "
            "stages of one recording as a table."
        )
    scorings = _scorings(root, "UserStaging")
    if not scorings and (scorings := _scorings(root, "MachineStaging")):
        source.notes.append("it has no stages by a person, so the machine's were used")
    marks = one_scoring(scorings, source.options)
    if any(math.isnan(mark.onset) for mark in marks):
        raise InputError("a stage has no readable Start. Export it again.")
    end = parse_number(root.findtext(".//Sessions/Session/Duration") or "")
    return Listing(
        "Philips RML",
        marks,
        Origin.of_text(root.findtext(".//Sessions/Session/RecordingStart") or ""),
        only_stages=True,
        marks_changes=True,
        end=end if end > 0 else None,
        others=[
            Mark(
                parse_number(e.get("Start", "")),
                parse_number(e.get("Duration", "0")),
                e.get("Type", ""),
            )
            for e in root.iterfind(".//ScoringData/Events/Event")
        ],
    )


def _scorings(root: Element, scorer: str) -> dict[str, list[Mark]]:
    """Return the scorer's marks by rule set, such as NeuroAdultAASMStaging, if it has any stage."""
    blocks = {
        block.tag: [
            Mark(parse_number(stage.get("Start", "")), 0.0, stage.get("Type", ""))
            for stage in block.iter("Stage")
        ]
        for block in root.iterfind(f".//{scorer}/*")
    }
    return {name: marks for name, marks in blocks.items() if has_any_stage(marks)}
