"""ScoringHero's JSON: ``[[epochs], [events]]``. Its ``digit`` codes are not used."""

from cap_features._labels import UNSCORED
from cap_features.io.scorings._listing import Listing, Mark
from cap_features.io.scorings._source import Source


def read_scoringhero(source: Source) -> Listing | None:
    """Read ScoringHero's epochs and events, or return None for any other JSON."""
    match source.json:
        case [[{"stage": _, "start": _, "end": _}, *_] as epochs, *rest]:
            pass
        case _:
            return None
    marks = []
    for number, epoch in enumerate(epochs, start=1):
        match epoch:
            case {"start": int() | float(), "end": int() | float()} if (
                0 <= epoch["start"] < epoch["end"] < 1e9
            ):
                text = UNSCORED if epoch.get("stage") is None else str(epoch["stage"])
                marks.append(Mark(epoch["start"], epoch["end"] - epoch["start"], text))
            case _:
                source.notes.append(f"epoch {number} has no readable start or end and was skipped")
    events = rest[0] if rest and isinstance(rest[0], list) else []
    return Listing(
        "ScoringHero", marks, only_stages=True, others=list(filter(None, map(_event, events)))
    )


def _event(event: object) -> Mark | None:
    match event:
        case {"event": str(name), "start": int() | float() as start, "end": int() | float() as end}:
            return Mark(start, end - start, name) if 0 <= start <= end < 1e9 else None
    return None
