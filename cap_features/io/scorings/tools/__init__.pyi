from ._bids import BIDS_FORMAT as BIDS_FORMAT, read_bids as read_bids
from ._json_list import read_json_list as read_json_list
from ._luna import read_luna as read_luna, read_luna_epochs as read_luna_epochs
from ._mne import read_mne_csv as read_mne_csv, read_mne_text as read_mne_text
from ._own import (
    LOST_PREFIX as LOST_PREFIX,
    PERSONS_MARK as PERSONS_MARK,
    PROBABILITY_LABEL as PROBABILITY_LABEL,
    REVIEWED_PREFIX as REVIEWED_PREFIX,
    detector_named_in as detector_named_in,
    read_own_annotations as read_own_annotations,
    read_own_events as read_own_events,
    read_own_summary as read_own_summary,
)
from ._reviews import (
    check_night as check_night,
    holds_review as holds_review,
    is_review as is_review,
    night_named_by as night_named_by,
    read_review as read_review,
    results_beside as results_beside,
    review_in as review_in,
)
from ._scoringhero import read_scoringhero as read_scoringhero
from ._visbrain import read_visbrain as read_visbrain
from ._wonambi import read_wonambi as read_wonambi
