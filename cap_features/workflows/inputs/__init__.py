"""Finding, pairing and opening the files of nights."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.workflows.inputs._databases import (
        fetch,
        fetched_cohort,
        named_nights,
        record_names,
        trainable,
    )
    from cap_features.workflows.inputs._discovery import find_nights
    from cap_features.workflows.inputs._file_kinds import (
        files_under,
        holds_eeg,
        is_own_output,
        scoring_files,
    )
    from cap_features.workflows.inputs._loading import (
        ReadOptions,
        find_scored_nights,
        find_scoring,
        from_scored_nights,
        load_night,
        load_scored_night,
        open_leads,
        quietly,
    )
    from cap_features.workflows.inputs._night_files import NightFiles
    from cap_features.workflows.inputs._pairing import match_across_folders, pairing_key
    from cap_features.workflows.inputs._people import same_people
    from cap_features.workflows.inputs._reviews import file_ids, night_ids, review_of
    from cap_features.workflows.inputs._scorings import find_scorings, load_scoring, scorings_under
    from cap_features.workflows.inputs._simulated import (
        Equipment,
        night_seed,
        simulate_files,
        simulated_nights,
    )
else:
    __getattr__ = lazy_door(__name__)
