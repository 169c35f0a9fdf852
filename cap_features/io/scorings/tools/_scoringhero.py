"""ScoringHero's JSON: ``[[epochs], [events]]``. Its ``digit`` codes are not used."""

from cap_features._labels import UNSCORED
from cap_features.io.scorings._listing import Listing, Mark
from cap_features.io.scorings._source import Source


def read_scoringhero(source: Source) -> Listing | None:
    match source.json:
        case [[{"stage": _, "start": _, "end": _}, *_] as epochs, *_]:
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
    return Listing("ScoringHero", marks, only_stages=True)
