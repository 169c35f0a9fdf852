"""Files of research tools. Each reader gives None for a file of another format."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.io.scorings.tools._bids import read_bids
    from cap_features.io.scorings.tools._json_list import read_json_list
    from cap_features.io.scorings.tools._luna import read_luna, read_luna_epochs
    from cap_features.io.scorings.tools._mne import read_mne_csv, read_mne_text
    from cap_features.io.scorings.tools._own import (
        LOST_PREFIX,
        PERSONS_MARK,
        PROBABILITY_LABEL,
        REVIEWED_PREFIX,
        detector_named_in,
        read_own_annotations,
        read_own_events,
        read_own_summary,
    )
    from cap_features.io.scorings.tools._reviews import (
        check_night,
        holds_review,
        is_review,
        read_review,
        results_beside,
        review_in,
    )
    from cap_features.io.scorings.tools._scoringhero import read_scoringhero
    from cap_features.io.scorings.tools._visbrain import read_visbrain
    from cap_features.io.scorings.tools._wonambi import read_wonambi
else:
    __getattr__ = lazy_door(__name__)
