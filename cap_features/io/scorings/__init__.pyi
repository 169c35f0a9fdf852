from ._additions import with_events as with_events, with_given_lights as with_given_lights
from ._coding import Coding as Coding
from ._formats import files_read_with as files_read_with
from ._listing import NothingScoredError as NothingScoredError
from ._objects import (
    Hypnogram as Hypnogram,
    as_scoring as as_scoring,
    on_clock_of as on_clock_of,
    place_hypnogram as place_hypnogram,
)
from ._options import Columns as Columns, Options as Options, parse_columns as parse_columns
from ._own import PERSONS_MARK as PERSONS_MARK
from ._reading import open_scoring as open_scoring, read_scoring as read_scoring
from ._reviews import (
    check_night as check_night,
    is_review as is_review,
    night_named_by as night_named_by,
    read_review as read_review,
    results_beside as results_beside,
)
from ._writing import (
    write_annotations as write_annotations,
    write_luna as write_luna,
    write_remlogic as write_remlogic,
    write_simulated_remlogic as write_simulated_remlogic,
)
