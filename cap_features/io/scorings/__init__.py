"""Scorings and hypnograms, from files and from other tools' objects."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.io.scorings._coding import Coding
    from cap_features.io.scorings._listing import NothingScoredError
    from cap_features.io.scorings._objects import Hypnogram, as_scoring, on_clock_of
    from cap_features.io.scorings._options import Columns, parse_columns
    from cap_features.io.scorings._reading import read_scoring
    from cap_features.io.scorings._writing import (
        write_annotations,
        write_luna,
        write_remlogic,
        write_simulated_remlogic,
    )
    from cap_features.io.scorings.tools import (
        PERSONS_MARK,
        check_night,
        is_review,
        read_review,
        results_beside,
    )
else:
    __getattr__ = lazy_door(__name__)
