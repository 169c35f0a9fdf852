"""wonambi's annotations: epochs and events, in seconds from the recording's start, by rater."""

from xml.etree.ElementTree import Element

from cap_features._labels import SUBTYPES, UNSCORED, parse_label
from cap_features.errors import InputError
from cap_features.io._times import parse_number
from cap_features.io.scorings._labelling import has_any_stage, one_scoring
from cap_features.io.scorings._listing import Listing, Mark, Origin
from cap_features.io.scorings._source import Source


def read_wonambi(source: Source) -> Listing | None:
    if source.xml.tag != "annotations" or source.xml.find("dataset") is None:
        return None
    raters = {rater.get("name", ""): _marks(rater) for rater in source.xml.iter("rater")}
    marks = one_scoring({name: m for name, m in raters.items() if has_any_stage(m)}, source.options)
    if not all(mark.duration >= 0 for mark in marks):
        raise InputError("an epoch has no readable start or end. Save it again in wonambi.")
    origin = Origin.of_text(source.xml.findtext("dataset/start_time") or "")
    return Listing("wonambi", marks, origin, only_stages=True)


def _marks(rater: Element) -> list[Mark]:
    epochs = [_mark(epoch, epoch.findtext("stage") or UNSCORED) for epoch in rater.iter("epoch")]
    phases = [
        _mark(event, kind.get("type", ""))
        for kind in rater.iter("event_type")
        if parse_label(kind.get("type", "")) in SUBTYPES
        for event in kind.iter("event")
    ]
    return epochs + phases


def _mark(element: Element, text: str) -> Mark:
    start, end = (
        parse_number(element.findtext(f"{element.tag}_{edge}") or "") for edge in ("start", "end")
    )
    return Mark(start, end - start, text.strip())
