"""wonambi's annotations: epochs and events, in seconds from the recording's start, by rater."""

from xml.etree.ElementTree import Element

from cap_features._labels import SUBTYPES, UNSCORED, parse_label
from cap_features.errors import InputError
from cap_features.io._times import parse_number
from cap_features.io.scorings._labelling import has_any_stage, one_scoring
from cap_features.io.scorings._listing import Listing, Mark, Origin
from cap_features.io.scorings._source import Source


def read_wonambi(source: Source) -> Listing | None:
    """Read one rater's stages and events from wonambi's XML, or return None for other XML."""
    if source.xml.tag != "annotations" or source.xml.find("dataset") is None:
        return None
    elements = {rater.get("name", ""): rater for rater in source.xml.iter("rater")}
    raters = {name: _marks(rater) for name, rater in elements.items()}
    marks = one_scoring({name: m for name, m in raters.items() if has_any_stage(m)}, source.options)
    if not all(mark.duration >= 0 for mark in marks):
        raise InputError("an epoch has no readable start or end. Save it again in wonambi.")
    origin = Origin.of_text(source.xml.findtext("dataset/start_time") or "")
    others = next((_events(elements[name]) for name in raters if raters[name] is marks), [])
    return Listing("wonambi", marks, origin, only_stages=True, others=others)


def _marks(rater: Element) -> list[Mark]:
    epochs = [_mark(epoch, epoch.findtext("stage") or UNSCORED) for epoch in rater.iter("epoch")]
    return epochs + [mark for mark in _events(rater) if parse_label(mark.text) in SUBTYPES]


def _events(rater: Element) -> list[Mark]:
    return [
        _mark(event, kind.get("type", ""))
        for kind in rater.iter("event_type")
        for event in kind.iter("event")
    ]


def _mark(element: Element, text: str) -> Mark:
    start, end = (
        parse_number(element.findtext(f"{element.tag}_{edge}") or "") for edge in ("start", "end")
    )
    return Mark(start, end - start, text.strip())
